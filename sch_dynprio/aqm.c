// SPDX-License-Identifier: GPL-2.0
#include <net/codel.h>
#include <net/codel_impl.h>

#include "aqm.h"
#include "gso.h"
#include "headers.h"

#define AUTO_CE_THRESHOLD_US	1000

/* CoDel takes a signal within this many intervals of the last for the same congestion. */
#define CODEL_MEMORY		16

/* 18 minutes. Ticks are compared as signed 32-bit numbers. */
#define MAX_INTERVAL_TICKS	(1U << 30)

/* The core zeroes a new flow's state itself, which is all that this would do. */
static void codel_vars_init(struct codel_vars *vars) __maybe_unused;

/* What a flow needs only when it is signalled. Times are in ticks, which are CoDel's too. */
struct signals {
	u32 count, lastcount, drop_next, rec_inv_sqrt;	/* of struct codel_vars */
	u32 last_step;
};

struct codel_run {
	struct dynprio_departure *dep;
	struct codel_params params;
	u32 backlog;
	bool started;	/* CoDel has been given the packet that was in hand */
};

void dynprio_aqm_configure(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	const struct dynprio_config *cfg = &q->sched.cfg;

	q->interval_ticks = clamp_t(u32, dynprio_ticks((u64)q->sched.interval_us * NSEC_PER_USEC),
				    1, MAX_INTERVAL_TICKS);
	q->ce_threshold_ns = (cfg->ce_threshold_us ?: AUTO_CE_THRESHOLD_US) * NSEC_PER_USEC;
	q->l4s_mask = cfg->l4s && cfg->ecn ? INET_ECN_ECT_1 : 0;
	/* Behind the bottleneck a drop wastes the link, so leave each flow more. */
	q->aqm_floor = cfg->ingress ? 2 * q->sched.mtu : 0;
}

static struct signals *signals_of(struct dynprio_table *table, const struct dynprio_flow *flow)
{
	BUILD_BUG_ON(sizeof(struct signals) > sizeof(table->aqm[0]));
	return (struct signals *)table->aqm[dynprio_index(table, flow)];
}

void dynprio_drop_in_hand(struct dynprio_departure *dep)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);

	dynprio_dropped(&q->sched, dep->pick.cl, dep->len);
	dynprio_count_drop(dep->sch, dep->skb, &dep->dropped);
	dynprio_free_congested(dep->sch, dep->skb);
	dep->skb = NULL;
}

/* After a drop, takes the next packet of the same flow, which must have one. */
void dynprio_take_from_flow(struct dynprio_departure *dep)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);

	dynprio_put_in_hand(dep, dynprio_flow_take(&q->sched, dep->pick.cl, dep->pick.flow,
						   dep->now));
}

static bool may_mark(const struct dynprio_departure *dep)
{
	const struct dynprio_qdisc *q = qdisc_priv(dep->sch);

	return q->sched.cfg.ecn && dynprio_can_mark(dep->skb);
}

static bool above_target(const struct dynprio_departure *dep)
{
	return dep->dropped.packets < DYNPRIO_BATCH &&
	       dynprio_aqm_above(qdisc_priv(dep->sch), dep->pick.cl->hosts, dep->pick.flow,
				 dep->wait_ns);
}

/* core/targets.c gives the reasons. */
static bool step_due(const struct dynprio_departure *dep, u32 ticks_since_last)
{
	const struct dynprio_hosts *hosts = dep->pick.cl->hosts;

	if (!hosts->step || !above_target(dep))
		return false;
	if (dep->wait_ns >= hosts->target_ns + hosts->target_ns / 2)
		return ticks_since_last >= hosts->far_pause_ticks;
	return ticks_since_last >= hosts->pause_ticks &&
	       dep->pick.flow->backlog > hosts->spared_backlog;
}

/* Under `ingress`, a long wait with few packets means many flows, not a deaf one. */
static bool ignores_signals(const struct dynprio_departure *dep)
{
	const struct dynprio_qdisc *q = qdisc_priv(dep->sch);
	const struct dynprio_flow *flow = dep->pick.flow;

	return flow->aqm_dropping && dep->wait_ns > dep->pick.cl->hosts->bound_ns &&
	       flow->backlog > 4 * q->aqm_floor && above_target(dep);
}

static codel_time_t codel_arrival(const struct sk_buff *skb)
{
	return dynprio_ticks(dynprio_node((struct sk_buff *)skb)->arrival_ns);
}

