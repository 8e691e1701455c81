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

static __always_inline void read_end(struct dynprio_end *end, const struct dynprio_config *cfg,
				     const hsiphash_key_t *key, const struct dynprio_ends *ends,
				     u32 side)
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
	if (dynprio_address_is_ipv4(address))
		end->hash = hsiphash_1u32(word[3], key) ^ -side;
	else
		end->hash = hsiphash_4u32(word[0], word[1], word[2], word[3], key) ^ -side;
	end->weight = cfg->host_rules ? rule_value(cfg->host_rule, cfg->host_rules, address) : 0;
}

/* Entry 0 of the counts is for flows that need none. */
static u16 count_index(const struct dynprio_end *end)
{
	return end->hash % DYNPRIO_END_COUNTS ?: 1;
}

/* @present_hash is that of the flow's host so far, if it has one. */
struct dynprio_owner dynprio_choose_owner(const struct dynprio_sched *sched, u32 present_hash,
					  const struct dynprio_ends *ends,
					  struct dynprio_end end[2])
{
	const struct dynprio_table *table = sched->table;
	const struct dynprio_config *cfg = &sched->cfg;
	const hsiphash_key_t *key = &sched->key;
	/* With nothing else to go by, the local host is the likelier one to be of interest. */
	u32 side = cfg->ingress ? DYNPRIO_DESTINATION : DYNPRIO_SOURCE;
	u32 mode = cfg->flow_mode;

	if (!dynprio_config_has_hosts(cfg))
		return (struct dynprio_owner){};
	if (mode != DYNPRIO_MODE_HOSTS && mode != DYNPRIO_MODE_TRIPLE_ISOLATE) {
		side = mode == DYNPRIO_MODE_DSTHOST || mode == DYNPRIO_MODE_DUAL_DSTHOST;
		read_end(&end[side], cfg, key, ends, side);
		return (struct dynprio_owner){ .end = &end[side], .hash = end[side].hash };
	}

	read_end(&end[0], cfg, key, ends, DYNPRIO_SOURCE);
	read_end(&end[1], cfg, key, ends, DYNPRIO_DESTINATION);
	if (!end[side].weight && end[!side].weight)
		side = !side;
	if (mode == DYNPRIO_MODE_HOSTS)
		return (struct dynprio_owner){ .end = &end[side],
					       .hash = end[0].hash + 3 * end[1].hash };
	if (end[side].weight && !end[!side].weight)
		return (struct dynprio_owner){ .end = &end[side], .hash = end[side].hash };

	/* A tie leaves a flow where it is. */
	if (present_hash == end[!side].hash)
		side = !side;
	if (table->end_count[count_index(&end[!side])] > table->end_count[count_index(&end[side])])
		side = !side;
	return (struct dynprio_owner){ &end[side], end[side].hash,
				       { count_index(&end[side]), count_index(&end[!side]) } };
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
		read_end(end, cfg, &sched->key, ends, first ^ i);
		name.terms.weight = dynprio_end_weight(end);
		name.hash = end->hash;
		name.address = end->address;
	}
	return name;
}
