/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finding a packet's flow, and the host that the flow is charged to. Most packets
 * need only dynprio_find_flow(). Working out a packet's two ends costs more, as it
 * may take a conntrack lookup, and is needed only if that finds no flow that is settled.
 */
#ifndef _DYNPRIO_ADMIT_H
#define _DYNPRIO_ADMIT_H

#include "core/sched.h"

struct dynprio_flow *dynprio_admit_flow(struct dynprio_sched *sched,
					const struct dynprio_packet_ops *ops, u32 class,
					struct dynprio_node *node, struct dynprio_flow_id id,
					struct dynprio_flow *flow);
u32 dynprio_waiting_class(const struct dynprio_sched *sched, u32 hash, u32 class);
u32 dynprio_forget_flows(struct dynprio_sched *sched, u64 now, u32 most);
void dynprio_forget_all_flows(struct dynprio_sched *sched);

/*
 * A flow's host is chosen again when the rules change. Under `nat` or with groups that also
 * happens every two seconds, as a translation or the terms of a group's queue may have changed.
 */
static inline u16 dynprio_epoch(const struct dynprio_table *table, u64 now)
{
	return (now >> 31 & table->epoch_mask) + table->generation;
}

/*
 * @hash must be keyed, or a sender could lengthen one chain. May return NULL. In a mode without
 * flows it finds only that of `flowblind` on the link.
 */
static __always_inline struct dynprio_flow *
dynprio_find_flow(struct dynprio_table *table, u32 class, u32 hash)
{
	return dynprio_flow_of(dynprio_lookup(table, hash & table->hash_mask, class));
}

/* Whether the flow's packets have named its group by the minor number @named, or none by 0. */
static inline bool dynprio_flow_is_named(const struct dynprio_flow *flow, u32 named)
{
	const struct dynprio_plan *plan;

	if (likely(!flow->named))
		return !named;
	plan = flow->host->queue->leaf->group->plan;
	return named == (plan ? plan->minor : 0);
}

/* Whether there is a @flow, and no reason to choose its group and its host again. */
static __always_inline bool dynprio_flow_is_settled(const struct dynprio_table *table,
						    const struct dynprio_flow *flow, u32 named,
						    u64 now)
{
	return flow && flow->entry.epoch == dynprio_epoch(table, now) &&
	       table->end_count[flow->end_count[1]] <= table->end_count[flow->end_count[0]] &&
	       dynprio_flow_is_named(flow, named);
}

#endif
