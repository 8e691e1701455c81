// SPDX-License-Identifier: GPL-2.0
#include "aqm.h"

/* For a flow that is above its target. targets.c gives the reasons. */
static bool step_due(const struct dynprio_class_queue *queue, const struct dynprio_flow *flow,
		     u64 wait_ns, u32 ticks_since_last)
{
	if (!queue->step)
		return false;
	if (wait_ns >= queue->target_ns + queue->target_ns / 2)
		return ticks_since_last >= queue->far_pause_ticks;
	return ticks_since_last >= queue->pause_ticks &&
	       flow->entry.backlog > queue->spared_backlog;
}

/*
 * A slow start whose bursts last this long has nearly filled its round trip. CoDel would let it
 * double a few more times, and the excess would stand in the provider's queue.
 */
static bool slow_start_due(const struct dynprio_sched *sched,
			   const struct dynprio_class_queue *queue,
			   const struct dynprio_flow *flow, u64 now)
{
	return dynprio_has_stream(&sched->ingress, now) && dynprio_in_slow_start(flow, now) &&
	       dynprio_ticks(now) - flow->since >= queue->interval_ticks / 2;
}

/* Under `ingress`, a long wait with few packets means many flows, not a deaf one. */
static bool ignores_signals(const struct dynprio_sched *sched,
			    const struct dynprio_class_queue *queue,
			    const struct dynprio_flow *flow, u64 wait_ns)
{
	return flow->codel_dropping && wait_ns > queue->bound_ns &&
	       flow->entry.backlog > 4 * sched->aqm_floor;
}

/*
 * Under `auto`, a flow may keep two packets queued, or it would run dry between its turns and
 * lose its share to classic TCP. And a burst that is over within two thresholds is spared, or
 * a slow start would end after its first rounds.
 */
static bool l4s_due(const struct dynprio_sched *sched, const struct dynprio_flow *flow, u64 wait_ns)
{
	if (wait_ns <= sched->ce_threshold_ns)
		return false;
	return sched->cfg.ce_threshold_us ||
	       (flow->entry.backlog >= 2 * sched->mtu &&
		dynprio_flow_keeps_queue(flow, 2 * dynprio_ticks(sched->ce_threshold_ns)));
}

static enum dynprio_verdict mark_or_drop(const struct dynprio_sched *sched,
					 const struct dynprio_node *node)
{
	return sched->cfg.ecn && node->ecn ? DYNPRIO_MARK : DYNPRIO_DROP_CONGESTED;
}

/* For a packet that has just been taken from @flow. */
enum dynprio_verdict dynprio_aqm_judge(struct dynprio_sched *sched,
				       const struct dynprio_class_queue *queue,
				       struct dynprio_flow *flow, const struct dynprio_node *node,
				       u64 now)
{
	u64 wait_ns = dynprio_aqm_wait(queue, node, now);
	bool above = dynprio_aqm_above(sched, queue, flow, wait_ns);
	enum dynprio_verdict verdict = mark_or_drop(sched, node);
	u32 ticks = dynprio_ticks(now);

	if (above && ignores_signals(sched, queue, flow, wait_ns))
		return DYNPRIO_DROP_CONGESTED;

	if (dynprio_codel_observe(flow, above, queue->interval_ticks, ticks))
		dynprio_codel_signal(flow, queue->interval_ticks, ticks);
	else if (above && step_due(queue, flow, wait_ns, ticks - flow->signals.last_step))
		flow->signals.last_step = ticks;
	else if (!(above && slow_start_due(sched, queue, flow, now)) &&
		 !(dynprio_is_l4s(sched, node) && l4s_due(sched, flow, now - node->arrival_ns)))
		return DYNPRIO_SEND;
	dynprio_flow_signalled(flow, ticks);
	return verdict;
}
