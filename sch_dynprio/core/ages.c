// SPDX-License-Identifier: GPL-2.0
#include "ages.h"
#include "options.h"

/* Halves a full ring by joining neighbours, and sizes new runs to match. */
void dynprio_ages_coarsen(struct dynprio_ages *ages)
{
	u32 i, packets = 0;

	for (i = 0; i < DYNPRIO_AGES / 2; i++) {
		struct dynprio_age joined = ages->entry[(ages->head + 2 * i) % DYNPRIO_AGES];

		joined.packets += ages->entry[(ages->head + 2 * i + 1) % DYNPRIO_AGES].packets;
		ages->entry[(ages->head + i) % DYNPRIO_AGES] = joined;
		packets += joined.packets;
	}
	ages->tail = ages->head + DYNPRIO_AGES / 2;
	/* Runs count arrivals, and some of those may have been removed. */
	ages->extra = ages->by_packet ? min_t(u32, 2 * ages->extra + 1, DYNPRIO_MAX_LIMIT) :
					DIV_ROUND_UP(packets, DYNPRIO_AGES / 2) - 1;
}

/* Takes out the arrival at @arrival_ns, or else the nearest before it. */
void dynprio_ages_remove(struct dynprio_ages *ages, u64 arrival_ns)
{
	u32 at = 0, end = ages->tail - ages->head;

	while (end - at > 1) {
		u32 middle = (at + end) / 2;

		if (ages->entry[(ages->head + middle) % DYNPRIO_AGES].time_ns <= arrival_ns)
			at = middle;
		else
			end = middle;
	}
	while (!ages->entry[(ages->head + at) % DYNPRIO_AGES].packets)
		at--;
	if (at)
		ages->entry[(ages->head + at) % DYNPRIO_AGES].packets--;
	else
		dynprio_ages_pop(ages);
}
