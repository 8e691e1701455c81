// SPDX-License-Identifier: GPL-2.0
/* The scheduler's rarer work: configuration, children and reports. */
#include "config.h"
#include "fixed.h"
#include "presets.h"
#include "sched.h"

/* A quantum is 62.5 us of the link, and at least a full Ethernet frame. */
#define QUANTA_PER_SEC	16000
#define MIN_QUANTUM	1514
#define MAX_QUANTUM	65536

/*
 * `short-flows auto` is 160 ms of the link. A flow's count drains at a sixth of the
 * link's rate, so a call stays short even somewhat above its fair share. Where the
 * rate is unknown, it is taken to be 100 Mbit/s.
 *
 * Under `ingress` it is 50 ms. A slow start that goes first for longer sends bursts
 * which stand in the provider's FIFO, ahead of us, and delay every call.
 */
#define SHORT_FLOW_MS	160
#define INGRESS_FLOW_MS	50
#define DRAIN_DIVISOR	6
#define ASSUMED_RATE	12500000

static bool keeps_order(const struct dynprio_config *cfg)
{
	return !cfg->flows && cfg->threshold && !cfg->reorder;
}

/* Whether flows or hosts would be told apart in another way, or the table has other parts. */
static bool table_differs(const struct dynprio_config *a, const struct dynprio_config *b)
{
	return a->flow_mode != b->flow_mode || a->nat != b->nat ||
	       a->host6_prefix != b->host6_prefix || a->host_stats != b->host_stats ||
	       a->ack_filter != b->ack_filter || !a->short_flows != !b->short_flows;
}

/* Whether @cfg needs new queues, to which move.h takes the backlog. */
bool dynprio_sched_must_drain(const struct dynprio_sched *sched, const struct dynprio_config *cfg)
{
	return cfg->classes != sched->cfg.classes || cfg->flows != sched->cfg.flows ||
	       keeps_order(cfg) != sched->keep_order || !cfg->threshold != !sched->cfg.threshold ||
	       (cfg->flows && table_differs(cfg, &sched->cfg));
}

/* The bytes that dynprio_sched_attach() needs for the table, or 0 under `fifo`. */
size_t dynprio_table_size(const struct dynprio_config *cfg)
{
	if (!cfg->flows)
		return 0;
	return sizeof(struct dynprio_table) + cfg->classes * sizeof(struct dynprio_hosts) +
	       (cfg->host_stats ? DYNPRIO_HOSTS * sizeof(struct dynprio_usage) : 0) +
	       (cfg->ack_filter ? sizeof(struct dynprio_acks) : 0);
}

/* @classes must be empty. @table must be zeroed and aligned to 64 bytes, or NULL under `fifo`. */
void dynprio_sched_attach(struct dynprio_sched *sched, const struct dynprio_config *cfg,
			  struct dynprio_class *classes, struct dynprio_table *table)
{
	struct dynprio_hosts *hosts;
	void *rest;
	u32 i;

	sched->classes = classes;
	sched->table = table;
	for (i = 0; i < cfg->classes; i++)
		classes[i].hosts = NULL;
	if (!table)
		return;

	dynprio_pools_init(table);
	hosts = (struct dynprio_hosts *)(table + 1);
	for (i = 0; i < cfg->classes; i++) {
		classes[i].hosts = &hosts[i];
		hosts[i].table = table;
		hosts[i].class = i;
	}
	rest = hosts + cfg->classes;
	if (cfg->host_stats) {
		table->usage = rest;
		rest = table->usage + DYNPRIO_HOSTS;
	}
	if (cfg->ack_filter)
		table->acks = rest;
}

