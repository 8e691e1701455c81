/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which group sends next. From the link down, each group picks one of its ready members. Its own
 * packets are a member too, but only while it has a child that is ready.
 *
 * rate:	a member with a rate has a clock, which says when it has earned its next bytes.
 *		The earliest that is due goes first. If more is assured than there is, all clocks
 *		fall behind together, and that order shares out what there is in proportion.
 *		A group without a rate is assured what its members with packets are.
 * reserve:	members without a rate go before those, for up to one byte in 32. So neither they
 *		nor the router's own ARP and routing packets starve on a link that is oversold.
 * weight:	if no rate is due, all share by fair queueing, so one that has been quiet goes
 *		first. A group without a weight weighs as much as those members, and its own
 *		packets as much as their hosts.
 * ceil:	a virtual clock, like the shaper's. A group that is ahead of it is not ready, and
 *		waits in one heap for all groups, whose first sets the timer.
 */
#ifndef _DYNPRIO_TREE_H
#define _DYNPRIO_TREE_H

#include "core/sched.h"

/* A packet that has left a leaf, for the statistics of its groups. */
struct dynprio_sent {
	u32 len;	/* as charged */
	u32 size, segs;
	u64 wait_ns;
};

void dynprio_tree_set_terms(struct dynprio_sched *sched, struct dynprio_group *group,
			    const struct dynprio_terms *terms);
void dynprio_tree_move(struct dynprio_sched *sched, struct dynprio_group *group,
		       struct dynprio_group *parent);
void dynprio_tree_release_due(struct dynprio_sched *sched);
struct dynprio_group *dynprio_tree_descend(struct dynprio_sched *sched);
void dynprio_tree_update(struct dynprio_sched *sched, struct dynprio_group *group);
void dynprio_tree_charge(struct dynprio_sched *sched, struct dynprio_group *group, u32 len);

/* See group_stats.c. */
void dynprio_tree_count(struct dynprio_sched *sched, struct dynprio_leaf *leaf, s32 packets,
			s64 bytes);
void dynprio_tree_count_sent(struct dynprio_sched *sched, struct dynprio_leaf *leaf, u32 len,
			     u32 size, u32 segs, u64 wait_ns);
void dynprio_group_count(struct dynprio_group *group, enum dynprio_counter counter, u32 count);

/* Whether some packet may go, once the link is free. */
static __always_inline bool dynprio_tree_is_ready(const struct dynprio_sched *sched)
{
	return dynprio_group_is_ready(&sched->root);
}

/* When a group is next released, or U64_MAX. */
static inline u64 dynprio_tree_next_ns(const struct dynprio_sched *sched)
{
	return sched->tree.throttled ? sched->tree.throttled->key : U64_MAX;
}

/* Before each enqueue and dequeue: sets the time, and lets those go whose ceilings allow it. */
static __always_inline void dynprio_tree_release(struct dynprio_sched *sched, u64 now)
{
	sched->now = now;
	if (unlikely(sched->tree.throttled) &&
	    sched->tree.throttled->key <= now + sched->ceil_burst_ns)
		dynprio_tree_release_due(sched);
}

static __always_inline bool dynprio_tree_ready_at(struct dynprio_sched *sched, u64 now)
{
	dynprio_tree_release(sched, now);
	return dynprio_tree_is_ready(sched);
}

/* The group whose own packet goes next. The tree must be ready. */
static __always_inline struct dynprio_group *dynprio_tree_pick(struct dynprio_sched *sched)
{
	return unlikely(sched->root.ready_children) ? dynprio_tree_descend(sched) : &sched->root;
}

/* @leaf has gained @packets of @bytes, or has lost them without sending them. */
static __always_inline void
dynprio_tree_note(struct dynprio_sched *sched, struct dynprio_leaf *leaf, s32 packets, s64 bytes)
{
	if (likely(!dynprio_group_has_kin(leaf->group)))
		return;
	dynprio_tree_count(sched, leaf, packets, bytes);
	dynprio_tree_update(sched, leaf->group);
}

/* @leaf, whose group dynprio_tree_pick() gave, has sent a packet. */
static __always_inline void
dynprio_tree_sent(struct dynprio_sched *sched, struct dynprio_leaf *leaf, struct dynprio_sent sent)
{
	if (likely(!dynprio_group_has_kin(leaf->group)))
		return;
	dynprio_tree_count_sent(sched, leaf, sent.len, sent.size, sent.segs, sent.wait_ns);
	dynprio_tree_charge(sched, leaf->group, sent.len);
}

#endif
