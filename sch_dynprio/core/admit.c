// SPDX-License-Identifier: GPL-2.0
/*
 * The isolation modes.
 *
 *	mode			a queue for each	its host is
 *	flowblind		class			none
 *	flows			flow			none
 *	srchost, dsthost	source, destination	that end
 *	hosts			pair of ends		that pair
 *	dual-srchost, -dsthost	flow			that end
 *	triple-isolate		flow			the end with more active flows
 *
 * Where either end could be the host, one that a `host` rule names comes first.
 */
#include "admit.h"

struct end {
	__be32 address[4];	/* masked by `host6-prefix` */
	u32 prefix_len;
	u32 hash;
	u32 weight;		/* of the longest rule that matches, or 0 */
};

/* Whom a flow is charged to. */
struct owner {
	const struct end *end;	/* NULL if the mode has no hosts */
	u32 hash;
	u16 end_count[2];
};

static u32 rule_weight(const struct dynprio_config *cfg, const __be32 address[4])
{
	const struct tc_dynprio_host_rule *rule, *best = NULL;
	/* ::/0 means all of IPv6, though mapped IPv4 addresses lie within it. */
	u32 least = dynprio_address_is_ipv4(address) ? DYNPRIO_IPV4_PREFIX : 0;

	for (rule = cfg->host_rule; rule < cfg->host_rule + cfg->host_rules; rule++) {
		if (rule->prefix_len >= least &&
		    dynprio_address_in(address, rule->address, rule->prefix_len)) {
			best = rule;
			least = rule->prefix_len;
		}
	}
	return best ? best->weight : 0;
}

static void read_end(struct end *end, const struct dynprio_config *cfg, const hsiphash_key_t *key,
		     const struct dynprio_ends *ends, u32 side)
{
	const __be32 *address = ends->address[side];
	u32 word[4], i;

	end->prefix_len = dynprio_address_is_ipv4(address) ? DYNPRIO_ADDRESS_BITS :
							      cfg->host6_prefix;
	memcpy(end->address, address, sizeof(end->address));
	for (i = 0; end->prefix_len < DYNPRIO_ADDRESS_BITS && i < 4; i++)
		end->address[i] &= dynprio_prefix_mask(end->prefix_len, i);

	/* An address's uploads and downloads are two hosts, should one qdisc see both. */
	memcpy(word, end->address, sizeof(word));
	end->hash = hsiphash_4u32(word[0], word[1], word[2], word[3], key) ^ -side;
	end->weight = rule_weight(cfg, address);
}

/* Entry 0 of the counts is for flows that need none. */
static u16 count_index(const struct end *end)
{
	return end->hash % DYNPRIO_END_COUNTS ?: 1;
}

static struct owner choose_owner(struct dynprio_table *table, const struct dynprio_config *cfg,
				 const hsiphash_key_t *key, const struct dynprio_ends *ends,
				 struct end end[2])
{
	/* With nothing else to go by, the local host is the likelier one to be of interest. */
	u32 side = cfg->ingress ? DYNPRIO_DESTINATION : DYNPRIO_SOURCE;
	u32 mode = cfg->flow_mode;

	if (!dynprio_config_has_hosts(cfg))
		return (struct owner){};
	if (mode != DYNPRIO_MODE_HOSTS && mode != DYNPRIO_MODE_TRIPLE_ISOLATE) {
		side = mode == DYNPRIO_MODE_DSTHOST || mode == DYNPRIO_MODE_DUAL_DSTHOST;
		read_end(&end[side], cfg, key, ends, side);
		return (struct owner){ .end = &end[side], .hash = end[side].hash };
	}

	read_end(&end[0], cfg, key, ends, DYNPRIO_SOURCE);
	read_end(&end[1], cfg, key, ends, DYNPRIO_DESTINATION);
	if (!end[side].weight && end[!side].weight)
		side = !side;
	if (mode == DYNPRIO_MODE_HOSTS)
		return (struct owner){ .end = &end[side], .hash = end[0].hash + 3 * end[1].hash };
	if (end[side].weight && !end[!side].weight)
		return (struct owner){ .end = &end[side], .hash = end[side].hash };

