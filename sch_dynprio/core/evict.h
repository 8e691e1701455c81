/* SPDX-License-Identifier: GPL-2.0 */
/* Who pays when a limit is reached. */
#ifndef _DYNPRIO_EVICT_H
#define _DYNPRIO_EVICT_H

#include "pick.h"

/* The packets that an enqueue has no room for. The caller drops them. */
struct dynprio_overflow {
	struct dynprio_node *evicted;	/* a list, through ->next; may hold the new packet */
	bool own_flow;			/* some of those are of the new packet's flow */
	bool refused;			/* the new packet was never queued */
};

struct dynprio_overflow dynprio_make_room(struct dynprio_sched *sched,
					  const struct dynprio_packet_ops *ops,
					  const struct dynprio_class *cl,
					  struct dynprio_flow *flow, u32 peeked);
void dynprio_evict_flow(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
			struct dynprio_queue *evicted);
struct dynprio_node *dynprio_flow_behead(struct dynprio_sched *sched, struct dynprio_flow *flow);
void dynprio_count_evicted(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
			   struct dynprio_class *cl, struct dynprio_node *node);

#endif