static void configure_table(struct dynprio_table *table, const struct dynprio_config *cfg, u64 rate)
{
	u32 auto_ms = cfg->ingress ? INGRESS_FLOW_MS : SHORT_FLOW_MS;
	u32 bulk_bytes = cfg->short_flows;

	table->quantum = clamp_t(u64, div_u64(rate, QUANTA_PER_SEC), MIN_QUANTUM, MAX_QUANTUM);
	table->hash_mask = cfg->flow_mode >= DYNPRIO_MODE_FLOWS ? U32_MAX : 0;

	rate = rate ?: ASSUMED_RATE;
	if (bulk_bytes == DYNPRIO_SHORT_AUTO)
		bulk_bytes = min_t(u64, div_u64(rate * auto_ms, 1000), DYNPRIO_MAX_SHORT_FLOW);
	table->bulk_bytes = bulk_bytes && table->hash_mask ? bulk_bytes : U32_MAX;
	table->drain = dynprio_scale(rate, BIT(DYNPRIO_TICK_SHIFT + DYNPRIO_DRAIN_SHIFT),
				     DRAIN_DIVISOR * (u64)NSEC_PER_SEC);
	/* Bulk has its full say once two to four short flows have gone ahead of it. */
	table->wait_shift = fls64(bulk_bytes) + 1;
	/* Under deadlines, the older packets that it passed would be late. */
	table->woken_first = !dynprio_config_has_deadlines(cfg);
}

/* The burst counts only as far as it holds whole packets of the full size. */
static void configure_burst(struct dynprio_sched *sched, u64 rate, u32 mtu)
{
	u32 bytes = div_u64(rate * sched->cfg.burst_us, USEC_PER_SEC);

	sched->burst_bytes = bytes / mtu * mtu;
	sched->shaper.burst_ns = bytes / mtu * dynprio_shaper_ns(&sched->shaper, mtu);
	sched->whole_gso_len = sched->cfg.split_gso ? max_t(u32, bytes, mtu) : U32_MAX;
	sched->mtu = mtu;
	sched->mtu_ns = rate ? div64_u64((u64)mtu * NSEC_PER_SEC, rate) : 0;
}

static void configure_classes(struct dynprio_sched *sched, u32 mtu, bool restart)
{
	const struct dynprio_config *cfg = &sched->cfg;
	u32 i;

	for (i = 0; i < cfg->classes; i++) {
		struct dynprio_class *cl = &sched->classes[i];

		cl->bit = BIT(i);
		if (restart)
			cl->start = sched->virtual_time;
		if (cfg->has_shares)
			cl->share_price = div_u64(100ULL * DYNPRIO_ONE << DYNPRIO_SHARE_SHIFT,
						  cfg->share[i]);
	}
	sched->shares.mtu = cfg->has_shares ? mtu : 0;
	if (restart || !cfg->has_shares)
		sched->shares.over = 0;
	if (restart)
		dynprio_ratios_restart(&sched->ratios, sched->classes, cfg);
	sched->ranked = dynprio_preset_ranked(cfg);
	sched->rule = dynprio_priority_configure(sched->classes, cfg);
}

/*
 * Keeps packets, estimates and counters. If dynprio_sched_must_drain(), the caller
 * must have attached new classes and a new table. @mtu is as charged.
 */
void dynprio_sched_configure(struct dynprio_sched *sched, const struct dynprio_config *cfg,
			     u32 mtu, u64 now)
{
	bool restart = cfg->discipline != sched->cfg.discipline ||
		       cfg->classes != sched->cfg.classes;
	u64 rate = cfg->rate ?: sched->device_rate;

	sched->cfg = *cfg;
	sched->memlimit = dynprio_config_memlimit(cfg);
	sched->keep_order = keeps_order(cfg);
	sched->patience_ns = cfg->patience_us ? (u64)cfg->patience_us * NSEC_PER_USEC : U64_MAX;
	sched->max_wait_ns = dynprio_config_has_deadlines(cfg) ?
			     U64_MAX : (u64)cfg->interval_us * NSEC_PER_USEC;

	dynprio_shaper_set_rate(&sched->shaper, cfg->rate, now);
	dynprio_meter_configure(&sched->meter, cfg, sched->shaper.byte_time, now);
	configure_burst(sched, rate, mtu);
	configure_classes(sched, mtu, restart);
	if (sched->table)
		configure_table(sched->table, cfg, rate);
	dynprio_targets_configure(sched);
}

