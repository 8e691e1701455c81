// SPDX-License-Identifier: GPL-2.0
/* The scheduler's rarer work: configuration, children and reports. */
#include "core/config/config.h"
#include "core/config/presets.h"
#include "core/group/tree.h"
#include "core/lib/fixed.h"

/* What a leaf of the link has in the table's memory. */
struct link_queue {
	struct dynprio_class_queue queue;
	struct dynprio_watch watch;
	struct dynprio_age ages[DYNPRIO_AGES];
};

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

/* The table, the link's queues and the ACK filter. The built-in entries follow. */
static size_t table_head_size(const struct dynprio_config *cfg)
{
	size_t size = sizeof(struct dynprio_table) + cfg->classes * sizeof(struct link_queue) +
		      (cfg->ack_filter ? sizeof(struct dynprio_acks) : 0);

	return DIV_ROUND_UP(size, 64) * 64;
}

/* The bytes that dynprio_sched_attach() needs for the table, or 0 under `fifo`. */
size_t dynprio_table_size(const struct dynprio_config *cfg)
{
	if (!cfg->flows)
		return 0;
	return table_head_size(cfg) + DYNPRIO_BUILT_IN_ENTRIES * dynprio_entry_size(cfg);
}

/* The groups below the link were in the old table. */
static void forget_tree(struct dynprio_sched *sched)
{
	struct dynprio_group *root = &sched->root;

	memset(&sched->tree, 0, sizeof(sched->tree));
	*root = (struct dynprio_group){
		.backlogged = root->backlogged,
		.shares = root->shares,
		.virtual_time = root->virtual_time,
	};
}

/* Only children may have packets. @table must be zeroed, or NULL under `fifo`. */
void dynprio_sched_attach(struct dynprio_sched *sched, const struct dynprio_config *cfg,
			  struct dynprio_class *classes, struct dynprio_table *table)
{
	struct link_queue *own;
	u32 i;

	if (sched->table)
		sched->memory -= sched->table->allocated;
	sched->classes = classes;
	sched->table = table;
	forget_tree(sched);
	for (i = 0; i < DYNPRIO_MAX_CLASSES; i++)
		sched->leaves[i].queue = NULL;
	if (!table)
		return;

	table->allocator = sched->allocator;
	table->memory = &sched->memory;
	dynprio_table_init(table, (char *)table + table_head_size(cfg), dynprio_entry_size(cfg));
	own = (struct link_queue *)(table + 1);
	for (i = 0; i < cfg->classes; i++, own++) {
		dynprio_leaf_set_queue(&sched->leaves[i], &own->queue, table, i);
		dynprio_ages_init(&sched->leaves[i].ages, own->ages, DYNPRIO_AGES);
		own->queue.users = 1;
		if (cfg->host_stats && dynprio_config_has_hosts(cfg))
			own->queue.watch = &own->watch;
	}
	if (cfg->ack_filter)
		table->acks = (struct dynprio_acks *)own;
}

/* Call when has_plans has changed. A deleted plan's group may outlive it. */
void dynprio_sched_regroup(struct dynprio_sched *sched)
{
	struct dynprio_table *table = sched->table;

	sched->grouped = table && (sched->has_plans || sched->cfg.host_ceils || sched->tree.groups);
	/* A packet's group is not known when it is split, and may be far slower than the link. */
	sched->whole_gso_len = sched->grouped ? sched->mtu : sched->burst_gso_len;
	if (!sched->cfg.split_gso)
		sched->whole_gso_len = U32_MAX;
	if (!table)
		return;
	table->max_allocated = sched->grouped ? sched->memlimit - sched->memlimit / 8 : U64_MAX;
	table->epoch_mask = sched->grouped || sched->cfg.nat ? U16_MAX : 0;
}

static void configure_table(struct dynprio_sched *sched)
{
	struct dynprio_table *table = sched->table;

	table->hash_mask = sched->cfg.flow_mode >= DYNPRIO_MODE_FLOWS ? U32_MAX : 0;
	table->max_idle = sched->memlimit / 2 / (2 * table->entry_size);
	sched->tree.version++;
}

/* Whether a known flow might now have another host or group, or its host another weight. */
static bool rules_differ(const struct dynprio_config *a, const struct dynprio_config *b)
{
	return a->host_rules != b->host_rules ||
	       memcmp(a->host_rule, b->host_rule, a->host_rules * sizeof(*a->host_rule)) ||
	       a->host_ceils != b->host_ceils ||
	       memcmp(a->host_ceil, b->host_ceil, a->host_ceils * sizeof(*a->host_ceil));
}

