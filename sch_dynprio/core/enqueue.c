// SPDX-License-Identifier: GPL-2.0
/* The way in, for the packets that need more: the ACK filter, or memory. */
#include "enqueue.h"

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
					      const struct dynprio_packet_ops *ops, u32 class,
					      struct dynprio_node *node, struct dynprio_flow_id id,
					      u32 peeked)
{
	struct dynprio_class *cl = &sched->classes[class];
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
	} while (!dynprio_push(sched, ops, class, node, id, &flow));

	overflow = dynprio_make_room(sched, ops, cl, flow, peeked);
	if (evicted.head) {
		evicted.tail->next = overflow.evicted;
		overflow.evicted = evicted.head;
	}
	return overflow;
}
