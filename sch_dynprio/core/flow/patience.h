/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How long downloads give way. The same rule holds among a host's flows, and among a class's
 * hosts, where one that has only downloads waiting counts as a download.
 *
 * A clock rises while others have packets, and falls half as fast again while they have none.
 * Of the turns that fair queueing gives them, downloads take
 *
 *	while the clock is below `patience`	none
 *	from then on				up to a fifth of all bytes
 *	from 2.7 s on				up to two thirds
 *
 * So their priority rises as they wait, and work that never ends does not go first.
 */
#ifndef _DYNPRIO_PATIENCE_H
#define _DYNPRIO_PATIENCE_H

#include "core/lib/ticks.h"
#include "rivals.h"

/*
 * By then a large site has loaded. It is less than a download's youth, so those that started
 * together do not give way to each other as they turn into downloads.
 */
#define DYNPRIO_ENDLESS_MS	2600

/* Fraction bits of dynprio_patience.excuse. */
#define DYNPRIO_EXCUSE_SHIFT	4

/* All zeroes: they have not waited. Times are those of dynprio_ms(). */
struct dynprio_patience {
	u16 clock_ms;
	u16 updated_ms;
	s16 credit;		/* what others may send before the downloads' next turn */
	u16 excuse : 13;	/* see dynprio_excused_ms() */
	u16 rising : 1;
	u16 giving_way : 1;	/* to a young flow, since the last update */
	u16 insists : 1;	/* a download takes the turn, if it is due */
};

/* A turn that has just ended. */
struct dynprio_turn {
	u32 bytes;
	u32 now;		/* in ticks */
	u16 patience_ms;
	bool young;		/* its flow is */
};

void dynprio_patience_update(struct dynprio_patience *patience, const struct dynprio_rivals *rivals,
			     u32 tier, struct dynprio_turn turn);

/* After a @turn from @tier of @rivals, which are as they will stay. */
static __always_inline void dynprio_patience_note(struct dynprio_patience *patience,
						  const struct dynprio_rivals *rivals, u32 tier,
						  struct dynprio_turn turn)
{
	bool others = rivals->first[DYNPRIO_AHEAD];

	/* While only one tier is in use, the next update can make up for the time. */
	if (tier == DYNPRIO_AHEAD && !rivals->first[DYNPRIO_BEHIND]) {
		if (others == patience->rising)
			return;
	} else if (!others && !patience->rising && !patience->clock_ms && !patience->excuse &&
		   tier == DYNPRIO_BEHIND) {
		return;
	}
	dynprio_patience_update(patience, rivals, tier, turn);
}

/* How much of a download's wait may come from having lately given way. */
static inline u32 dynprio_excused_ms(const struct dynprio_patience *patience)
{
	return patience->excuse >> DYNPRIO_EXCUSE_SHIFT;
}

#endif