/* The burst counts only as far as it holds whole packets of the full size. */
static void configure_burst(struct dynprio_sched *sched, u64 rate, u32 mtu)
{
	u32 bytes = div_u64(rate * sched->cfg.burst_us, USEC_PER_SEC);

	sched->burst_bytes = bytes / mtu * mtu;
	sched->shaper.burst_ns = bytes / mtu * dynprio_shaper_ns(&sched->shaper, mtu);
	sched->burst_gso_len = max_t(u32, bytes, mtu);
	sched->ceil_burst_ns = (u64)sched->cfg.burst_us * NSEC_PER_USEC;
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
		dynprio_leaf_link(&sched->leaves[i], &sched->root, cl);
		if (restart)
			sched->leaves[i].turn = sched->root.virtual_time;
		if (cfg->has_shares)
			cl->share_price = div_u64(100ULL * DYNPRIO_ONE << DYNPRIO_SHARE_SHIFT,
						  cfg->share[i]);
	}
	sched->share_mtu = cfg->has_shares ? mtu : 0;
	if (restart) {
		sched->root.shares.over = 0;
		dynprio_ratios_restart(&sched->ratios, sched->classes, cfg);
	}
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

	if (sched->table && rules_differ(cfg, &sched->cfg))
		sched->table->generation++;
	sched->cfg = *cfg;
	sched->memlimit = dynprio_config_memlimit(cfg);
	sched->keep_order = keeps_order(cfg);
	sched->patience_ns = cfg->patience_us ? (u64)cfg->patience_us * NSEC_PER_USEC : U64_MAX;
	sched->max_wait_ns = dynprio_config_has_deadlines(cfg) ?
			     U64_MAX : (u64)cfg->interval_us * NSEC_PER_USEC;

	dynprio_shaper_set_rate(&sched->shaper, cfg->rate, mtu, now);
	dynprio_meter_configure(&sched->meter, cfg, sched->shaper.byte_time, now);
	configure_burst(sched, rate, mtu);
	configure_classes(sched, mtu, restart);
	if (sched->table)
		configure_table(sched);
	dynprio_sched_regroup(sched);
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

/* A packet has left the child of a leaf's class. Returns the arrival time that stands for it. */
u64 dynprio_child_take(struct dynprio_leaf *leaf)
{
	u64 arrival_ns = leaf->oldest_ns;

	dynprio_ages_pop(leaf->cl->child);
	if (dynprio_leaf_lose(leaf))
		leaf->oldest_ns = dynprio_ages_oldest(leaf->cl->child);
	return arrival_ns;
}

/* That child now holds @packets: any more have just come, any fewer it has dropped. */
void dynprio_child_sync(struct dynprio_leaf *leaf, u32 packets, u64 now)
{
	while (leaf->packets < packets) {
		dynprio_ages_push(leaf->cl->child, now);
		dynprio_leaf_gain(leaf, now);
	}
	while (leaf->packets > packets) {
		dynprio_child_take(leaf);
		leaf->cl->drops++;
	}
}

void dynprio_sched_report(const struct dynprio_sched *sched, u64 now,
			  struct tc_dynprio_qdisc_stats *stats)
{
	u32 i;

	memset(stats, 0, sizeof(*stats));
	stats->table_memory = sched->table ? sched->table->allocated : 0;
	stats->memory_used = sched->memory - stats->table_memory;
	stats->memory_limit = sched->memlimit;
	stats->utilization = dynprio_meter_utilization(&sched->meter, !dynprio_tree_is_ready(sched),
						       now);
	stats->threshold = sched->meter.threshold ? sched->meter.threshold - 1 : 0;
	stats->target_us = sched->times.target_us;
	stats->interval_us = sched->times.interval_us;
	stats->overlimit_drops = sched->overlimit_drops;
	stats->max_len = sched->max_len;
	for (i = 0; i < sched->cfg.classes; i++)
		if (dynprio_ratios_out_of_reach(&sched->classes[i]))
			stats->flags |= DYNPRIO_F_OUT_OF_REACH;
}

void dynprio_class_report(struct dynprio_sched *sched, u32 index, u64 now,
			  struct tc_dynprio_class_stats *stats)
{
	const struct dynprio_tree_class *below = &sched->tree.classes[index];
	const struct dynprio_leaf *leaf = &sched->leaves[index];
	struct dynprio_class *cl = &sched->classes[index];

	memset(stats, 0, sizeof(*stats));
	stats->sent_packets = cl->sent_packets;
	stats->sent_bytes = cl->sent_bytes;
	stats->drops = cl->drops;
	stats->ack_drops = cl->ack_drops;
	stats->marks = cl->marks;
	stats->late = cl->late;
	stats->backlog_bytes = leaf->backlog + below->backlog;
	stats->backlog_packets = leaf->packets + below->packets;
	if (leaf->queue && !cl->child) {
		const struct dynprio_class_queue *queue = leaf->queue;

		stats->flows = min_t(u32, dynprio_flow_count(queue) + below->flows, U16_MAX);
		stats->bulk_flows = min_t(u32, queue->flows[DYNPRIO_DOWNLOAD] + below->downloads,
					  U16_MAX);
		stats->target_us = div_u64(queue->target_ns, NSEC_PER_USEC);
	}
	dynprio_delay_report(&cl->delay, now, stats);
	if (sched->cfg.discipline == TCA_DYNPRIO_RATIOS)
		dynprio_ratios_report(sched->classes, &sched->cfg, index, stats);
}