/* What the user should know about a configuration that is in force, or NULL. */
const char *dynprio_sched_warning(const struct dynprio_sched *sched)
{
	static const char short_deadline[DYNPRIO_WARNING_SIZE] =
		"a deadline is below one full packet's time at this rate, so it will be missed";
	static const char idle_rules[DYNPRIO_WARNING_SIZE] =
		"\"host\" rules have no effect under \"flows\", \"flowblind\" or \"fifo\"";
	const struct dynprio_config *cfg = &sched->cfg;
	u32 i;

	for (i = 0; i < cfg->classes; i++)
		if (sched->classes[i].deadline_ns < sched->mtu_ns)
			return short_deadline;
	if (cfg->host_rules && !dynprio_config_has_hosts(cfg))
		return idle_rules;
	return NULL;
}

/* A packet has left a class's child. Returns the arrival time that stands for it. */
u64 dynprio_child_take(struct dynprio_sched *sched, struct dynprio_class *cl)
{
	u64 arrival_ns = cl->oldest_ns;

	dynprio_ages_pop(cl->child);
	if (dynprio_class_lose(sched, cl))
		cl->oldest_ns = dynprio_ages_oldest(cl->child);
	return arrival_ns;
}

/* The child now holds @packets: any more have just come, any fewer it has dropped. */
void dynprio_child_sync(struct dynprio_sched *sched, struct dynprio_class *cl, u32 packets,
			u64 now)
{
	while (cl->packets < packets) {
		dynprio_ages_push(cl->child, now);
		dynprio_class_gain(sched, cl, now);
	}
	while (cl->packets > packets) {
		dynprio_child_take(sched, cl);
		cl->drops++;
	}
}

void dynprio_sched_report(const struct dynprio_sched *sched, u64 now,
			  struct tc_dynprio_qdisc_stats *stats)
{
	u32 i;

	memset(stats, 0, sizeof(*stats));
	stats->memory_used = sched->memory;
	stats->memory_limit = sched->memlimit;
	stats->utilization = dynprio_meter_utilization(&sched->meter, !sched->backlogged, now);
	stats->threshold = sched->meter.threshold ? sched->meter.threshold - 1 : 0;
	stats->target_us = sched->target_us;
	stats->interval_us = sched->interval_us;
	stats->overlimit_drops = sched->overlimit_drops;
	stats->max_len = sched->max_len;
	for (i = 0; i < sched->cfg.classes; i++)
		if (dynprio_ratios_out_of_reach(&sched->classes[i]))
			stats->flags |= DYNPRIO_F_OUT_OF_REACH;
}

void dynprio_class_report(struct dynprio_sched *sched, u32 index, u64 now,
			  struct tc_dynprio_class_stats *stats)
{
	struct dynprio_class *cl = &sched->classes[index];

	memset(stats, 0, sizeof(*stats));
	stats->sent_packets = cl->sent_packets;
	stats->sent_bytes = cl->sent_bytes;
	stats->drops = cl->drops;
	stats->ack_drops = cl->ack_drops;
	stats->marks = cl->marks;
	stats->late = cl->late;
	stats->backlog_bytes = cl->backlog;
	stats->backlog_packets = cl->packets;
	if (cl->hosts && !cl->child) {
		dynprio_count_flows(cl->hosts, stats);
		stats->target_us = div_u64(cl->hosts->target_ns, NSEC_PER_USEC);
	}
	dynprio_delay_report(&cl->delay, now, stats);
	if (sched->cfg.discipline == TCA_DYNPRIO_RATIOS)
		dynprio_ratios_report(sched->classes, &sched->cfg, index, stats);
}
