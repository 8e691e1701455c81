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
 *	triple-isolate		flow			the end with more flows waiting
 *
 * Where either end could be the host, the one that the longer `host` rule names comes first.
 */
#include "owner.h"

/* The longest of some rules that matches an address. */
struct match {
	int prefix_len;	/* -1 if none does */
	u32 value;	/* its weight or its ceiling, or 0 */
};

static const struct match no_match = { .prefix_len = -1 };

static struct match match_rules(const struct tc_dynprio_host_rule *rules, u32 count,
				const __be32 address[4])
{
	/* ::/0 means all of IPv6, though mapped IPv4 addresses lie within it. */
	u32 least = dynprio_address_is_ipv4(address) ? DYNPRIO_IPV4_PREFIX : 0;
	const struct tc_dynprio_host_rule *rule;
	struct match best = no_match;

	for (rule = rules; rule < rules + count; rule++) {
		if (rule->prefix_len >= least &&
		    dynprio_address_in(address, rule->address, rule->prefix_len)) {
			best = (struct match){ rule->prefix_len, rule->weight };
			least = rule->prefix_len;
		}
	}
	return best;
}

static struct match match_weight(const struct dynprio_config *cfg, const __be32 address[4])
{
	return match_rules(cfg->host_rule, cfg->host_rules, address);
}

static bool names_source(const struct dynprio_config *cfg)
{
	return cfg->flow_mode == DYNPRIO_MODE_SRCHOST ||
	       cfg->flow_mode == DYNPRIO_MODE_DUAL_SRCHOST;
}

static bool names_destination(const struct dynprio_config *cfg)
{
	return cfg->flow_mode == DYNPRIO_MODE_DSTHOST ||
	       cfg->flow_mode == DYNPRIO_MODE_DUAL_DSTHOST;
}

/* The end that the mode names. With none, the one that is likelier to be on the local network. */
static u32 usual_side(const struct dynprio_config *cfg)
{
	return names_destination(cfg) || (cfg->ingress && !names_source(cfg)) ?
	       DYNPRIO_DESTINATION : DYNPRIO_SOURCE;
}

static noinline u32 mask_and_hash(struct dynprio_end *end, const struct dynprio_sched *sched)
{
	u32 word[4], i;

	end->prefix_len = sched->cfg.host6_prefix;
	for (i = 0; i < 4; i++) {
		end->address[i] &= dynprio_prefix_mask(end->prefix_len, i);
		word[i] = (__force u32)end->address[i];
	}
	return hsiphash_4u32(word[0], word[1], word[2], word[3], &sched->key);
}

static __always_inline void read_end(struct dynprio_end *end, const struct dynprio_sched *sched,
				     const struct dynprio_ends *ends, u32 side, u32 weight)
{
	const __be32 *address = ends->address[side];

	memcpy(end->address, address, sizeof(end->address));
	end->prefix_len = DYNPRIO_ADDRESS_BITS;
	end->weight = weight;
	end->hash = dynprio_address_is_ipv4(address) ?
		    hsiphash_1u32((__force u32)address[3], &sched->key) : mask_and_hash(end, sched);
	/* An address's uploads and downloads are two hosts, should one qdisc see both. */
	end->hash ^= -side;
}

/* Under `hosts`. The pair's hash is the same whichever @side was read into @end. */
static noinline void add_far_end(struct dynprio_end *end, const struct dynprio_sched *sched,
				 const struct dynprio_ends *ends, u32 side)
{
	struct dynprio_end far;

	read_end(&far, sched, ends, !side, 0);
	end->hash = side ? far.hash + 3 * end->hash : end->hash + 3 * far.hash;
}

static noinline __be32 fold_ipv6(const __be32 address[4], u32 prefix_len)
{
	__be32 folded = 0;
	u32 i;

	for (i = 0; i < 4; i++)
		folded ^= address[i] & dynprio_prefix_mask(prefix_len, i);
	return folded;
}

/*
 * Ends may share a count, which at worst charges a flow to its other end. So a cheap hash will do,
 * and only the end that is chosen needs a strong one. Entry 0 is for flows that need no count.
 */
static __always_inline u16 count_index(const struct dynprio_sched *sched,
				       const struct dynprio_ends *ends, u32 side)
{
	const __be32 *address = ends->address[side];
	__be32 word = dynprio_address_is_ipv4(address) ? address[3] :
		      fold_ipv6(address, sched->cfg.host6_prefix);

	return hash_32(be32_to_cpu(word) ^ sched->count_seed ^ -side, DYNPRIO_END_COUNT_BITS) ?: 1;
}

