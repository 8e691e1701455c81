/* SPDX-License-Identifier: GPL-2.0 */
/* One class. Four of them fit in a page. */
#ifndef _DYNPRIO_CLASS_H
#define _DYNPRIO_CLASS_H

#include "ages.h"
#include "delay.h"
#include "fifo.h"
#include "usage.h"

/* A set of classes has a bit for each, the most urgent lowest. */
#define dynprio_for_each_class(cl, classes, set) \
	for (; (set) && ((cl) = &(classes)[__ffs(set)], 1); (set) &= (set) - 1)

/* All zeroes is an empty `fifo` class. */
struct dynprio_class {
	/* Read for each pick; priority.h says what they mean. */
	u64 oldest_ns;
	u64 slope;
	u64 start;
	u64 deadline_ns;	/* U64_MAX: none */
	u64 share_due;		/* see shares.h */
	u32 share_price;
	u32 bit;		/* in a set of classes */

	/* Its packets are in the child qdisc if there is one, else in queue or in fifo. */
	struct dynprio_ages *child;
	struct dynprio_class_queue *queue;
	struct dynprio_fifo fifo;
	u64 drops;

	struct dynprio_ratio {	/* see ratios.h */
		u32 packets;
		u64 sum_ns;
		u64 slow_sum_ns;
		u32 slow_packets;
		s32 offset;
	} __packed __aligned(4) ratio;

	/* Written for each packet. These and the first fields of delay share a cache line. */
	u32 packets;
	u64 backlog;		/* bytes, as charged; 0 with a child */
	u64 sent_packets;
	u64 sent_bytes;
	struct dynprio_delay delay;

	u64 ack_drops;
	u64 marks;
	u64 late;
};

/* What a class's own queue has besides, and a group's does without. */
struct dynprio_own_queue {
	struct dynprio_class_queue queue;
	struct dynprio_ages ages;
	struct dynprio_watch watch;
};

/* The class must not be `fifo`. */
static inline struct dynprio_ages *dynprio_ages_of(const struct dynprio_class *cl)
{
	return &container_of(cl->queue, struct dynprio_own_queue, queue)->ages;
}

/* Takes the head of @flow, which is in the class's own queue, and its arrival time. */
static __always_inline struct dynprio_node *dynprio_class_pop(struct dynprio_class *cl,
							      struct dynprio_flow *flow)
{
	struct dynprio_node *node = dynprio_class_queue_pop(flow);
	struct dynprio_ages *ages = dynprio_ages_of(cl);

	if (unlikely(ages->by_packet))
		dynprio_ages_remove(ages, node->arrival_ns);
	else
		dynprio_ages_pop(ages);
	cl->backlog -= node->len;
	return node;
}

#endif
