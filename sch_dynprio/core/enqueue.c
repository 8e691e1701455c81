// SPDX-License-Identifier: GPL-2.0
/* The way in, for the packets that need more: a group, the ACK filter, or memory. */
#include "enqueue.h"
#include "group_queue.h"

/* The minor number by which the flow's packets have named its group, or 0. */
static u32 named_group(const struct dynprio_flow *flow)
{
	const struct dynprio_plan *plan = NULL;

	if (flow->named)
		plan = dynprio_group_queue(flow->host->queue)->group->plan;
	return plan ? plan->minor : 0;
}

/* Returns the flow that has the packet now, or NULL if there is no memory for one. */
struct dynprio_flow *dynprio_push_grouped(struct dynprio_sched *sched,
					  const struct dynprio_packet_ops *ops,
					  struct dynprio_class *cl, struct dynprio_node *node,
					  struct dynprio_flow_id id)
{
	struct dynprio_group_queue *own;
	struct dynprio_flow *flow = NULL;

	/* In a mode without flows, a packet's queue depends on its group. */
	if (sched->table->hash_mask)
		flow = dynprio_find_flow(cl->queue, id.hash);
	if (!dynprio_flow_is_settled(sched->table, flow, node->arrival_ns) ||
	    named_group(flow) != id.group)
		flow = dynprio_admit_flow(sched, ops, cl->queue->class, node, id, flow);
	if (!flow)
		return NULL;
	if (!flow->host->queue->grouped) {
		dynprio_push_own(sched, cl, flow, node, id.hash);
		return flow;
	}
	own = dynprio_group_queue(flow->host->queue);
	dynprio_class_queue_push(&own->queue, flow, node, sched->meter.threshold);
	dynprio_group_queue_count(sched, own, 1, node->len);
	dynprio_group_queue_settle(sched, own);
	return flow;
}

/* @node has just been pushed to @flow. */
void dynprio_offer_ack(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		       struct dynprio_flow *flow, struct dynprio_node *node, u32 hash)
{
	u8 buf[DYNPRIO_MAX_TCP_HEADER] __aligned(4);
	struct dynprio_tcp tcp = { .hash = hash };

	if (ops->find_tcp(node, &tcp, buf))
		dynprio_acks_filter(sched->table, flow, &tcp,
				    sched->cfg.ack_filter == DYNPRIO_ACK_FILTER_AGGRESSIVE);
}

/*
 * After dynprio_push() has failed. All entries have packets, so the fattest flow gives up its
 * own. If that is not enough, the new packet is dropped too.
 */
struct dynprio_overflow dynprio_push_by_force(struct dynprio_sched *sched,
					      const struct dynprio_packet_ops *ops,
					      struct dynprio_class *cl, struct dynprio_node *node,
					      struct dynprio_flow_id id, u32 peeked)
{
	struct dynprio_queue evicted = {};
	struct dynprio_overflow overflow = { .own_flow = true };
	struct dynprio_flow *flow;
	u32 tries = 2;	/* it may need an entry for its host as well */

	do {
		if (!tries--) {
			dynprio_count_evicted(sched, ops, cl, node);
			dynprio_queue_push(&evicted, node);
			overflow.evicted = evicted.head;
			return overflow;
		}
		dynprio_evict_flow(sched, ops, &evicted);
	} while (!dynprio_push(sched, ops, cl, node, id, sched->grouped, &flow));

	overflow = dynprio_make_room(sched, ops, cl, flow, peeked);
	if (evicted.head) {
		evicted.tail->next = overflow.evicted;
		overflow.evicted = evicted.head;
	}
	return overflow;
}
