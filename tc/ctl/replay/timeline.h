/* SPDX-License-Identifier: GPL-2.0 */
/* Load and threshold over time, in fixed memory: when the bins run out, each pair becomes one. */
#ifndef DYNPRIOCTL_TIMELINE_H
#define DYNPRIOCTL_TIMELINE_H

#include "core/lib/base.h"

#define TIMELINE_BINS	256

struct timeline_bin {
	u64 len[DYNPRIO_MAX_CLASSES];	/* offered, as charged */
	u64 threshold_sum;		/* as each arrival found it */
	u64 arrivals;
};

/* Set bin_ns, and leave the rest zero. */
struct timeline {
	u64 bin_ns;
	struct timeline_bin bin[TIMELINE_BINS];
};

struct timeline_bin *timeline_at(struct timeline *timeline, u64 time_ns);

#endif