/* Under `triple-isolate`. A tie leaves a flow where it is, or else at @side. */
static __always_inline u32 busier_side(const struct dynprio_sched *sched,
				       const struct dynprio_flow *flow,
				       const struct dynprio_ends *ends, u32 side,
				       struct dynprio_owner *owner)
{
	u16 near = count_index(sched, ends, side), far = count_index(sched, ends, !side);
	const u32 *count = sched->table->end_count;
	bool is_far = count[far] > count[near];

	if (flow && flow->end_count[0] == far && far != near)
		is_far = count[far] >= count[near];
	owner->end_count[0] = is_far ? far : near;
	owner->end_count[1] = is_far ? near : far;
	return side ^ is_far;
}

/* @owner must be zeroed. @flow is NULL for a new one. */
void dynprio_choose_owner(const struct dynprio_sched *sched, const struct dynprio_flow *flow,
			  const struct dynprio_ends *ends, struct dynprio_owner *owner)
{
	const struct dynprio_config *cfg = &sched->cfg;
	u32 mode = cfg->flow_mode, side = usual_side(cfg), usual = side;
	struct match near = no_match, far = no_match;

	if (!dynprio_config_has_hosts(cfg))
		return;
	if (cfg->host_rules) {
		near = match_weight(cfg, ends->address[side]);
		if (!names_source(cfg) && !names_destination(cfg))
			far = match_weight(cfg, ends->address[!side]);
	}

	if (mode == DYNPRIO_MODE_TRIPLE_ISOLATE && near.prefix_len == far.prefix_len)
		side = busier_side(sched, flow, ends, side, owner);
	else if (far.prefix_len > near.prefix_len)
		side = !side;
	read_end(&owner->end, sched, ends, side, side == usual ? near.value : far.value);
	if (mode == DYNPRIO_MODE_HOSTS)
		add_far_end(&owner->end, sched, ends, side);
}

/* The longer prefix wins. Of equals, the destination's does, but under the `srchost` modes. */
static struct dynprio_plan *match_plan(struct dynprio_sched *sched,
				       const struct dynprio_packet_ops *ops,
				       const struct dynprio_ends *ends)
{
	u32 side = names_source(&sched->cfg) ? DYNPRIO_SOURCE : DYNPRIO_DESTINATION;
	struct dynprio_plan *first;
	int prefix_len = -1;

	first = ops->find_plan(sched, 0, ends->address[side], &prefix_len);
	return ops->find_plan(sched, 0, ends->address[!side], &prefix_len) ?: first;
}

/*
 * Both ends match `host` ceilings equally well, as under 0.0.0.0/0. The operator means their own
 * devices and not the servers. Unless the mode names that end, the routes tell which it is.
 */
static u32 own_side(const struct dynprio_config *cfg, const struct dynprio_packet_ops *ops,
		    struct dynprio_node *node, const struct dynprio_ends *ends)
{
	u32 side = usual_side(cfg);

	if (names_source(cfg) || names_destination(cfg) || !ops->locate)
		return side;
	return side ^ (ops->locate(node, ends->address[!side]) >
		       ops->locate(node, ends->address[side]));
}

/*
 * The group that the packet has @named; or else that of either of its @ends; or else the ceiling
 * of either as a host, which is then read into @end. @ends are its hosts', to begin with.
 */
struct dynprio_group_name dynprio_choose_group(struct dynprio_sched *sched,
					       const struct dynprio_packet_ops *ops,
					       struct dynprio_node *node, u32 named,
					       struct dynprio_ends ends, struct dynprio_end *end)
{
	const struct dynprio_config *cfg = &sched->cfg;
	struct dynprio_group_name name = {};
	struct match ceil[2];
	u32 side;

	if (sched->has_plans && named)
		name.plan = ops->find_plan(sched, named, NULL, NULL);
	if (name.plan || !dynprio_ends_are_ip(&ends))
		return name;
	if (ops->read_plan_ends)
		ops->read_plan_ends(sched, node, &ends);
	if (sched->has_plans)
		name.plan = match_plan(sched, ops, &ends);
	if (name.plan)
		return name;

	for (side = DYNPRIO_SOURCE; side <= DYNPRIO_DESTINATION; side++)
		ceil[side] = match_rules(cfg->host_ceil, cfg->host_ceils, ends.address[side]);
	side = ceil[DYNPRIO_DESTINATION].prefix_len > ceil[DYNPRIO_SOURCE].prefix_len;
	if (!ceil[side].value)
		return name;
	if (ceil[side].prefix_len == ceil[!side].prefix_len)
		side = own_side(cfg, ops, node, &ends);

	read_end(end, sched, &ends, side, match_weight(cfg, ends.address[side]).value);
	name.terms.ceil = ceil[side].value;
	name.terms.weight = dynprio_end_weight(end);
	name.hash = end->hash;
	return name;
}
