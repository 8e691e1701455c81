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
 * see flows.h. A burst drains by itself, and to drop from it would slow nobody down. Under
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
#include "fixed.h"
#include "presets.h"
#include "sched.h"

#define STEP_PAUSE_TARGETS	8
#define AUTO_CE_THRESHOLD_US	1000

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

static void set_pauses(const struct dynprio_sched *sched, struct dynprio_hosts *hosts,
		       u64 interval_ns)
{
	hosts->standing_ticks =
		pause_ticks(dynprio_config_has_deadlines(&sched->cfg) ?
			    interval_ns / 4 : (u64)sched->target_us * NSEC_PER_USEC);
	if (sched->cfg.discipline == TCA_DYNPRIO_EDF) {
		hosts->pause_ticks = pause_ticks(interval_ns / 2);
		hosts->far_pause_ticks = pause_ticks(interval_ns / 8);
		hosts->spared_backlog = 0;
		return;
	}
	hosts->pause_ticks = pause_ticks(max_t(u64, STEP_PAUSE_TARGETS * hosts->target_ns,
					       interval_ns / 2));
	hosts->far_pause_ticks = pause_ticks(interval_ns / 2);
	hosts->spared_backlog = sched->mtu;
}

static void set_target(struct dynprio_sched *sched, u32 index)
{
	const struct dynprio_config *cfg = &sched->cfg;
	const struct dynprio_class *cl = &sched->classes[index];
	u64 interval_ns = (u64)sched->interval_us * NSEC_PER_USEC;
	u64 least_ns = (u64)sched->target_us * NSEC_PER_USEC, asked_ns = 0;
	struct dynprio_hosts *hosts = cl->hosts;

	if (cfg->discipline == TCA_DYNPRIO_RATIOS)
		asked_ns = dynprio_scale(least_ns, cfg->value[index], dynprio_least_ratio(cfg));
	else if (cfg->discipline == TCA_DYNPRIO_SLOPES && !dynprio_preset_intact(cfg))
		asked_ns = slopes_target_ns(sched, cl, least_ns);

	/* Nobody who writes `slopes 1000 1` wants seconds of queue. */
	hosts->target_ns = max_t(u64, least_ns, min_t(u64, asked_ns, interval_ns));
	hosts->step = asked_ns && cfg->classes > 1;
	hosts->ages.by_packet = dynprio_config_has_deadlines(cfg);
	if (dynprio_config_has_deadlines(cfg)) {
		hosts->target_ns = cl->deadline_ns / 2;
		hosts->step = true;
	}
	set_pauses(sched, hosts, interval_ns);
	/* For a flow that ignores the signal. With the defaults, it is under two intervals. */
	hosts->bound_ns = hosts->target_ns + interval_ns + interval_ns / 2;
}

/* The classes' priorities must be configured already. */
void dynprio_targets_configure(struct dynprio_sched *sched)
{
	const struct dynprio_config *cfg = &sched->cfg;
	u64 packet_ns = dynprio_shaper_ns(&sched->shaper, sched->mtu + sched->mtu / 2);
	u64 packet_us = div_u64(packet_ns, NSEC_PER_USEC);
	u32 grown_us = min_t(u64, packet_us, dynprio_options[TCA_DYNPRIO_TARGET].max), i;

	/* Below a packet and a half, CoDel would take one packet for a standing queue. */
	sched->target_us = max_t(u32, cfg->target_us, grown_us);
	sched->interval_us = cfg->interval_us;
	if (sched->target_us > cfg->target_us)
		sched->interval_us = clamp_t(u64, (u64)cfg->interval_us + grown_us - cfg->target_us,
					     2 * grown_us, U32_MAX);

	sched->interval_ticks = clamp_t(u32, dynprio_ticks((u64)sched->interval_us * NSEC_PER_USEC),
					1, DYNPRIO_MAX_INTERVAL_TICKS);
	sched->ce_threshold_ns = (cfg->ce_threshold_us ?: AUTO_CE_THRESHOLD_US) * NSEC_PER_USEC;
	sched->l4s_mask = cfg->l4s && cfg->ecn ? L4S_BIT : 0;
	/* Behind the bottleneck a drop wastes the link, so leave each flow more. */
	sched->aqm_floor = cfg->ingress ? 2 * sched->mtu : 0;

	for (i = 0; sched->table && i < cfg->classes; i++)
		set_target(sched, i);
}
