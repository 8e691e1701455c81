/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling a flow to slow down, by a drop or an ECN mark. Each flow has
 *
 * CoDel:	the kernel's own, at its class's target;
 * a step:	where core/targets.c asks for one, a signal as soon as the target is
 *		passed, and then a pause;
 * a bound:	while CoDel is signalling, a packet that has waited beyond it is
 *		dropped, for the flow is ignoring the signal;
 * L4S:		an ECT(1) packet is marked as soon as it has waited `ce-threshold`.
 *
 * None of them drops a flow's last packet.
 */
#ifndef _DYNPRIO_AQM_H
#define _DYNPRIO_AQM_H

#include "dynprio.h"

/* One call of dequeue, and the packet that it has in hand. */
struct dynprio_departure {
	struct Qdisc *sch;
	struct dynprio_pick pick;
	struct sk_buff *skb;	/* NULL once dropped */
	u64 now;
	u64 wait_ns;
	u32 len;		/* as charged */
	struct dynprio_count dropped;
};

void dynprio_aqm_configure(struct Qdisc *sch);
void dynprio_aqm_signal(struct dynprio_departure *dep);
void dynprio_take_from_flow(struct dynprio_departure *dep);
void dynprio_drop_in_hand(struct dynprio_departure *dep);

/* @node has just been taken from one of our own queues. */
static __always_inline void dynprio_put_in_hand(struct dynprio_departure *dep,
						struct dynprio_node *node)
{
	dep->skb = dynprio_release_skb(qdisc_priv(dep->sch), node);
	dep->wait_ns = dep->now - node->arrival_ns;
	dep->len = node->len;
}

/*
 * A bulk flow's target is raised by the time that it has lost to short flows lately.
 * That part of its queue stands for a round trip, and then drains by itself. Were the
 * flow slowed down for it, the link would idle whenever the short flows pause.
 */
static __always_inline bool dynprio_aqm_above(const struct dynprio_qdisc *q,
					      const struct dynprio_hosts *hosts,
					      const struct dynprio_flow *flow, u64 wait_ns)
{
	u32 displaced = dynprio_host(hosts->table, flow->host)->displaced;
	u64 lost_ns;

	if (wait_ns < hosts->target_ns || flow->backlog <= q->aqm_floor)
		return false;
	if (hosts->step)
		return dynprio_flow_keeps_queue(flow, hosts->standing_ticks);
	if (!displaced || !flow->bulk || wait_ns > hosts->bound_ns)
		return true;
	lost_ns = mul_u64_u32_shr(q->sched.shaper.byte_time, displaced, DYNPRIO_TIME_SHIFT);
	return wait_ns >= hosts->target_ns + lost_ns;
}

/*
 * Returns whether CoDel has a signal due. Between signals it only notes when the wait
 * went above the target, and forgets that when it falls below. That much is done here,
 * in the flow's own cache line and without reading the clock again.
 */
static __always_inline bool dynprio_codel_due(const struct dynprio_qdisc *q,
					      struct dynprio_flow *flow, bool above, u64 now)
{
	if (!above) {
		flow->aqm_due = 0;
		flow->aqm_dropping = false;
		return false;
	}
	if (!flow->aqm_due)
		flow->aqm_due = (dynprio_ticks(now) + q->interval_ticks) ?: 1;
	return (s32)(dynprio_ticks(now) - flow->aqm_due) >= 0;
}

/* Whether dynprio_aqm_signal() may have something to do for a packet just taken from @flow. */
static __always_inline bool dynprio_aqm_concerned(const struct dynprio_qdisc *q,
						  const struct dynprio_hosts *hosts,
						  struct dynprio_flow *flow,
						  const struct dynprio_node *node, u64 now)
{
	u64 wait_ns = now - node->arrival_ns;
	bool above = dynprio_aqm_above(q, hosts, flow, wait_ns);

	return dynprio_codel_due(q, flow, above, now) ||
	       (above && (hosts->step || wait_ns > hosts->bound_ns)) ||
	       (node->l4s && wait_ns > q->ce_threshold_ns);
}

#endif