	if (table->end_count[count_index(&end[!side])] > table->end_count[count_index(&end[side])])
		side = !side;
	return (struct owner){ &end[side], end[side].hash,
			       { count_index(&end[side]), count_index(&end[!side]) } };
}

static u32 find_host(struct dynprio_hosts *hosts, const struct owner *owner)
{
	struct dynprio_table *table = hosts->table;
	u32 tag = dynprio_tag(owner->hash, hosts->class), index;
	const struct end *end = owner->end;

	if (!end)
		return DYNPRIO_SPARE_HOST(hosts->class);

	index = dynprio_lookup(table, &table->hosts, tag);
	if (!index) {
		index = dynprio_claim(table, &table->hosts, tag);
		if (!index)
			return DYNPRIO_SPARE_HOST(hosts->class);
		if (table->usage) {
			struct dynprio_usage *usage = &table->usage[index - DYNPRIO_FLOWS];

			*usage = (struct dynprio_usage){ .prefix_len = end->prefix_len };
			memcpy(usage->address, end->address, sizeof(usage->address));
		}
	}
	dynprio_host(table, index)->weight = BIT(DYNPRIO_WEIGHT_SHIFT);
	if (end->weight)
		dynprio_host(table, index)->weight =
			div_u64(((u64)end->weight << DYNPRIO_WEIGHT_SHIFT) + DYNPRIO_ONE / 2,
				DYNPRIO_ONE);
	return index;
}

/* Charges a flow to a host. An active flow takes its packets along, and keeps their order. */
static void assign(struct dynprio_hosts *hosts, struct dynprio_flow *flow, u32 to,
		   const u16 end_count[2], u64 now)
{
	struct dynprio_table *table = hosts->table;
	struct dynprio_host *old = dynprio_host(table, flow->host), *new = dynprio_host(table, to);
	u32 list = flow->entry.list, i;
	bool moves = list != DYNPRIO_IDLE && old != new;

	/* Leave it to a later packet if the flow is in the lane, or its backlog may wrap. */
	if (moves && (flow->entry.lane || old->backlog > U32_MAX))
		return;

	if (moves)
		dynprio_flow_delist(table, old, dynprio_index(table, flow));
	for (i = 0; i < 2; i++) {
		if (flow->entry.list != DYNPRIO_IDLE) {
			table->end_count[flow->end_count[i]]--;
			table->end_count[end_count[i]]++;
		}
		flow->end_count[i] = end_count[i];
	}
	flow->host = to;
	flow->host_tag = new->entry.tag;
	flow->entry.epoch = dynprio_epoch(now);
	if (!moves || !flow->queue.head)
		return;

	if (!new->backlogged++)
		dynprio_host_wake(hosts, new);
	dynprio_flow_enlist(table, new, flow, list);
	new->backlog += flow->backlog;
	old->backlog -= flow->backlog;
	if (!--old->backlogged)
		dynprio_host_emptied(hosts, old);
}

/*
 * When the table is crowded, a flow that gets no entry joins another flow of its
 * host. Until those packets have left, its next ones must follow them, or they
 * would overtake. So a small table says, by the flow's hash, which queue it
 * joined and when, and a bitmap says which hosts need to look there.
 */
static bool still_shared(struct dynprio_hosts *hosts, u32 at)
{
	const struct dynprio_flow *flow = dynprio_flow(hosts->table, hosts->shared_flow[at]);

	return flow->queue.head && dynprio_tag_class(flow->entry.tag) == hosts->class &&
	       flow->queue.head->arrival_ns <= hosts->shared_ns[at];
}

static bool is_sharer(const struct dynprio_hosts *hosts, u32 hash)
{
	return hosts->sharers[hash % DYNPRIO_SHARER_BITS / 32] >> hash % 32 & 1;
}

