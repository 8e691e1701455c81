// SPDX-License-Identifier: GPL-2.0
/*
 * The wait at which a class's flows are told to slow down. A scheduler only moves
 * waiting about, and TCP fills whatever it is given, so under TCP this is what sets
 * a class's delay. It must follow what was asked of the class:
 *
 *	deadlines, edf	half the deadline
 *	ratios		`target` for the least ratio, and the others in proportion
 *	slopes		the wait at which its priority equals the greatest that any
 *			class has after `target`
 *	all else	`target`
 *
 * CoDel lets a queue stand for an interval first, by when a deadline has passed. So
 * in the first three, the signal is a step: it comes as soon as the wait is reached.
 * But only to a flow that has kept a queue for `target`, and was still adding to it then;
 * see aqm.h. A burst drains by itself, and to drop from it would slow nobody down. Under
 * deadlines that drop would lose a packet that is in time, so there it takes a quarter of
 * an interval.
 *
 * All classes reach their targets together, and to signal every flow each time would
 * cost the slowest ones over 5% of their packets. So the step spares a flow that has
 * just one packet behind this one, or that was signalled within eight targets or half
 * an interval. Far above the target, at one and a half times it, only the half
 * interval counts.
 *
 * edf gives a patient class no more slack than the first, and its packets are late
 * unless its flows back off hard. So it spares no flow, and its pauses are shorter.
 */
#include "codel.h"
#include "core/config/presets.h"
#include "core/lib/fixed.h"
#include "core/sched.h"

#define STEP_PAUSE_TARGETS	8
#define AUTO_CE_THRESHOLD_US	1000

/* Where the rate is unknown, it is taken to be 100 Mbit/s. */
#define ASSUMED_RATE		12500000

/* The ECN bit that ECT(1) and CE have in common. */
#define L4S_BIT			1

static u64 slopes_target_ns(const struct dynprio_sched *sched, const struct dynprio_class *cl,
			    u64 target_ns)
{
	u64 top = 0;
	u32 i;

	/* priority.h says why such a wait fits. */
	target_ns = min_t(u64, target_ns, U32_MAX);
	for (i = 0; i < sched->cfg.classes; i++)
		top = max_t(u64, top,
			    sched->classes[i].start + target_ns * sched->classes[i].slope);
	if (!cl->slope)
		return top == cl->start ? target_ns : U64_MAX;
	return div64_u64(top - cl->start, cl->slope);
}

static u32 pause_ticks(u64 pause_ns)
{
	return min_t(u64, pause_ns >> DYNPRIO_TICK_SHIFT, U32_MAX);
}

/* CoDel's two times on a link of @rate, or of none. */
static struct dynprio_times times_at(const struct dynprio_sched *sched, u64 rate)
{
	u64 packet_us = rate ? div64_u64((u64)(sched->mtu + sched->mtu / 2) * USEC_PER_SEC, rate) :
			       0;
	u32 grown_us = min_t(u64, packet_us, dynprio_options[TCA_DYNPRIO_TARGET].max);
	const struct dynprio_config *cfg = &sched->cfg;

	/* Below a packet and a half, CoDel would take one packet for a standing queue. */
	if (grown_us <= cfg->target_us)
		return (struct dynprio_times){ cfg->target_us, cfg->interval_us };
	return (struct dynprio_times){
		grown_us,
		clamp_t(u64, (u64)cfg->interval_us + grown_us - cfg->target_us, 2 * grown_us,
			U32_MAX),
	};
}

static void set_pauses(const struct dynprio_sched *sched, struct dynprio_class_queue *queue,
		       u64 least_ns, u64 interval_ns)
{
	queue->standing_ticks =
		pause_ticks(dynprio_config_has_deadlines(&sched->cfg) ? interval_ns / 4 : least_ns);
	if (sched->cfg.discipline == TCA_DYNPRIO_EDF) {
		queue->pause_ticks = pause_ticks(interval_ns / 2);
		queue->far_pause_ticks = pause_ticks(interval_ns / 8);
		queue->spared_backlog = 0;
		return;
	}
	queue->pause_ticks = pause_ticks(max_t(u64, STEP_PAUSE_TARGETS * queue->target_ns,
					       interval_ns / 2));
	queue->far_pause_ticks = pause_ticks(interval_ns / 2);
	queue->spared_backlog = sched->mtu;
}

/* For a queue of the link or of another group, which is held to @rate, or to none. */
void dynprio_queue_configure(const struct dynprio_sched *sched, struct dynprio_class_queue *queue,
			     u64 rate)
{
	const struct dynprio_class *cl = &sched->classes[queue->class];
	struct dynprio_times times = times_at(sched, rate);
	u64 interval_ns = (u64)times.interval_us * NSEC_PER_USEC;
	u64 least_ns = (u64)times.target_us * NSEC_PER_USEC, asked_ns = 0;
	const struct dynprio_config *cfg = &sched->cfg;

	dynprio_class_queue_configure(queue, cfg, rate ?: sched->device_rate ?: ASSUMED_RATE,
				      sched->mtu);
	if (cfg->discipline == TCA_DYNPRIO_RATIOS)
		asked_ns = dynprio_scale(least_ns, cfg->value[queue->class],
					 dynprio_least_ratio(cfg));
	else if (cfg->discipline == TCA_DYNPRIO_SLOPES && !dynprio_preset_intact(cfg))
		asked_ns = slopes_target_ns(sched, cl, least_ns);

	/* Nobody who writes `slopes 1000 1` wants seconds of queue. */
	queue->target_ns = max_t(u64, least_ns, min_t(u64, asked_ns, interval_ns));
	queue->interval_ticks = clamp_t(u32, dynprio_ticks(interval_ns), 1,
					DYNPRIO_MAX_INTERVAL_TICKS);
	queue->step = asked_ns && cfg->classes > 1;
	queue->leaf->ages.by_packet = dynprio_config_has_deadlines(cfg);
	if (dynprio_config_has_deadlines(cfg)) {
		queue->target_ns = cl->deadline_ns / 2;
		queue->step = true;
	}
	set_pauses(sched, queue, least_ns, interval_ns);
	/* For a flow that ignores the signal. With the defaults, it is under two intervals. */
	queue->bound_ns = queue->target_ns + interval_ns + interval_ns / 2;
}

/* The classes' priorities must be configured already. */
void dynprio_targets_configure(struct dynprio_sched *sched)
{
	const struct dynprio_config *cfg = &sched->cfg;
	u32 i;

	sched->times = times_at(sched, cfg->rate);
	sched->ce_threshold_ns = (cfg->ce_threshold_us ?: AUTO_CE_THRESHOLD_US) * NSEC_PER_USEC;
	sched->l4s_mask = cfg->l4s && cfg->ecn ? L4S_BIT : 0;
	/* Behind the bottleneck a drop wastes the link, so leave each flow more. */
	sched->aqm_floor = cfg->ingress ? 2 * sched->mtu : 0;

	for (i = 0; sched->table && i < cfg->classes; i++)
		dynprio_queue_configure(sched, sched->leaves[i].queue, cfg->rate);
}
