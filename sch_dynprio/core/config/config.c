// SPDX-License-Identifier: GPL-2.0
#include "config.h"
#include "core/class/slopes.h"
#include "core/lib/address.h"
#include "presets.h"

#define DEFAULT_CLASSES	4

#define for_each_given(id, req) \
	for ((id) = 0; ((id) = next_given(req, id)) <= TCA_DYNPRIO_MAX; (id)++)

static const char late_drop_alone[] = "\"late drop\" needs \"deadlines\" or \"edf\"";
static const char reorder_alone[] = "\"reorder\" needs \"fifo\"";

/*
 * The default limits hold at least 20 ms of the link, which is four times the default target.
 * With less, a fast link's packets would be dropped at the limit before any was marked.
 */
#define LEAST_QUEUES_PER_SEC	50
#define LEAST_LIMIT		10240
#define MEAN_PACKET		750

static const struct dynprio_config defaults = {
	.overhead = DYNPRIO_OVERHEAD_RAW,
	.split_gso = true,
	.classes = DEFAULT_CLASSES,
	.discipline = TCA_DYNPRIO_STRICT,
	.exponent = DYNPRIO_ONE,
	.slope_exponent = DYNPRIO_ONE,
	.threshold = DYNPRIO_SHORT_AUTO,
	.window = 256,
	.patience_us = 100 * USEC_PER_MSEC,
	.flows = true,
	.target_us = 5 * USEC_PER_MSEC,
	.interval_us = 100 * USEC_PER_MSEC,
	.ecn = true,
	.flow_mode = DYNPRIO_MODE_TRIPLE_ISOLATE,
	.host6_prefix = DYNPRIO_ADDRESS_BITS,
	.short_flows = DYNPRIO_SHORT_AUTO,
	.l4s = true,
	.burst_us = 100,
};

static int next_given(const struct dynprio_request *req, int id)
{
	while (id <= TCA_DYNPRIO_MAX && !dynprio_given(req, id))
		id++;
	return id;
}

/* An isolation mode implies queues for flows, unless the request also says `fifo`. */
static bool asks_for_flows(const struct dynprio_request *req)
{
	if (dynprio_given(req, TCA_DYNPRIO_FLOWS))
		return req->values.flows;
	return dynprio_given(req, TCA_DYNPRIO_FLOW_MODE);
}

static u32 classes_implied(const struct dynprio_request *req, int id)
{
	if (id == TCA_DYNPRIO_PRESET)
		return dynprio_preset_classes(req->values.preset);
	if (id == TCA_DYNPRIO_BANDS)
		return req->values.classes;
	return dynprio_options[id].kind == DYNPRIO_LIST ? req->count[id] : 0;
}

static const char *check_exponents(const struct dynprio_request *req, u32 discipline)
{
	int id;

	for (id = TCA_DYNPRIO_EXPONENT; id <= TCA_DYNPRIO_SLOPE_EXPONENT; id++)
		if (dynprio_given(req, id) && discipline != TCA_DYNPRIO_SLOPES)
			return dynprio_options[id].bad_discipline;
	return NULL;
}

static const char *read_wish(const struct dynprio_request *req, struct dynprio_wish *wish)
{
	int id;

	/* The preset has the lowest number, so it never takes the blame. */
	for_each_given(id, req) {
		const struct dynprio_option *opt = &dynprio_options[id];
		u32 classes = classes_implied(req, id);

		if (opt->discipline) {
			if (wish->discipline && wish->discipline != opt->discipline)
				return opt->bad_discipline;
			wish->discipline = opt->discipline;
		}
		if (classes) {
			if (wish->classes && wish->classes != classes)
				return opt->bad_count;
			wish->classes = classes;
		}
	}
	return NULL;
}

/* Finds the faults that do not depend on what is configured now. @wish must be zeroed. */
const char *dynprio_request_check(const struct dynprio_request *req, struct dynprio_wish *wish)
{
	const char *error = read_wish(req, wish);

	if (error)
		return error;
	if (req->values.reorder && asks_for_flows(req))
		return reorder_alone;
	if (!wish->discipline)
		return NULL;
	if (req->values.late_drop && wish->discipline != TCA_DYNPRIO_DEADLINES &&
	    wish->discipline != TCA_DYNPRIO_EDF)
		return late_drop_alone;
	return check_exponents(req, wish->discipline);
}

