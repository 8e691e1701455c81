// SPDX-License-Identifier: GPL-2.0
#include "totals.h"

/* Each scheduler measures its load against the whole rate, so loads add up. */
void dynprio_total_add(struct tc_dynprio_qdisc_stats *total, const struct dynprio_sched *sched,
		       bool in_use, u64 now)
{
	struct tc_dynprio_qdisc_stats one;

	dynprio_sched_report(sched, now, &one);
	total->memory_used += one.memory_used;
	total->table_memory = min_t(u64, (u64)total->table_memory + one.table_memory, U32_MAX);
	total->overlimit_drops += one.overlimit_drops;
	total->max_len = max_t(u32, total->max_len, one.max_len);
	if (!in_use)
		return;
	total->memory_limit = min_t(u64, (u64)total->memory_limit + one.memory_limit, U32_MAX);
	total->utilization = sched->cfg.rate ?
			     min_t(u32, total->utilization + one.utilization, DYNPRIO_ONE) :
			     max_t(u32, total->utilization, one.utilization);
	if (one.utilization || !total->threshold)
		total->threshold = max_t(u32, total->threshold, one.threshold);
	total->target_us = one.target_us;
	total->interval_us = one.interval_us;
	total->flags |= one.flags;
}

void dynprio_total_add_class(struct dynprio_class_total *total, struct dynprio_sched *sched,
			     u32 index, u64 now)
{
	const struct dynprio_delay *delay = &sched->classes[index].delay;
	struct tc_dynprio_class_stats *sum = &total->stats, one;
	u64 recent = 0;
	u32 i;

	dynprio_class_report(sched, index, now, &one);
	sum->sent_packets += one.sent_packets;
	sum->sent_bytes += one.sent_bytes;
	sum->drops += one.drops;
	sum->marks += one.marks;
	sum->late += one.late;
	sum->delay_sum_us += one.delay_sum_us;
	sum->backlog_bytes += one.backlog_bytes;
	sum->backlog_packets += one.backlog_packets;
	sum->ack_drops += one.ack_drops;
	sum->flows = min_t(u32, sum->flows + one.flows, U16_MAX);
	sum->bulk_flows = min_t(u32, sum->bulk_flows + one.bulk_flows, U16_MAX);
	sum->flags |= one.flags;
	sum->target_us = max_t(u32, sum->target_us, one.target_us);
	sum->delay.max_us = max_t(u32, sum->delay.max_us, one.delay.max_us);
	sum->recent.max_us = max_t(u32, sum->recent.max_us, one.recent.max_us);

	total->recent_sum_us += div_u64(delay->recent_sum_ns, NSEC_PER_USEC);
	for (i = 0; i < DYNPRIO_BUCKETS; i++) {
		total->waits[i] += dynprio_delay_count(delay, i);
		total->recent_waits[i] += delay->recent[i];
		recent += delay->recent[i];
	}
	/* Without a rate each scheduler tunes its own slopes, so the busiest stands for all. */
	if (recent > total->most_recent || !sum->slope) {
		total->most_recent = recent;
		sum->slope = one.slope;
		sum->ratio = one.ratio;
	}
}

static void add_host(struct dynprio_class_total *total, struct tc_dynprio_host_stats new)
{
	struct tc_dynprio_host_stats *host = total->host;
	u32 at = 0;

	while (at < total->hosts && memcmp(host[at].address, new.address, sizeof(new.address)))
		at++;
	if (at < total->hosts) {
		new.rate += host[at].rate;
		new.backlog_bytes += host[at].backlog_bytes;
		new.sent_bytes += host[at].sent_bytes;
		new.flows += host[at].flows;
	} else if (at < DYNPRIO_HOST_CANDIDATES) {
		total->hosts++;
	} else if (host[--at].rate >= new.rate) {
		return;
	}
	for (; at && host[at - 1].rate < new.rate; at--)
		host[at] = host[at - 1];
	host[at] = new;
}

/* A host counts only in the schedulers where it is among the busiest. */
void dynprio_total_add_hosts(struct dynprio_class_total *total, const struct dynprio_leaf *leaf,
			     u64 now)
{
	struct tc_dynprio_host_stats top[DYNPRIO_TOP_HOSTS];
	u32 count = leaf->queue ? dynprio_busiest_hosts(leaf->queue, now, top) : 0, i;

	for (i = 0; i < count; i++)
		add_host(total, top[i]);
}

/* Percentiles cannot be added, so they come from the added histograms. */
void dynprio_total_finish(struct dynprio_class_total *total)
{
	struct tc_dynprio_class_stats *sum = &total->stats;

	dynprio_delay_summarize(&sum->delay, total->waits, sum->delay_sum_us, sum->delay.max_us);
	dynprio_delay_summarize(&sum->recent, total->recent_waits, total->recent_sum_us,
				sum->recent.max_us);
	total->hosts = min_t(u32, total->hosts, DYNPRIO_TOP_HOSTS);
}

/* With a rate, it is the shared clock that picks the class, and so tunes the slopes of `ratios`. */
void dynprio_total_take_flags(struct tc_dynprio_qdisc_stats *total,
			      const struct dynprio_sched *clock)
{
	struct tc_dynprio_qdisc_stats one;

	dynprio_sched_report(clock, 0, &one);
	if (clock->cfg.rate)
		total->flags = one.flags;
}

/* Likewise. */
void dynprio_total_take_ratios(struct dynprio_class_total *total, const struct dynprio_sched *clock,
			       u32 index)
{
	if (!clock->cfg.rate || clock->cfg.discipline != TCA_DYNPRIO_RATIOS ||
	    index >= clock->cfg.classes)
		return;
	total->stats.flags = 0;
	dynprio_ratios_report(clock->classes, &clock->cfg, index, &total->stats);
}
