/* SPDX-License-Identifier: GPL-2.0 */
/* A packet as the core sees it, and a FIFO of them. */
#ifndef _DYNPRIO_QUEUE_H
#define _DYNPRIO_QUEUE_H

#include "base.h"

/* Embedded in the caller's packet. The kernel has 20 bytes for it. */
struct dynprio_node {
	u64 arrival_ns;
	struct dynprio_node *next;
	u32 len : 21;		/* as charged: 1 to DYNPRIO_MAX_LEN */
	u32 ecn : 2;		/* as in its IP header; 0 if it cannot be marked */
	u32 redundant : 1;	/* an ACK that a later one has superseded; see acks.h */
	u32 order_slot : 8;	/* its slot in fifo.h's table, plus one; or 0 */
} __packed __aligned(4);

/* All zeroes is an empty queue. */
struct dynprio_queue {
	struct dynprio_node *head;
	struct dynprio_node *tail;
};

static inline void dynprio_node_init(struct dynprio_node *node, u32 len, u64 now)
{
	*node = (struct dynprio_node){ .arrival_ns = now, .len = len };
}

static inline void dynprio_queue_push(struct dynprio_queue *queue, struct dynprio_node *node)
{
	node->next = NULL;
	if (queue->head)
		queue->tail->next = node;
	else
		queue->head = node;
	queue->tail = node;
}

/* The queue must not be empty. */
static inline struct dynprio_node *dynprio_queue_pop(struct dynprio_queue *queue)
{
	struct dynprio_node *node = queue->head;

	queue->head = node->next;
	return node;
}

#endif
