// SPDX-License-Identifier: GPL-2.0
#include "ages.h"
#include "core/config/options.h"

/* Halves a full ring by joining neighbours, and sizes new runs to match. */
void dynprio_ages_coarsen(struct dynprio_ages *ages)
{
	u32 half = (ages->mask + 1) / 2, packets = 0, i;

	for (i = 0; i < half; i++) {
		struct dynprio_age joined = *dynprio_age_at(ages, ages->head + 2 * i);

		joined.packets += dynprio_age_at(ages, ages->head + 2 * i + 1)->packets;
		*dynprio_age_at(ages, ages->head + i) = joined;
		packets += joined.packets;
	}
	ages->tail = ages->head + half;
	/* Runs count arrivals, and some of those may have been removed. */
	ages->extra = ages->by_packet ? min_t(u32, 2 * ages->extra + 1, DYNPRIO_MAX_LIMIT) :
					DIV_ROUND_UP(packets, half) - 1;
}

/* Takes out the arrival at @arrival_ns, or else the nearest before it. */
void dynprio_ages_remove(struct dynprio_ages *ages, u64 arrival_ns)
{
	u32 at = 0, end = ages->tail - ages->head;

	while (end - at > 1) {
		u32 middle = (at + end) / 2;

		if (dynprio_age_at(ages, ages->head + middle)->time_ns <= arrival_ns)
			at = middle;
		else
			end = middle;
	}
	while (!dynprio_age_at(ages, ages->head + at)->packets)
		at--;
	if (at)
		dynprio_age_at(ages, ages->head + at)->packets--;
	else
		dynprio_ages_pop(ages);
}