static bool must_follow(struct dynprio_hosts *hosts, u32 at, const struct owner *owner,
			const struct end end[2], u64 now)
{
	u32 i;

	if (hosts->sharing && hosts->sharing_epoch != dynprio_epoch(now)) {
		hosts->sharing_epoch = dynprio_epoch(now);
		for (i = 0; i < DYNPRIO_SHARED_QUEUES && !still_shared(hosts, i); i++)
			;
		hosts->sharing = i < DYNPRIO_SHARED_QUEUES;
		if (!hosts->sharing)
			memset(hosts->sharers, 0, sizeof(hosts->sharers));
	}
	if (likely(!hosts->sharing) || !still_shared(hosts, at))
		return false;
	/* Under triple-isolate, the earlier packets may have been charged to the other end. */
	return is_sharer(hosts, owner->hash) ||
	       (owner->end_count[0] && is_sharer(hosts, end[owner->end == end].hash));
}

static struct dynprio_flow *share(struct dynprio_hosts *hosts, u32 at, const struct owner *owner,
				  u32 host, u64 now)
{
	struct dynprio_table *table = hosts->table;
	u32 index = 0, list;

	if (!still_shared(hosts, at)) {
		const u16 *first = dynprio_host(table, host)->first;

		/* The last of a list changes as the flows take turns. */
		for (list = 0; !index && list < DYNPRIO_LISTS; list++)
			if (first[list])
				index = dynprio_entry(table, first[list])->prev;
		if (!index) {
			static const u16 no_ends[2];

			index = DYNPRIO_SPARE_FLOW(hosts->class);
			assign(hosts, dynprio_flow(table, index), DYNPRIO_SPARE_HOST(hosts->class),
			       no_ends, now);
		}
		hosts->shared_flow[at] = index;
	}
	hosts->shared_ns[at] = now;
	hosts->sharers[owner->hash % DYNPRIO_SHARER_BITS / 32] |= 1U << owner->hash % 32;
	hosts->sharing = true;
	return dynprio_flow(table, hosts->shared_flow[at]);
}

static bool has_its_part(struct dynprio_table *table, u32 host)
{
	return table->flows.active >= DYNPRIO_CROWD &&
	       (u32)dynprio_host(table, host)->flows * table->hosts.active >= table->flows.active;
}

static bool queues_by_host(const struct dynprio_config *cfg)
{
	return cfg->flow_mode == DYNPRIO_MODE_SRCHOST || cfg->flow_mode == DYNPRIO_MODE_DSTHOST ||
	       cfg->flow_mode == DYNPRIO_MODE_HOSTS;
}

/*
 * Always finds a queue. The packet, which arrived at @now, must be pushed to it
 * next. @ends is not read if the mode has no hosts.
 */
struct dynprio_flow *dynprio_admit_flow(struct dynprio_hosts *hosts,
					const struct dynprio_config *cfg, const hsiphash_key_t *key,
					u32 hash, const struct dynprio_ends *ends, u64 now)
{
	struct dynprio_table *table = hosts->table;
	struct end end[2];
	struct owner owner = choose_owner(table, cfg, key, ends, end);
	u32 tag = dynprio_tag(queues_by_host(cfg) ? owner.hash : hash & table->hash_mask,
			      hosts->class);
	u32 index = dynprio_lookup(table, &table->flows, tag), host = find_host(hosts, &owner);
	u32 at = tag / DYNPRIO_MAX_CLASSES % DYNPRIO_SHARED_QUEUES;

	if (index && dynprio_entry(table, index)->list == DYNPRIO_IDLE &&
	    has_its_part(table, host)) {
		dynprio_unhash(table, &table->flows, index);
		index = 0;
	}
	if (!index) {
		if (!must_follow(hosts, at, &owner, end, now) && !has_its_part(table, host))
			index = dynprio_claim(table, &table->flows, tag);
		if (!index)
			return share(hosts, at, &owner, host, now);
		table->signals[index] = (struct dynprio_signals){};
	}
	assign(hosts, dynprio_flow(table, index), host, owner.end_count, now);
	return dynprio_flow(table, index);
}