static void codel_drop(struct sk_buff *skb, void *ctx)
{
	dynprio_drop_in_hand(((struct codel_run *)ctx)->dep);
}

/* CoDel drops only while the backlog that it is shown is not 0, so there is a next packet. */
static struct sk_buff *codel_next(struct codel_vars *vars, void *ctx)
{
	struct codel_run *run = ctx;

	if (run->started)
		dynprio_take_from_flow(run->dep);
	run->started = true;
	run->backlog = above_target(run->dep);
	run->params.ecn = may_mark(run->dep);
	return run->dep->skb;
}

/* Returns whether the packet that is now in hand was marked. */
static bool run_codel(struct dynprio_departure *dep, struct signals *signals)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);
	struct dynprio_flow *flow = dep->pick.flow;
	struct codel_run run = { .dep = dep };
	struct codel_stats stats = {};
	struct codel_vars vars = {
		.count = signals->count,
		.lastcount = signals->lastcount,
		.drop_next = signals->drop_next,
		.rec_inv_sqrt = signals->rec_inv_sqrt,
		.dropping = flow->aqm_dropping,
		.first_above_time = (dynprio_ticks(dep->now) - 2) | 1,
	};

	BUILD_BUG_ON(CODEL_SHIFT != DYNPRIO_TICK_SHIFT);
	codel_stats_init(&stats);
	codel_params_init(&run.params);
	/* above_target() has judged the wait already. */
	run.params.target = 0;
	run.params.interval = q->interval_ticks;
	codel_dequeue(&run, &run.backlog, &run.params, &vars, &stats,
		      qdisc_pkt_len, codel_arrival, codel_drop, codel_next);

	signals->count = vars.count;
	signals->lastcount = vars.lastcount;
	signals->drop_next = vars.drop_next;
	signals->rec_inv_sqrt = vars.rec_inv_sqrt;
	flow->aqm_dropping = vars.dropping;
	flow->aqm_due = vars.dropping ? vars.drop_next ?: 1 : 0;
	return stats.ecn_mark;
}

/*
 * Two packets' time at the flow's share, after a turn of each other flow's. With any
 * less, its queue runs dry between turns, and it loses its share to classic TCP.
 */
static u64 ce_threshold_ns(const struct dynprio_qdisc *q, const struct dynprio_pick *pick)
{
	const struct dynprio_host *host = dynprio_host(q->sched.table, pick->flow->host);
	u32 flows = host->backlogged + !pick->flow->queue.head;
	u32 hosts = pick->cl->hosts->backlogged + !host->backlogged;

	if (q->sched.cfg.ce_threshold_us)
		return q->ce_threshold_ns;
	return max_t(u64, q->ce_threshold_ns, q->sched.mtu_ns * (3 * flows * hosts - 1));
}

/* Marks the packet in hand, or drops it and takes the flow's next. Leaves one in hand. */
void dynprio_aqm_signal(struct dynprio_departure *dep)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);
	const struct dynprio_hosts *hosts = dep->pick.cl->hosts;
	struct dynprio_flow *flow = dep->pick.flow;
	struct signals *signals = signals_of(q->sched.table, flow);
	u32 ticks = dynprio_ticks(dep->now);
	bool marked = false;

	while (ignores_signals(dep)) {
		dynprio_drop_in_hand(dep);
		dynprio_take_from_flow(dep);
	}

	if (dynprio_codel_due(q, flow, dynprio_aqm_above(q, hosts, flow, dep->wait_ns), dep->now)) {
		/* One signal may only end a short transfer's slow start. A second shows bulk. */
		if (flow->aqm_dropping ||
		    ticks - signals->drop_next < CODEL_MEMORY * (u64)q->interval_ticks)
			dynprio_flow_set_bulk(q->sched.table, flow);
		marked = run_codel(dep, signals);
	} else if (step_due(dep, ticks - signals->last_step)) {
		dynprio_flow_set_bulk(q->sched.table, flow);
		signals->last_step = ticks;
		marked = may_mark(dep) && INET_ECN_set_ce(dep->skb);
		if (!marked) {
			dynprio_drop_in_hand(dep);
			dynprio_take_from_flow(dep);
		}
	}

	if (!marked && dynprio_node(dep->skb)->l4s && dep->wait_ns > ce_threshold_ns(q, &dep->pick))
		marked = may_mark(dep) && INET_ECN_set_ce(dep->skb);
	if (marked)
		dep->pick.cl->marks += dynprio_segs(dep->skb);
}
