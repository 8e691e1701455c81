/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Moving the backlog to new queues, a few packets at a time, so that a change never
 * holds the lock for long. The old queues are taken over whole, by their heads, and
 * a heap merges them in order of arrival. Packets that arrive meanwhile wait behind
 * all of those, so no flow is reordered. All still count towards the limits.
 */
#ifndef _DYNPRIO_MOVE_H
#define _DYNPRIO_MOVE_H

#include "sched.h"

struct dynprio_move {
	struct dynprio_queue newcomers;	/* each has its class in order_slot */
	u32 count;
	struct dynprio_old_queue {
		u64 arrival_ns;		/* of its head */
		struct dynprio_node *head;
		u16 rank;		/* breaks a tie */
		u16 class;		/* that it moves to */
	} heap[];
};

size_t dynprio_move_size(const struct dynprio_sched *sched);
void dynprio_move_start(struct dynprio_move *move, struct dynprio_sched *sched, u32 classes);
struct dynprio_node *dynprio_move_next(struct dynprio_move *move, u32 *class);

static inline void dynprio_move_add(struct dynprio_move *move, struct dynprio_node *node, u32 class)
{
	node->order_slot = class;
	dynprio_queue_push(&move->newcomers, node);
}

static inline bool dynprio_move_is_done(const struct dynprio_move *move)
{
	return !move->count && !move->newcomers.head;
}

#endif
