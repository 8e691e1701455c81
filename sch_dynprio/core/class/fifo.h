/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The `fifo` class queue: a lane for short packets, and a main queue for the
 * rest. The lane goes first, unless the main queue's head is older than the
 * lane's and has waited for `patience`.
 *
 * With `inorder`, a short packet whose flow has a packet in the main queue
 * joins it there. One small table for the whole qdisc counts those packets by
 * flow. It is set-associative. If a set is full, flows share a slot, and no flow
 * of that set may use the lane until the slot is empty. So a collision can keep
 * a packet out of the lane, but can never reorder a flow.
 */
#ifndef _DYNPRIO_FIFO_H
#define _DYNPRIO_FIFO_H

#include "core/lib/queue.h"

#define DYNPRIO_ORDER_BITS	7
#define DYNPRIO_ORDER_WAYS	4	/* slots in a set */
#define DYNPRIO_ORDER_TAG_BITS	11
#define DYNPRIO_ORDER_MIXED	0	/* the tag of a slot with several flows */

struct dynprio_order_slot {
	u32 packets : 21;	/* above DYNPRIO_MAX_LIMIT */
	u32 tag : DYNPRIO_ORDER_TAG_BITS;
};

struct dynprio_order {
	struct dynprio_order_slot slot[1 << DYNPRIO_ORDER_BITS];
};

struct dynprio_fifo {
	struct dynprio_queue main;
	struct dynprio_queue lane;
};

/* How well a slot suits a flow, from worst to best. */
enum dynprio_order_fit {
	DYNPRIO_FIT_TAKEN,
	DYNPRIO_FIT_MIXED,
	DYNPRIO_FIT_FREE,
	DYNPRIO_FIT_OWN,
};

static inline enum dynprio_order_fit dynprio_order_fit(struct dynprio_order_slot slot, u32 tag)
{
	if (!slot.packets)
		return DYNPRIO_FIT_FREE;
	if (slot.tag == tag)
		return DYNPRIO_FIT_OWN;
	return slot.tag == DYNPRIO_ORDER_MIXED ? DYNPRIO_FIT_MIXED : DYNPRIO_FIT_TAKEN;
}

/* @hash must be well mixed in its high bits. */
static inline void dynprio_fifo_push_inorder(struct dynprio_fifo *fifo,
					     struct dynprio_order *order,
					     struct dynprio_node *node, bool is_short, u32 hash)
{
	u32 home = hash >> (32 - DYNPRIO_ORDER_BITS), index = home, way;
	u32 tag = hash << DYNPRIO_ORDER_BITS >> (32 - DYNPRIO_ORDER_TAG_BITS) ?: 1;
	enum dynprio_order_fit fit, best = DYNPRIO_FIT_TAKEN;
	bool held = false;

	for (way = 0; way < DYNPRIO_ORDER_WAYS; way++) {
		fit = dynprio_order_fit(order->slot[home ^ way], tag);
		held |= fit == DYNPRIO_FIT_OWN || fit == DYNPRIO_FIT_MIXED;
		if (fit > best) {
			best = fit;
			index = home ^ way;
		}
	}
	if (is_short && !held) {
		dynprio_queue_push(&fifo->lane, node);
		return;
	}
	order->slot[index].tag = best >= DYNPRIO_FIT_FREE ? tag : DYNPRIO_ORDER_MIXED;
	order->slot[index].packets++;
	node->order_slot = index + 1;
	dynprio_queue_push(&fifo->main, node);
}

/* The short packet that would go next, if any. */
static inline struct dynprio_node *dynprio_fifo_short(const struct dynprio_fifo *fifo,
						      u64 patience_ns, u64 now)
{
	struct dynprio_node *lane = fifo->lane.head, *rest = fifo->main.head;

	if (lane && rest && now - rest->arrival_ns >= patience_ns &&
	    rest->arrival_ns < lane->arrival_ns)
		return NULL;
	return lane;
}

/* The queue must not be empty. With no patience, this takes the oldest packet. */
static inline struct dynprio_node *dynprio_fifo_pop(struct dynprio_fifo *fifo,
						    struct dynprio_order *order,
						    u64 patience_ns, u64 now)
{
	struct dynprio_node *node;

	if (dynprio_fifo_short(fifo, patience_ns, now))
		return dynprio_queue_pop(&fifo->lane);

	node = dynprio_queue_pop(&fifo->main);
	if (node->order_slot) {
		order->slot[node->order_slot - 1].packets--;
		node->order_slot = 0;
	}
	return node;
}

/* When the oldest packet arrived. The queue must not be empty. */
static inline u64 dynprio_fifo_oldest(const struct dynprio_fifo *fifo)
{
	const struct dynprio_node *lane = fifo->lane.head, *rest = fifo->main.head;

	if (!lane)
		return rest->arrival_ns;
	return rest ? min_t(u64, lane->arrival_ns, rest->arrival_ns) : lane->arrival_ns;
}

#endif
