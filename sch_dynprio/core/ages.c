// SPDX-License-Identifier: GPL-2.0
#include "ages.h"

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
	ages->extra = DIV_ROUND_UP(packets, DYNPRIO_AGES / 2) - 1;
}
