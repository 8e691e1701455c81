/* SPDX-License-Identifier: GPL-2.0 */
/* A packet's way in: meter the load -> find its flow -> queue it -> discard if over a limit. */
#ifndef _DYNPRIO_ENQUEUE_H
#define _DYNPRIO_ENQUEUE_H

#include "core/flow/admit.h"
#include "evict.h"
#include "move.h"

/* A packet that is offered to a class without a child. */
struct dynprio_arrival {
	struct dynprio_node *node;	/* the core fills it in */
	u64 time_ns;
	u32 class;			/* from 0 */
	u32 len;			/* as charged */
	struct dynprio_flow_id id;
	u8 ecn;				/* its two ECN bits; 0 if it cannot be marked */
};

struct dynprio_overflow dynprio_push_by_force(struct dynprio_sched *sched,
					      const struct dynprio_packet_ops *ops, u32 class,
					      struct dynprio_node *node, struct dynprio_flow_id id,
					      u32 peeked);
void dynprio_offer_ack(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		       struct dynprio_flow *flow, struct dynprio_node *node, u32 hash);

/* Whether a packet's hash matters. */
static inline bool dynprio_wants_hash(const struct dynprio_sched *sched)
{
	return sched->table || sched->keep_order;
}

/* Whether a GSO packet, whose segments come to @len bytes, is queued without splitting it. */
static inline bool dynprio_stays_whole(const struct dynprio_sched *sched, u32 len)
{
	return len <= sched->whole_gso_len;
}

/* For every packet that is offered, even one that is then refused or goes to a child. */
static __always_inline void dynprio_arrive(struct dynprio_sched *sched, u32 len, u64 now)
{
	dynprio_tree_release(sched, now);
	if (!dynprio_tree_is_ready(sched)) {
		dynprio_shaper_wake(&sched->shaper, now);
		sched->busy_since_ns = now;
		dynprio_meter_found_empty(&sched->meter, now);
	}
	if (unlikely(len > sched->max_len))
		sched->max_len = len;
	dynprio_meter_arrival(&sched->meter, len, now);
}

static __always_inline void
dynprio_push_fifo(struct dynprio_sched *sched, struct dynprio_leaf *leaf, struct dynprio_node *node,
		  u32 hash)
{
	bool is_short = node->len < sched->meter.threshold;
	struct dynprio_fifo *fifo = &leaf->cl->fifo;

	if (sched->keep_order)
		dynprio_fifo_push_inorder(fifo, &sched->order, node, is_short, hash);
	else
		dynprio_queue_push(is_short ? &fifo->lane : &fifo->main, node);
	leaf->backlog += node->len;
	dynprio_leaf_gain(leaf, node->arrival_ns);
}

static __always_inline void
dynprio_push_flow(struct dynprio_sched *sched, struct dynprio_flow *flow, struct dynprio_node *node)
{
	struct dynprio_class_queue *queue = flow->host->queue;
	struct dynprio_leaf *leaf = queue->leaf;

	dynprio_ages_push(&leaf->ages, node->arrival_ns);
	leaf->backlog += node->len;
	dynprio_leaf_gain(leaf, node->arrival_ns);
	dynprio_class_queue_push(queue, flow, node, sched->meter.threshold);
	dynprio_tree_note(sched, leaf, 1, node->len);
}

/*
 * Queues a packet that has been admitted, now or before a move. A class's packets must
 * come in order of arrival. Sets @flow, to NULL under `fifo`. Returns false, having done
 * nothing, if there is no memory for its flow.
 */
static __always_inline bool dynprio_push(struct dynprio_sched *sched,
					 const struct dynprio_packet_ops *ops, u32 class,
					 struct dynprio_node *node, struct dynprio_flow_id id,
					 struct dynprio_flow **flow)
{
	*flow = NULL;
	if (!sched->table) {
		dynprio_push_fifo(sched, &sched->leaves[class], node, id.hash);
		return true;
	}
	*flow = dynprio_find_flow(sched->table, class, id.hash);
	if (unlikely(!dynprio_flow_is_settled(sched->table, *flow, id.group, node->arrival_ns)))
		*flow = dynprio_admit_flow(sched, ops, class, node, id, *flow);
	if (unlikely(!*flow))
		return false;
	dynprio_push_flow(sched, *flow, node);
	if (unlikely(sched->cfg.ack_filter))
		dynprio_offer_ack(sched, ops, *flow, node, id.hash);
	return true;
}

/* @peeked packets have been dequeued, but still count towards `limit`. */
static __always_inline struct dynprio_overflow
dynprio_sched_enqueue(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		      const struct dynprio_arrival *in, u32 peeked)
{
	u32 truesize = ops->truesize(in->node);
	struct dynprio_flow *flow = NULL;

	dynprio_arrive(sched, in->len, in->time_ns);
	if (unlikely(sched->cfg.discard_tail && dynprio_over_limit(sched, peeked + 1, truesize))) {
		sched->overlimit_drops++;
		dynprio_dropped(sched, &sched->classes[in->class], in->len);
		return (struct dynprio_overflow){ .refused = true };
	}

	sched->packets++;
	sched->memory += truesize;
	*in->node = (struct dynprio_node){
		.arrival_ns = in->time_ns, .len = in->len, .ecn = in->ecn,
	};
	/* During a move, it must not pass its flow's older packets. */
	if (unlikely(sched->move))
		dynprio_move_add(sched->move, in->node, in->class);
	else if (unlikely(!dynprio_push(sched, ops, in->class, in->node, in->id, &flow)))
		return dynprio_push_by_force(sched, ops, in->class, in->node, in->id, peeked);

	if (unlikely(dynprio_over_limit(sched, peeked, 0)))
		return dynprio_make_room(sched, ops, &sched->classes[in->class], flow, peeked);
	return (struct dynprio_overflow){};
}

#endif
