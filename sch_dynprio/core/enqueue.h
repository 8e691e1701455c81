/* SPDX-License-Identifier: GPL-2.0 */
/* A packet's way in: meter the load -> find its flow -> queue it -> discard if over a limit. */
#ifndef _DYNPRIO_ENQUEUE_H
#define _DYNPRIO_ENQUEUE_H

#include "admit.h"
#include "evict.h"
#include "move.h"
#include "tree.h"

/* A packet that is offered to a class's own queue. */
struct dynprio_arrival {
	struct dynprio_node *node;	/* the core fills it in */
	struct dynprio_class *cl;
	u64 time_ns;
	u32 len;			/* as charged */
	struct dynprio_flow_id id;
	u8 ecn;				/* its two ECN bits; 0 if it cannot be marked */
};

struct dynprio_flow *dynprio_push_grouped(struct dynprio_sched *sched,
					  const struct dynprio_packet_ops *ops,
					  struct dynprio_class *cl, struct dynprio_node *node,
					  struct dynprio_flow_id id);
struct dynprio_overflow dynprio_push_by_force(struct dynprio_sched *sched,
					      const struct dynprio_packet_ops *ops,
					      struct dynprio_class *cl, struct dynprio_node *node,
					      struct dynprio_flow_id id, u32 peeked);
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
	/* Its group is not known yet, and may be far slower than the link. */
	if (sched->grouped && sched->cfg.split_gso)
		return len <= sched->mtu;
	return len <= sched->whole_gso_len;
}

/*
 * For every packet that is offered, even one that is then refused or goes to a child. The link
 * is @idle if no other is ready to go.
 */
static __always_inline void dynprio_arrive(struct dynprio_sched *sched, u32 len, u64 now, bool idle)
{
	if (idle) {
		dynprio_shaper_wake(&sched->shaper, now);
		sched->shares.over = 0;
		sched->busy_since_ns = now;
		dynprio_meter_found_empty(&sched->meter, now);
	}
	if (unlikely(len > sched->max_len))
		sched->max_len = len;
	dynprio_meter_arrival(&sched->meter, len, now);
}

/* @flow is in the class's own queue, or NULL under `fifo`. */
static __always_inline void dynprio_push_own(struct dynprio_sched *sched, struct dynprio_class *cl,
					     struct dynprio_flow *flow, struct dynprio_node *node,
					     u32 hash)
{
	u32 threshold = sched->meter.threshold;
	bool is_short = node->len < threshold;

	if (flow) {
		dynprio_ages_push(dynprio_ages_of(cl), node->arrival_ns);
		dynprio_class_queue_push(cl->queue, flow, node, threshold);
	} else if (sched->keep_order) {
		dynprio_fifo_push_inorder(&cl->fifo, &sched->order, node, is_short, hash);
	} else {
		dynprio_queue_push(is_short ? &cl->fifo.lane : &cl->fifo.main, node);
	}
	cl->backlog += node->len;
	dynprio_class_gain(sched, cl, node->arrival_ns);
}

/*
 * Queues a packet that has been admitted, now or before a move. A class's packets must
 * come in order of arrival. Sets @flow, to NULL under `fifo`. Returns false, having done
 * nothing, if there is no memory for its flow. @grouped is sched->grouped.
 */
static __always_inline bool dynprio_push(struct dynprio_sched *sched,
					 const struct dynprio_packet_ops *ops,
					 struct dynprio_class *cl, struct dynprio_node *node,
					 struct dynprio_flow_id id, bool grouped,
					 struct dynprio_flow **flow)
{
	*flow = NULL;
	if (!cl->queue) {
		dynprio_push_own(sched, cl, NULL, node, id.hash);
		return true;
	}
	if (grouped) {
		*flow = dynprio_push_grouped(sched, ops, cl, node, id);
	} else {
		*flow = dynprio_find_flow(cl->queue, id.hash);
		if (unlikely(!dynprio_flow_is_settled(cl->queue->table, *flow, node->arrival_ns)))
			*flow = dynprio_admit_flow(sched, ops, cl->queue->class, node, id, *flow);
	}
	if (unlikely(!*flow))
		return false;
	if (!grouped)
		dynprio_push_own(sched, cl, *flow, node, id.hash);
	if (unlikely(sched->cfg.ack_filter))
		dynprio_offer_ack(sched, ops, *flow, node, id.hash);
	return true;
}

static __always_inline struct dynprio_overflow
dynprio_enqueue_as(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		   const struct dynprio_arrival *in, u32 peeked, bool grouped)
{
	u32 truesize = ops->truesize(in->node);
	struct dynprio_flow *flow = NULL;

	dynprio_arrive(sched, in->len, in->time_ns,
		       grouped ? !dynprio_tree_is_ready(sched) : !sched->backlogged);
	if (unlikely(sched->cfg.discard_tail && dynprio_over_limit(sched, peeked + 1, truesize))) {
		sched->overlimit_drops++;
		dynprio_dropped(sched, in->cl, in->len);
		return (struct dynprio_overflow){ .refused = true };
	}

	sched->packets++;
	sched->memory += truesize;
	*in->node = (struct dynprio_node){
		.arrival_ns = in->time_ns, .len = in->len, .ecn = in->ecn,
	};
	/* During a move, it must not pass its flow's older packets. */
	if (unlikely(sched->move))
		dynprio_move_add(sched->move, in->node, in->cl - sched->classes);
	else if (unlikely(!dynprio_push(sched, ops, in->cl, in->node, in->id, grouped, &flow)))
		return dynprio_push_by_force(sched, ops, in->cl, in->node, in->id, peeked);

	if (unlikely(dynprio_over_limit(sched, peeked, 0)))
		return dynprio_make_room(sched, ops, in->cl, flow, peeked);
	return (struct dynprio_overflow){};
}

/* Unless sched->grouped. @peeked packets have been dequeued, but still count towards `limit`. */
static __always_inline struct dynprio_overflow
dynprio_sched_enqueue(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		      const struct dynprio_arrival *in, u32 peeked)
{
	return dynprio_enqueue_as(sched, ops, in, peeked, false);
}

#endif
