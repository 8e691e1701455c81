/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which group sends next. From the root down, each group picks one of its ready members:
 *
 * rate:	a member with a rate has a clock, which says when it has earned its next bytes.
 *		The earliest that is due goes first. If more is assured than there is, all clocks
 *		fall behind together, and that order shares out what there is in proportion.
 *		A group without a rate is assured what its ready members are.
 * weight:	if none is due, they share by start-time fair queueing, so one that has been
 *		quiet goes first. The packets of no group weigh as much as their hosts together.
 * ceil:	a virtual clock, like the shaper's. A group that is ahead of it is not ready, and
 *		waits in one heap for all groups, whose first sets the timer.
 */
#ifndef _DYNPRIO_TREE_H
#define _DYNPRIO_TREE_H

#include "sched.h"

void dynprio_tree_set_terms(struct dynprio_sched *sched, struct dynprio_group *group,
			    const struct dynprio_terms *terms);
void dynprio_tree_move(struct dynprio_sched *sched, struct dynprio_group *group,
		       struct dynprio_group *parent);
void dynprio_tree_set_ready(struct dynprio_sched *sched, struct dynprio_group *group, bool ready);
void dynprio_tree_follow_root(struct dynprio_sched *sched);
void dynprio_tree_release_due(struct dynprio_sched *sched);
struct dynprio_group *dynprio_tree_pick(struct dynprio_sched *sched);
void dynprio_tree_charge(struct dynprio_sched *sched, struct dynprio_group *group, u32 len,
			 u64 own_weight, bool has_more);

/* Whether some packet may go, once the link is free. */
static inline bool dynprio_tree_is_ready(const struct dynprio_sched *sched)
{
	return sched->tree->root->members.first[DYNPRIO_AHEAD];
}

/* When a group is next released, or U64_MAX. */
static inline u64 dynprio_tree_next_ns(const struct dynprio_sched *sched)
{
	return sched->tree->throttled ? sched->tree->throttled->key : U64_MAX;
}

static inline bool dynprio_tree_has_due(const struct dynprio_sched *sched)
{
	return dynprio_tree_next_ns(sched) <= sched->tree->now + sched->ceil_burst_ns;
}

/* Before each enqueue and dequeue: sets the time, and lets those go whose ceilings allow it. */
static inline void dynprio_tree_release(struct dynprio_sched *sched, u64 now)
{
	struct dynprio_tree *tree = sched->tree;

	tree->now = max_t(u64, tree->now, now);
	if (sched->backlogged || tree->root->own.ready)
		dynprio_tree_follow_root(sched);
	if (dynprio_tree_has_due(sched))
		dynprio_tree_release_due(sched);
}

/* Keeps the longest wait of each window of 2^30 ns, which is about a second. */
static inline void dynprio_group_note_wait(struct dynprio_group *group, u32 wait_us, u64 now)
{
	u32 window = now >> 30;

	if (group->window != window) {
		group->max_delay_us[1] = group->window + 1 == window ? group->max_delay_us[0] : 0;
		group->max_delay_us[0] = 0;
		group->window = window;
	}
	group->max_delay_us[0] = max_t(u32, group->max_delay_us[0], wait_us);
}

#endif
