// SPDX-License-Identifier: GPL-2.0
#include "timeline.h"

static void widen(struct timeline *timeline)
{
	u32 i, class;

	for (i = 1; i < TIMELINE_BINS; i++) {
		struct timeline_bin *from = &timeline->bin[i], *to = &timeline->bin[i / 2];

		for (class = 0; class < DYNPRIO_MAX_CLASSES; class++)
			to->len[class] += from->len[class];
		to->threshold_sum += from->threshold_sum;
		to->arrivals += from->arrivals;
		*from = (struct timeline_bin){};
	}
	timeline->bin_ns *= 2;
}

struct timeline_bin *timeline_at(struct timeline *timeline, u64 time_ns)
{
	while (time_ns / TIMELINE_BINS >= timeline->bin_ns)
		widen(timeline);
	return &timeline->bin[time_ns / timeline->bin_ns];
}