/* A slope has 31 bits, so one that is 2^30 times below the steepest would become 0. */
static bool slopes_fit(const struct dynprio_config *cfg)
{
	const s64 widest = 30 * DYNPRIO_LOG_ONE + DYNPRIO_LOG_ONE / 1000;
	u64 steepest = dynprio_list_max(cfg->value, cfg->classes);
	u32 i;

	for (i = 0; i < cfg->classes; i++)
		if (cfg->value[i] && dynprio_slope_log(cfg, steepest) >
				     dynprio_slope_log(cfg, cfg->value[i]) + widest)
			return false;
	return true;
}

static const char *check(const struct dynprio_config *cfg)
{
	u32 i;

	if (cfg->late_drop && !dynprio_config_has_deadlines(cfg))
		return late_drop_alone;
	if (cfg->reorder && cfg->flows)
		return reorder_alone;
	for (i = 0; i < DYNPRIO_PRIOMAP_LEN; i++)
		if (cfg->priomap[i] >= cfg->classes)
			return "\"priomap\" names a class that does not exist (it counts from 0)";
	for (i = 0; i < DYNPRIO_DSCP_LEN; i++)
		if (cfg->dscp[i] > cfg->classes)
			return "\"dscp\" names a class that does not exist";
	if (cfg->discipline == TCA_DYNPRIO_SLOPES && !slopes_fit(cfg))
		return "\"slopes\", raised to their exponents, differ by more than 2^30 times";
	return NULL;
}

/* Lists of another discipline or another length cannot be carried over. */
static void start_discipline(struct dynprio_config *cfg, u32 discipline)
{
	u32 i;

	if (discipline != cfg->discipline) {
		cfg->discipline = discipline;
		cfg->exponent = DYNPRIO_ONE;
		cfg->slope_exponent = DYNPRIO_ONE;
	}
	for (i = 0; i < DYNPRIO_MAX_CLASSES; i++) {
		cfg->value[i] = DYNPRIO_ONE;
		cfg->start_us[i] = 0;
	}
}

static const char *reshape(struct dynprio_config *cfg, const struct dynprio_request *req,
			   const struct dynprio_wish *wish)
{
	bool resize = wish->classes && wish->classes != cfg->classes;

	if (resize) {
		if (!wish->discipline && cfg->discipline != TCA_DYNPRIO_STRICT)
			return dynprio_given(req, TCA_DYNPRIO_BANDS) ?
			       "\"bands\" needs a discipline with as many classes" :
			       "\"shares\" needs a discipline with as many classes";
		cfg->classes = wish->classes;
		cfg->preset = DYNPRIO_PRESET_NONE;
		cfg->has_shares = false;
	}
	if (wish->discipline && (resize || wish->discipline != cfg->discipline))
		start_discipline(cfg, wish->discipline);
	return NULL;
}

static void copy_given(struct dynprio_config *cfg, const struct dynprio_request *req)
{
	int id;

	for_each_given(id, req) {
		if (id == TCA_DYNPRIO_DSCP && req->count[id]) {
			u32 code;

			for (code = 0; code < DYNPRIO_DSCP_LEN; code++)
				cfg->dscp[code] = req->values.dscp[code] ?: cfg->dscp[code];
		} else if (dynprio_options[id].kind != DYNPRIO_RULES) {
			dynprio_option_copy(cfg, req, id);
		}
	}
	if (dynprio_given(req, TCA_DYNPRIO_PRIOMAP))
		cfg->has_priomap = req->count[TCA_DYNPRIO_PRIOMAP];
	if (dynprio_given(req, TCA_DYNPRIO_SHARES))
		cfg->has_shares = req->count[TCA_DYNPRIO_SHARES];
}

/* Adds the request's rules of option @id to the @count at @rules. Returns whether they fit. */
static bool merge_rules(struct tc_dynprio_host_rule *rules, u8 *count,
			const struct dynprio_request *req, int id)
{
	const struct tc_dynprio_host_rule *rule = dynprio_rules(&req->values, id);
	u32 i, at;

	if (dynprio_given(req, id) && !req->count[id])
		*count = 0;
	for (i = 0; i < req->count[id]; i++, rule++) {
		if (rule->flags & DYNPRIO_RULE_F_CLEAR)
			*count = 0;
		for (at = 0; at < *count; at++)
			if (rules[at].prefix_len == rule->prefix_len &&
			    !memcmp(rules[at].address, rule->address, sizeof(rule->address)))
				break;
		if (at == dynprio_options[id].len)
			return false;
		*count += at == *count;
		rules[at] = *rule;
		rules[at].flags = 0;
	}
	return true;
}

