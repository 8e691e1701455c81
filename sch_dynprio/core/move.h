/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Moving the backlog to new queues, a few packets at a time, so that a change never
 * holds the lock for long. First the old queues are gathered in a heap, by their heads,
 * which then merges them in order of arrival. Packets that arrive meanwhile wait behind
 * all of those, so no flow is reordered. All still count towards the limits.
 */
#ifndef _DYNPRIO_MOVE_H
#define _DYNPRIO_MOVE_H

#include "sched.h"

struct dynprio_move {
	struct dynprio_queue newcomers;	/* each has its class in order_slot */
	struct dynprio_heap_node *oldest;
	struct dynprio_table *table;	/* the old one */
	u32 chains_left;		/* of that, to be gathered */
	u32 last_class;
	struct dynprio_flow fifo[2 * DYNPRIO_MAX_CLASSES];	/* stand-ins for their queues */
};

void dynprio_move_start(struct dynprio_move *move, struct dynprio_sched *sched, u32 classes);
struct dynprio_node *dynprio_move_next(struct dynprio_move *move, u32 *class);

static inline void dynprio_move_add(struct dynprio_move *move, struct dynprio_node *node, u32 class)
{
	node->order_slot = class;
	dynprio_queue_push(&move->newcomers, node);
}

static inline bool dynprio_move_is_done(const struct dynprio_move *move)
{
	return !move->chains_left && !move->oldest && !move->newcomers.head;
}

#endif
