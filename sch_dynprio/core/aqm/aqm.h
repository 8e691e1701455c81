/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling a flow to slow down, by a drop or an ECN mark. Each flow has
 *
 * CoDel:	at its class's target;
 * a step:	where targets.c asks for one, a signal as soon as the target is
 *		passed, and then a pause;
 * a bound:	while CoDel is signalling, a packet that has waited beyond it is
 *		dropped, for the flow is ignoring the signal;
 * an early one:	for a slow start under `ingress`; see ingress.h;
 * L4S:		an ECT(1) packet is marked as soon as it has waited `ce-threshold`.
 *
 * None of them drops a flow's last packet.
 */
#ifndef _DYNPRIO_AQM_H
#define _DYNPRIO_AQM_H

#include "codel.h"
#include "core/sched.h"

enum dynprio_verdict dynprio_aqm_judge(struct dynprio_sched *sched,
				       const struct dynprio_class_queue *queue,
				       struct dynprio_flow *flow, const struct dynprio_node *node,
				       u64 now);

/* How long a packet has waited, but for the time in which its flow gave way to others. */
static __always_inline u64 dynprio_aqm_wait(const struct dynprio_class_queue *queue,
					    const struct dynprio_node *node, u64 now)
{
	return max_t(s64, now - node->arrival_ns - queue->excused_ns, 0);
}

/* Whether it had kept a queue for @ticks when its latest packet came. It must have one. */
static inline bool dynprio_flow_keeps_queue(const struct dynprio_flow *flow, u32 ticks)
{
	return dynprio_ticks(flow->queue.tail->arrival_ns) - flow->since >= ticks;
}

static __always_inline bool dynprio_aqm_above(const struct dynprio_sched *sched,
					      const struct dynprio_class_queue *queue,
					      const struct dynprio_flow *flow, u64 wait_ns)
{
	if (wait_ns < queue->target_ns || flow->entry.backlog <= sched->aqm_floor)
		return false;
	return !queue->step || dynprio_flow_keeps_queue(flow, queue->standing_ticks);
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
						const struct dynprio_class_queue *queue,
						struct dynprio_flow *flow,
						const struct dynprio_node *node, u64 now)
{
	u64 wait_ns = dynprio_aqm_wait(queue, node, now);
	bool above = dynprio_aqm_above(sched, queue, flow, wait_ns);

	return dynprio_codel_observe(flow, above, queue->interval_ticks, dynprio_ticks(now)) ||
	       (above && (queue->step || !flow->signalled || wait_ns > queue->bound_ns)) ||
	       (dynprio_is_l4s(sched, node) && now - node->arrival_ns > sched->ce_threshold_ns);
}

#endif