static const char *merge_host_rules(struct dynprio_config *cfg, const struct dynprio_request *req)
{
	/* `host off` removes the ceilings too. */
	if (dynprio_given(req, TCA_DYNPRIO_HOST_RULES) &&
	    (!req->count[TCA_DYNPRIO_HOST_RULES] ||
	     req->values.host_rule->flags & DYNPRIO_RULE_F_CLEAR))
		cfg->host_ceils = 0;
	if (!merge_rules(cfg->host_rule, &cfg->host_rules, req, TCA_DYNPRIO_HOST_RULES))
		return "\"host\" has room for 64 rules; \"host off\" removes those in force";
	if (!merge_rules(cfg->host_ceil, &cfg->host_ceils, req, TCA_DYNPRIO_HOST_CEILS))
		return "\"host\" has room for 32 ceilings; \"host off\" removes those in force";
	if (cfg->host_ceils && !cfg->flows)
		return "\"fifo\" cannot hold a host to its \"ceil\"; \"host off\" removes those";
	return NULL;
}

/* Makes @cfg from @old, which is NULL for a new qdisc, as altered by @req. */
const char *dynprio_config_apply(struct dynprio_config *cfg, const struct dynprio_config *old,
				 const struct dynprio_request *req)
{
	bool fresh = !old || dynprio_given(req, TCA_DYNPRIO_DEFAULTS);
	struct dynprio_wish wish = {};
	const char *error = dynprio_request_check(req, &wish);

	if (error)
		return error;

	*cfg = fresh ? defaults : *old;
	if (dynprio_given(req, TCA_DYNPRIO_PRESET))
		dynprio_preset_load(cfg, req->values.preset);
	else if (fresh && !wish.discipline)
		dynprio_preset_load(cfg, dynprio_preset_fitting(wish.classes ?: DEFAULT_CLASSES));

	error = reshape(cfg, req, &wish) ?: check_exponents(req, cfg->discipline);
	if (error)
		return error;

	/* These lapse with what they depend on, unless named again. */
	if (dynprio_given(req, TCA_DYNPRIO_OVERHEAD))
		cfg->raw_overhead = false;
	if (!dynprio_config_has_deadlines(cfg))
		cfg->late_drop = false;
	if (asks_for_flows(req)) {
		cfg->reorder = false;
		cfg->flows = true;
		cfg->flow_mode = DYNPRIO_MODE_FLOWS;
	}

	copy_given(cfg, req);
	cfg->has_limit |= dynprio_given(req, TCA_DYNPRIO_LIMIT);
	if (!cfg->has_limit)
		cfg->limit = clamp_t(u64, div_u64(cfg->rate, LEAST_QUEUES_PER_SEC * MEAN_PACKET),
				     LEAST_LIMIT, DYNPRIO_MAX_LIMIT);
	return merge_host_rules(cfg, req) ?: check(cfg);
}

static bool any_set(const void *field, size_t size)
{
	while (size--)
		if (((const u8 *)field)[size])
			return true;
	return false;
}

/* Whether a full description of @cfg has to name this option. */
static bool applies(const struct dynprio_config *cfg, int id)
{
	bool slopes = cfg->discipline == TCA_DYNPRIO_SLOPES;

	switch (id) {
	case TCA_DYNPRIO_DEFAULTS:
		return false;
	case TCA_DYNPRIO_RAW_OVERHEAD:
		return cfg->raw_overhead && cfg->overhead != DYNPRIO_OVERHEAD_RAW;
	case TCA_DYNPRIO_PRESET:
		return cfg->preset;
	case TCA_DYNPRIO_PRIOMAP:
		return cfg->has_priomap;
	case TCA_DYNPRIO_DSCP:
		return any_set(cfg->dscp, sizeof(cfg->dscp));
	case TCA_DYNPRIO_STARTS:
		return slopes && (cfg->preset ||
				  any_set(cfg->start_us, cfg->classes * sizeof(u64)));
	case TCA_DYNPRIO_EXPONENT:
		return cfg->exponent != DYNPRIO_ONE;
	case TCA_DYNPRIO_SLOPE_EXPONENT:
		return cfg->slope_exponent != DYNPRIO_ONE;
	case TCA_DYNPRIO_FLOW_MODE:
		return cfg->flows;
	case TCA_DYNPRIO_HOST_RULES:
		return cfg->host_rules;
	case TCA_DYNPRIO_HOST_CEILS:
		return cfg->host_ceils;
	case TCA_DYNPRIO_LATE_DROP:
		return dynprio_config_has_deadlines(cfg);
	}
	if (dynprio_options[id].discipline)
		return id == cfg->discipline;
	return dynprio_options[id].kind;
}

