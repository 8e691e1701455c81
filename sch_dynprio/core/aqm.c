// SPDX-License-Identifier: GPL-2.0
#include "aqm.h"

/* For a flow that is above its target. targets.c gives the reasons. */
static bool step_due(const struct dynprio_hosts *hosts, const struct dynprio_flow *flow,
		     u64 wait_ns, u32 ticks_since_last)
{
	if (!hosts->step)
		return false;
	if (wait_ns >= hosts->target_ns + hosts->target_ns / 2)
		return ticks_since_last >= hosts->far_pause_ticks;
	return ticks_since_last >= hosts->pause_ticks && flow->backlog > hosts->spared_backlog;
}

/* Under `ingress`, a long wait with few packets means many flows, not a deaf one. */
static bool ignores_signals(const struct dynprio_sched *sched, const struct dynprio_hosts *hosts,
			    const struct dynprio_flow *flow, u64 wait_ns)
{
	return flow->codel_dropping && wait_ns > hosts->bound_ns &&
	       flow->backlog > 4 * sched->aqm_floor;
}

/*
 * Two packets' time at the flow's share, after a turn of each other flow's. With any
 * less, its queue runs dry between turns, and it loses its share to classic TCP.
 */
static u64 ce_threshold_ns(const struct dynprio_sched *sched, const struct dynprio_hosts *hosts,
			   const struct dynprio_flow *flow)
{
	const struct dynprio_host *host = dynprio_host(sched->table, flow->host);
	u32 busy_flows = host->backlogged + !flow->queue.head;
	u32 busy_hosts = hosts->backlogged + !host->backlogged;

	if (sched->cfg.ce_threshold_us)
		return sched->ce_threshold_ns;
	return max_t(u64, sched->ce_threshold_ns,
		     sched->mtu_ns * (3 * busy_flows * busy_hosts - 1));
}

static enum dynprio_verdict mark_or_drop(const struct dynprio_sched *sched,
					 const struct dynprio_node *node)
{
	return sched->cfg.ecn && node->ecn ? DYNPRIO_MARK : DYNPRIO_DROP_CONGESTED;
}

/* For a packet that has just been taken from @flow. */
enum dynprio_verdict dynprio_aqm_judge(struct dynprio_sched *sched,
				       const struct dynprio_hosts *hosts, struct dynprio_flow *flow,
				       const struct dynprio_node *node, u64 now)
{
	struct dynprio_table *table = sched->table;
	struct dynprio_signals *signals = &table->signals[dynprio_index(table, flow)];
	u64 wait_ns = now - node->arrival_ns;
	bool above = dynprio_aqm_above(sched, hosts, flow, wait_ns);
	u32 ticks = dynprio_ticks(now);

	if (above && ignores_signals(sched, hosts, flow, wait_ns))
		return DYNPRIO_DROP_CONGESTED;

	if (dynprio_codel_observe(flow, above, sched->interval_ticks, ticks)) {
		/* One signal may only end a short transfer's slow start. A second shows bulk. */
		if (dynprio_codel_signal(flow, signals, sched->interval_ticks, ticks))
			dynprio_flow_set_bulk(table, flow);
		return mark_or_drop(sched, node);
	}
	if (above && step_due(hosts, flow, wait_ns, ticks - signals->last_step)) {
		dynprio_flow_set_bulk(table, flow);
		signals->last_step = ticks;
		return mark_or_drop(sched, node);
	}
	if (dynprio_is_l4s(sched, node) && wait_ns > ce_threshold_ns(sched, hosts, flow))
		return DYNPRIO_MARK;
	return DYNPRIO_SEND;
}
