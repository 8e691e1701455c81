/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling a flow to slow down, by a drop or an ECN mark. Each flow has
 *
 * CoDel:	at its class's target;
 * a step:	where targets.c asks for one, a signal as soon as the target is
 *		passed, and then a pause;
 * a bound:	while CoDel is signalling, a packet that has waited beyond it is
 *		dropped, for the flow is ignoring the signal;
 * L4S:		an ECT(1) packet is marked as soon as it has waited `ce-threshold`.
 *
 * None of them drops a flow's last packet.
 */
#ifndef _DYNPRIO_AQM_H
#define _DYNPRIO_AQM_H

#include "codel.h"
#include "sched.h"

enum dynprio_verdict dynprio_aqm_judge(struct dynprio_sched *sched,
				       const struct dynprio_hosts *hosts, struct dynprio_flow *flow,
				       const struct dynprio_node *node, u64 now);

/*
 * A bulk flow's target is raised by the time that it has lost to short flows lately.
 * That part of its queue stands for a round trip, and then drains by itself. Were the
 * flow slowed down for it, the link would idle whenever the short flows pause.
 */
static __always_inline bool dynprio_aqm_above(const struct dynprio_sched *sched,
					      const struct dynprio_hosts *hosts,
					      const struct dynprio_flow *flow, u64 wait_ns)
{
	u32 displaced = dynprio_host(hosts->table, flow->host)->displaced;
	u64 lost_ns;

	if (wait_ns < hosts->target_ns || flow->backlog <= sched->aqm_floor)
		return false;
	if (hosts->step)
		return dynprio_flow_keeps_queue(flow, hosts->standing_ticks);
	if (!displaced || !flow->bulk || wait_ns > hosts->bound_ns)
		return true;
	lost_ns = mul_u64_u32_shr(sched->shaper.byte_time, displaced, DYNPRIO_TIME_SHIFT);
	return wait_ns >= hosts->target_ns + lost_ns;
}

static __always_inline bool dynprio_is_l4s(const struct dynprio_sched *sched,
					   const struct dynprio_node *node)
{
	return node->ecn & sched->l4s_mask;
}

/*
 * Shows CoDel a packet that has just been taken from @flow. Returns false if that packet
 * can surely be sent as it is, as most can. Otherwise dynprio_aqm_judge() decides.
 */
static __always_inline bool dynprio_aqm_observe(const struct dynprio_sched *sched,
						const struct dynprio_hosts *hosts,
						struct dynprio_flow *flow,
						const struct dynprio_node *node, u64 now)
{
	u64 wait_ns = now - node->arrival_ns;
	bool above = dynprio_aqm_above(sched, hosts, flow, wait_ns);

	return dynprio_codel_observe(flow, above, sched->interval_ticks, dynprio_ticks(now)) ||
	       (above && (hosts->step || wait_ns > hosts->bound_ns)) ||
	       (dynprio_is_l4s(sched, node) && wait_ns > sched->ce_threshold_ns);
}

#endif