static u32 elements(const struct dynprio_config *cfg, int id)
{
	if (id == TCA_DYNPRIO_SHARES && !cfg->has_shares)
		return 0;
	if (id == TCA_DYNPRIO_HOST_RULES)
		return cfg->host_rules;
	if (id == TCA_DYNPRIO_HOST_CEILS)
		return cfg->host_ceils;
	return dynprio_options[id].kind == DYNPRIO_LIST ? cfg->classes : dynprio_options[id].len;
}

/* An option's netlink payload, or NULL if a description of @cfg leaves it out. */
const void *dynprio_config_data(const struct dynprio_config *cfg, int id, size_t *size)
{
	*size = elements(cfg, id) * dynprio_element_size[dynprio_options[id].kind];
	return applies(cfg, id) ? (const char *)cfg + dynprio_options[id].offset : NULL;
}

static const struct {
	int list;
	const char *unused;
} class_options[TCA_DYNPRIO_CLASS_MAX + 1] = {
	[TCA_DYNPRIO_CLASS_SLOPE] = { TCA_DYNPRIO_SLOPES, "\"slope\" needs \"slopes\"" },
	[TCA_DYNPRIO_CLASS_START] = { TCA_DYNPRIO_STARTS, "\"start\" needs \"slopes\"" },
	[TCA_DYNPRIO_CLASS_DEADLINE] = { TCA_DYNPRIO_DEADLINES,
					 "\"deadline\" needs \"deadlines\" or \"edf\"" },
	[TCA_DYNPRIO_CLASS_RATIO] = { TCA_DYNPRIO_RATIOS, "\"ratio\" needs \"ratios\"" },
	[TCA_DYNPRIO_CLASS_WEIGHT] = { TCA_DYNPRIO_WEIGHTS, "\"weight\" needs \"weights\"" },
	[TCA_DYNPRIO_CLASS_SHARE] = { TCA_DYNPRIO_SHARES, NULL },
};

/* The list of which a class's attribute is an element. @cfg may be NULL. */
int dynprio_class_option(const struct dynprio_config *cfg, int attr)
{
	if (attr == TCA_DYNPRIO_CLASS_DEADLINE && cfg && cfg->discipline == TCA_DYNPRIO_EDF)
		return TCA_DYNPRIO_EDF;
	return class_options[attr].list;
}

/* On refusal, @cfg is no longer fit for use. */
const char *dynprio_config_set_class(struct dynprio_config *cfg, u32 class, int attr, u64 value)
{
	int id = dynprio_class_option(cfg, attr);
	const struct dynprio_option *opt = &dynprio_options[id];
	u32 i;

	if (opt->discipline && opt->discipline != cfg->discipline)
		return class_options[attr].unused;
	if (!dynprio_option_allows(id, value))
		return opt->bad_value;

	if (id == TCA_DYNPRIO_SHARES && !cfg->has_shares) {
		for (i = 0; i < cfg->classes; i++)
			cfg->share[i] = opt->max;
		cfg->has_shares = true;
	}
	((u64 *)((char *)cfg + opt->offset))[class] = value;
	return check(cfg);
}

/* Returns false if the attribute means nothing under @cfg. */
bool dynprio_config_get_class(const struct dynprio_config *cfg, u32 class, int attr, u64 *value)
{
	const struct dynprio_option *opt = &dynprio_options[dynprio_class_option(cfg, attr)];

	*value = ((const u64 *)((const char *)cfg + opt->offset))[class];
	return opt->discipline ? opt->discipline == cfg->discipline : cfg->has_shares;
}

/*
 * Four intervals at the rate, since a packet's truesize is well above its
 * length. The floor leaves room for a few GSO bursts on the slowest link.
 */
u32 dynprio_config_memlimit(const struct dynprio_config *cfg)
{
	const u32 floor = 4 << 20, unshaped = 16 << 20, ceiling = 64 << 20;
	u64 bytes;

	if (cfg->memlimit)
		return cfg->memlimit;
	if (!cfg->rate)
		return unshaped;
	bytes = div_u64(div_u64(cfg->rate, 1000) * cfg->interval_us, 1000 / 4);
	return max_t(u64, clamp_t(u64, bytes, floor, ceiling),
		     div_u64(cfg->rate, LEAST_QUEUES_PER_SEC));
}
