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
 * Where either end could be the host, one that a `host` rule names comes first.
 */
#include "owner.h"

/* The weight or the ceiling of the longest of @rules that matches, or 0. */
static u32 rule_value(const struct tc_dynprio_host_rule *rules, u32 count, const __be32 address[4])
{
	const struct tc_dynprio_host_rule *rule, *best = NULL;
	/* ::/0 means all of IPv6, though mapped IPv4 addresses lie within it. */
	u32 least = dynprio_address_is_ipv4(address) ? DYNPRIO_IPV4_PREFIX : 0;

	for (rule = rules; rule < rules + count; rule++) {
		if (rule->prefix_len >= least &&
		    dynprio_address_in(address, rule->address, rule->prefix_len)) {
			best = rule;
			least = rule->prefix_len;
		}
	}
	return best ? best->weight : 0;
}

static u32 weight_rule(const struct dynprio_config *cfg, const __be32 address[4])
{
	return rule_value(cfg->host_rule, cfg->host_rules, address);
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
	/* With nothing else to go by, the local host is the likelier one to be of interest. */
	u32 side = cfg->ingress ? DYNPRIO_DESTINATION : DYNPRIO_SOURCE;
	u32 mode = cfg->flow_mode, weight = 0, far_weight = 0;
	bool either = mode == DYNPRIO_MODE_HOSTS || mode == DYNPRIO_MODE_TRIPLE_ISOLATE;

	if (!dynprio_config_has_hosts(cfg))
		return;
	if (!either)
		side = mode == DYNPRIO_MODE_DSTHOST || mode == DYNPRIO_MODE_DUAL_DSTHOST;
	if (cfg->host_rules) {
		weight = weight_rule(cfg, ends->address[side]);
		far_weight = either ? weight_rule(cfg, ends->address[!side]) : 0;
	}

	if (mode == DYNPRIO_MODE_TRIPLE_ISOLATE && !weight == !far_weight) {
		u32 busier = busier_side(sched, flow, ends, side, owner);

		weight = busier == side ? weight : far_weight;
		side = busier;
	} else if (!weight && far_weight) {
		weight = far_weight;
		side = !side;
	}
	read_end(&owner->end, sched, ends, side, weight);
	if (mode == DYNPRIO_MODE_HOSTS)
		add_far_end(&owner->end, sched, ends, side);
}

/*
 * The group that the packet has @named; or else that of its destination, or of its source; or
 * else the ceiling of either as a host, which is then read into @end. Under the `srchost` modes
 * the source comes first.
 */
struct dynprio_group_name dynprio_choose_group(struct dynprio_sched *sched,
					       const struct dynprio_packet_ops *ops, u32 named,
					       const struct dynprio_ends *ends,
					       struct dynprio_end *end)
{
	const struct dynprio_config *cfg = &sched->cfg;
	u32 first = cfg->flow_mode != DYNPRIO_MODE_SRCHOST &&
		    cfg->flow_mode != DYNPRIO_MODE_DUAL_SRCHOST, i;
	struct dynprio_group_name name = {};

	if (sched->has_plans && named)
		name.plan = ops->find_plan(sched, named, NULL);
	if (name.plan || !dynprio_ends_are_ip(ends))
		return name;
	for (i = 0; sched->has_plans && !name.plan && i < 2; i++)
		name.plan = ops->find_plan(sched, 0, ends->address[first ^ i]);

	for (i = 0; !name.plan && !name.terms.ceil && i < 2; i++) {
		name.terms.ceil = rule_value(cfg->host_ceil, cfg->host_ceils,
					     ends->address[first ^ i]);
		if (!name.terms.ceil)
			continue;
		read_end(end, sched, ends, first ^ i, weight_rule(cfg, ends->address[first ^ i]));
		name.terms.weight = dynprio_end_weight(end);
		name.hash = end->hash;
		name.address = end->address;
	}
	return name;
}
