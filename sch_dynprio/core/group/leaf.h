/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A leaf of the tree: the packets that one group has in one class. They are in a class queue.
 * The link's own may instead be in the class's FIFO, or in its child qdisc.
 */
#ifndef _DYNPRIO_LEAF_H
#define _DYNPRIO_LEAF_H

#include "core/class/class.h"

/* @leaves is an array of pointers. A set has a bit for each class, the most urgent lowest. */
#define dynprio_for_each_leaf(leaf, leaves, set) \
	for (; (set) && ((leaf) = (leaves)[__ffs(set)], 1); (set) &= (set) - 1)

struct dynprio_leaf {
	struct dynprio_class_queue *queue;	/* NULL under `fifo` */
	struct dynprio_group *group;
	struct dynprio_class *cl;
	u32 bit;		/* its class's, in a set */
	u32 packets;
	u64 backlog;		/* bytes, as charged; 0 with a child */

	/* For picking among a group's leaves. */
	u64 oldest_ns;		/* its wait counts from then */
	u64 share_due;		/* see shares.h */
	u64 turn;		/* under `weights`: the virtual time of its next packet */
	struct dynprio_ages ages;	/* of the packets in queue */
};

static inline void dynprio_leaf_set_queue(struct dynprio_leaf *leaf,
					  struct dynprio_class_queue *queue,
					  struct dynprio_table *table, u32 class)
{
	leaf->queue = queue;
	queue->leaf = leaf;
	queue->table = table;
	queue->class = class;
}

/* Takes the head of @flow, which is in the leaf's queue, and its arrival time. */
static __always_inline struct dynprio_node *dynprio_leaf_pop(struct dynprio_leaf *leaf,
							     struct dynprio_flow *flow)
{
	struct dynprio_node *node = dynprio_class_queue_pop(flow);

	if (unlikely(leaf->ages.by_packet))
		dynprio_ages_remove(&leaf->ages, node->arrival_ns);
	else
		dynprio_ages_pop(&leaf->ages);
	leaf->backlog -= node->len;
	return node;
}

#endif
