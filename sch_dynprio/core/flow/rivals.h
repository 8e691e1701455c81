/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Start-time fair queueing (Goyal, Vin and Cheng), among the flows of a host, the hosts of a
 * class, or the members of a group. The one whose key is earliest goes next, and its turn moves
 * that key on by its work: the bytes sent, over its weight.
 *
 * They wait in two tiers, so that one may be passed as a whole; see patience.h. Each tier has
 * its own present, and a key counts from that. The two move together, but a present never
 * passes its tier's first key. So those that are passed keep their order, and save up no turns.
 */
#ifndef _DYNPRIO_RIVALS_H
#define _DYNPRIO_RIVALS_H

#include "core/lib/heap.h"

/* A weight of 1. The greatest, 100, fits in 16 bits. */
#define DYNPRIO_WEIGHT_SHIFT	9
#define DYNPRIO_WEIGHT_ONE	(1U << DYNPRIO_WEIGHT_SHIFT)

/* Fraction bits of work. */
#define DYNPRIO_WORK_SHIFT	10

/* Newcomers together count as this many, and give way to this many packets of each other. */
#define DYNPRIO_NEWCOMER_WEIGHT		16
#define DYNPRIO_NEWCOMER_PACKETS	64

enum dynprio_tier {
	DYNPRIO_AHEAD,
	DYNPRIO_BEHIND,		/* downloads, and hosts that have nothing else waiting */
	DYNPRIO_TIERS,
};

/* Those that have packets. */
struct dynprio_rivals {
	struct dynprio_heap_node *first[DYNPRIO_TIERS];
	u64 present[DYNPRIO_TIERS];	/* virtual time: the latest key that has had its turn */
	u32 gate;		/* where the next newcomer starts, in whole bytes of that time */
	u32 count;
};

static inline u16 dynprio_weight(u32 decimal)
{
	return div_u64(((u64)decimal << DYNPRIO_WEIGHT_SHIFT) + DYNPRIO_ONE / 2, DYNPRIO_ONE);
}

/* It divides in 32 bits, which any processor does quickly. */
static inline u64 dynprio_work(u32 bytes, u64 weight)
{
	u32 inverse = (1U << 31) / (u32)min_t(u64, weight, 1U << 31);

	return (u64)bytes * inverse >> (31 - DYNPRIO_WEIGHT_SHIFT - DYNPRIO_WORK_SHIFT);
}

/* The same for a weight of 1. */
static inline u64 dynprio_plain_work(u32 bytes)
{
	return (u64)bytes << DYNPRIO_WORK_SHIFT;
}

/* For the heap. A tag is a keyed hash, so no sender can tell which path it picks. */
static inline u32 dynprio_coins(u32 tag, u64 key)
{
	return (tag + (u32)key) * 0x9e3779b1;
}

/* How far the first of a tier is from its turn. The tier must not be empty. */
static __always_inline s64 dynprio_lead(const struct dynprio_rivals *rivals, u32 tier)
{
	return rivals->first[tier]->key - rivals->present[tier];
}

/* The one that goes next. The first behind does if none is ahead, or if it is due and @insists. */
static __always_inline struct dynprio_heap_node *
dynprio_next_rival(const struct dynprio_rivals *rivals, bool insists)
{
	struct dynprio_heap_node *ahead = rivals->first[DYNPRIO_AHEAD];
	struct dynprio_heap_node *behind = rivals->first[DYNPRIO_BEHIND];

	if (!behind)
		return ahead;
	if (!ahead ||
	    (insists && dynprio_lead(rivals, DYNPRIO_BEHIND) < dynprio_lead(rivals, DYNPRIO_AHEAD)))
		return behind;
	return ahead;
}

/* The one in @tier that had @key has had its turn. */
static __always_inline void dynprio_rivals_advance(struct dynprio_rivals *rivals, u32 tier, u64 key)
{
	s64 step = key - rivals->present[tier];

	if (step <= 0)
		return;
	rivals->present[tier] = key;
	if (rivals->first[!tier])
		step = clamp_t(s64, dynprio_lead(rivals, !tier), 0, step);
	rivals->present[!tier] += step;
}

/* The key in the tier @to that is as far from its turn as @key is in @from. */
static __always_inline u64 dynprio_translate(const struct dynprio_rivals *rivals, u64 key, u32 from,
					     u32 to)
{
	return key - rivals->present[from] + rivals->present[to];
}

/*
 * One that wakes keeps up to two packets of the turns that it has missed. A newcomer has
 * missed none, so those that are known go before it.
 */
static inline u64 dynprio_earliest_start(const struct dynprio_rivals *rivals, u32 tier, u32 mtu)
{
	return rivals->present[tier] - 2 * dynprio_plain_work(mtu);
}

/*
 * Where a newcomer starts, whose first packet has @len bytes. If all started at the present,
 * an endless run of them would stop it, and with it everyone else. So each starts a little
 * after the last. That has a bound, or a real crowd would take long to be let in.
 */
static inline u64 dynprio_newcomer_start(struct dynprio_rivals *rivals, u32 len, u32 mtu)
{
	u32 present = rivals->present[DYNPRIO_AHEAD] >> DYNPRIO_WORK_SHIFT;
	u32 most = DYNPRIO_NEWCOMER_PACKETS * mtu, ahead = rivals->gate - present;

	/* Any more means that the present has passed the gate. */
	if (ahead > most)
		ahead = 0;
	rivals->gate = present + min_t(u32, ahead + len / DYNPRIO_NEWCOMER_WEIGHT, most);
	return rivals->present[DYNPRIO_AHEAD] + dynprio_plain_work(ahead);
}

#endif
