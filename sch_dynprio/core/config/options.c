// SPDX-License-Identifier: GPL-2.0
#include "core/lib/address.h"
#include "options.h"

#define DECIMAL(whole)	((s64)(whole) * DYNPRIO_ONE)

/* Only the tools need an option's keyword. */
#ifdef __KERNEL__
#define NAME(...)
#else
#define NAME(word)	.name = word,
#endif

#define OPTION(word, type, field, lo, hi, range)			\
	NAME(word) .kind = DYNPRIO_##type,				\
	.offset = offsetof(struct dynprio_config, field),		\
	.min = lo, .max = hi, .bad_value = "\"" word "\" must be " range

#define SCALAR(word, type, field, lo, hi, range) \
	{ OPTION(word, type, field, lo, hi, range), .len = 1, .special = lo }

#define SCALAR_OR(other, word, type, field, lo, hi, range) \
	{ OPTION(word, type, field, lo, hi, range), .len = 1, .special = other }

#define BOOLEAN(word, field)	SCALAR(word, U32, field, 0, 1, "0 or 1")

#define SELECTS(word, id)						\
	.discipline = id,						\
	.bad_discipline = "\"" word "\" contradicts another discipline"

#define COUNTS(word) \
	.bad_count = "\"" word "\" disagrees with another option on the number of classes"

#define LIST(word, id, field, lo, hi, range)				\
	{ OPTION(word, LIST, field, lo, hi, "1 to 16 values, each " range), \
	  .len = DYNPRIO_MAX_CLASSES, .special = lo, COUNTS(word), SELECTS(word, id) }

#define EXPONENT(word, field)						\
	{ OPTION(word, U32, field, DYNPRIO_ONE / 100, DECIMAL(100), "0.01 to 100"), \
	  .len = 1, .special = DYNPRIO_ONE,				\
	  .bad_discipline = "\"" word "\" needs \"slopes\"" }

const struct dynprio_option dynprio_options[TCA_DYNPRIO_MAX + 1] = {
	[TCA_DYNPRIO_DEFAULTS] = { NAME("replace") .kind = DYNPRIO_FLAG,
				   .bad_value = "\"replace\" takes no value" },
	[TCA_DYNPRIO_RATE] = SCALAR_OR(0, "bandwidth", U64, rate, DYNPRIO_MIN_RATE,
				       DYNPRIO_MAX_RATE, "8kbit to 400gbit"),
	[TCA_DYNPRIO_OVERHEAD] = SCALAR_OR(DYNPRIO_OVERHEAD_RAW, "overhead", S32, overhead,
					   -64, 1024, "-64 to 1024 bytes"),
	[TCA_DYNPRIO_MPU] = SCALAR("mpu", U32, mpu, 0, 256, "0 to 256 bytes"),
	[TCA_DYNPRIO_FRAMING] = SCALAR("framing", U32, framing, 0, DYNPRIO_FRAMING_PTM,
				       "noatm, atm or ptm"),
	[TCA_DYNPRIO_INGRESS] = BOOLEAN("ingress", ingress),
	[TCA_DYNPRIO_SPLIT_GSO] = BOOLEAN("split-gso", split_gso),
	[TCA_DYNPRIO_PRESET] = SCALAR_OR(DYNPRIO_PRESET_BESTEFFORT, "preset", U32, preset,
					 DYNPRIO_PRESET_BESTEFFORT, DYNPRIO_PRESET_PRECEDENCE,
					 "besteffort, diffserv3, diffserv4, diffserv8 or precedence"),
	[TCA_DYNPRIO_BANDS] = { OPTION("bands", U32, classes, 1, DYNPRIO_MAX_CLASSES, "1 to 16"),
				.len = 1, .special = 1, COUNTS("bands") },
	[TCA_DYNPRIO_PRIOMAP] = { OPTION("priomap", MAP, priomap, 0, DYNPRIO_MAX_CLASSES - 1,
					 "up to 16 values, each 0 to 15"),
				  .len = DYNPRIO_PRIOMAP_LEN },
	[TCA_DYNPRIO_DSCP] = { OPTION("dscp", MAP, dscp, 0, DYNPRIO_MAX_CLASSES,
				      "pairs of a code point, 0 to 63, and a class, 1 to 16"),
			       .len = DYNPRIO_DSCP_LEN },
	[TCA_DYNPRIO_FWMARK] = SCALAR("fwmark", U32, fwmark, 0, U32_MAX, "a 32-bit mask"),
	[TCA_DYNPRIO_WASH] = BOOLEAN("wash", wash),
	[TCA_DYNPRIO_STRICT] = { NAME("strict") .kind = DYNPRIO_FLAG,
				 .bad_value = "\"strict\" takes no value",
				 SELECTS("strict", TCA_DYNPRIO_STRICT) },
	[TCA_DYNPRIO_SLOPES] = LIST("slopes", TCA_DYNPRIO_SLOPES, value,
				    0, DECIMAL(1000000), "0 to 1000000"),
	[TCA_DYNPRIO_STARTS] = LIST("starts", TCA_DYNPRIO_SLOPES, start_us,
				    0, DYNPRIO_MAX_TIME_US, "0 to 3600s"),
	[TCA_DYNPRIO_EXPONENT] = EXPONENT("exponent", exponent),
	[TCA_DYNPRIO_SLOPE_EXPONENT] = EXPONENT("slope-exponent", slope_exponent),
	[TCA_DYNPRIO_DEADLINES] = LIST("deadlines", TCA_DYNPRIO_DEADLINES, value,
				       1, DYNPRIO_MAX_TIME_US, "1us to 3600s"),
	[TCA_DYNPRIO_EDF] = LIST("edf", TCA_DYNPRIO_EDF, value,
				 1, DYNPRIO_MAX_TIME_US, "1us to 3600s"),
	[TCA_DYNPRIO_RATIOS] = LIST("ratios", TCA_DYNPRIO_RATIOS, value,
				    DYNPRIO_ONE / 100, DECIMAL(1000), "0.01 to 1000"),
	[TCA_DYNPRIO_WEIGHTS] = LIST("weights", TCA_DYNPRIO_WEIGHTS, value,
				     DYNPRIO_ONE / 1000, DECIMAL(1000000), "0.001 to 1000000"),
	[TCA_DYNPRIO_LATE_DROP] = BOOLEAN("late", late_drop),
	[TCA_DYNPRIO_SHARES] = LIST("shares", 0, share,
				    DYNPRIO_ONE / 10, DECIMAL(100), "0.1 to 100"),
	[TCA_DYNPRIO_SHORT] = SCALAR_OR(DYNPRIO_SHORT_AUTO, "short", U32, threshold,
					0, DYNPRIO_MAX_LEN - 1, "auto, off or 1 to 1048575 bytes"),
	[TCA_DYNPRIO_WINDOW] = SCALAR("window", U32, window, 8, 65536, "8 to 65536 packets"),
	[TCA_DYNPRIO_PATIENCE] = SCALAR("patience", U32, patience_us, 0, DYNPRIO_MAX_TIME_US,
					"off or 1us to 3600s"),
	[TCA_DYNPRIO_REORDER] = BOOLEAN("reorder", reorder),
	[TCA_DYNPRIO_FLOWS] = BOOLEAN("flows", flows),
	/* Every `rtt` that cake takes, and a twentieth of it. */
	[TCA_DYNPRIO_TARGET] = SCALAR("target", U32, target_us, 1, 250 * USEC_PER_SEC,
				      "1us to 250s"),
	[TCA_DYNPRIO_INTERVAL] = SCALAR("interval", U32, interval_us, 1, U32_MAX, "1us to 4294s"),
	[TCA_DYNPRIO_ECN] = BOOLEAN("ecn", ecn),
	[TCA_DYNPRIO_LIMIT] = SCALAR("limit", U32, limit, 1, DYNPRIO_MAX_LIMIT,
				     "1 to 1000000 packets"),
	[TCA_DYNPRIO_MEMLIMIT] = SCALAR_OR(0, "memlimit", U32, memlimit, 1, U32_MAX,
					   "auto, or 1 byte to under 4gb"),
	[TCA_DYNPRIO_DISCARD_TAIL] = BOOLEAN("discard", discard_tail),
	[TCA_DYNPRIO_FLOW_MODE] = SCALAR("flowmode", U32, flow_mode, 0, DYNPRIO_MODE_TRIPLE_ISOLATE,
					 "one of flowblind to triple-isolate"),
	[TCA_DYNPRIO_NAT] = BOOLEAN("nat", nat),
	[TCA_DYNPRIO_HOST_RULES] = { OPTION("host", RULES, host_rule, DYNPRIO_ONE / 10, DECIMAL(100),
					    "up to 64 prefixes, each with a weight of 0.1 to 100"),
				     .len = DYNPRIO_MAX_HOST_RULES, .special = DYNPRIO_ONE },
	[TCA_DYNPRIO_HOST6_PREFIX] = SCALAR("host6-prefix", U32, host6_prefix, 1,
					    DYNPRIO_ADDRESS_BITS, "1 to 128 bits"),
	[TCA_DYNPRIO_HOST_STATS] = BOOLEAN("host-stats", host_stats),
	[TCA_DYNPRIO_ACK_FILTER] = SCALAR("ack-filter", U32, ack_filter, 0,
					  DYNPRIO_ACK_FILTER_AGGRESSIVE, "off, on or aggressive"),
	[TCA_DYNPRIO_SHORT_FLOWS] = SCALAR_OR(DYNPRIO_SHORT_AUTO, "short-flows", U32, short_flows,
					      0, DYNPRIO_MAX_SHORT_FLOW, "auto, off or 1 byte to 256mb"),
	[TCA_DYNPRIO_L4S] = BOOLEAN("l4s", l4s),
	[TCA_DYNPRIO_CE_THRESHOLD] = SCALAR("ce-threshold", U32, ce_threshold_us, 0, USEC_PER_SEC,
					    "auto or 1us to 1s"),
	[TCA_DYNPRIO_BURST] = SCALAR("burst", U32, burst_us, 0, 10 * USEC_PER_MSEC, "0 to 10ms"),
	[TCA_DYNPRIO_RAW_OVERHEAD] = BOOLEAN("raw overhead", raw_overhead),
	[TCA_DYNPRIO_HOST_CEILS] = { OPTION("host ceil", RULES, host_ceil, DYNPRIO_MIN_RATE, 4000000000U,
					    "up to 32 prefixes, each with a ceil of 8kbit to 32gbit"),
				     .len = DYNPRIO_MAX_HOST_CEILS, .special = DYNPRIO_MIN_RATE },
};

const u8 dynprio_element_size[] = {
	[DYNPRIO_U32] = sizeof(u32),
	[DYNPRIO_S32] = sizeof(s32),
	[DYNPRIO_U64] = sizeof(u64),
	[DYNPRIO_LIST] = sizeof(u64),
	[DYNPRIO_MAP] = sizeof(u8),
	[DYNPRIO_RULES] = sizeof(struct tc_dynprio_host_rule),
};

s64 dynprio_option_element(const struct dynprio_request *req, int id, size_t i)
{
	const struct dynprio_option *opt = &dynprio_options[id];
	const void *field = (const char *)&req->values + opt->offset;

	switch (opt->kind) {
	case DYNPRIO_U32:
		return *(const u32 *)field;
	case DYNPRIO_S32:
		return *(const s32 *)field;
	case DYNPRIO_MAP:
		return ((const u8 *)field)[i];
	case DYNPRIO_RULES:
		return dynprio_rules(&req->values, id)[i].weight;
	default:
		return ((const u64 *)field)[i];
	}
}

bool dynprio_option_allows(int id, s64 value)
{
	const struct dynprio_option *opt = &dynprio_options[id];

	return (value >= opt->min && value <= opt->max) || value == opt->special;
}

static bool size_fits(int id, size_t size)
{
	const struct dynprio_option *opt = &dynprio_options[id];
	size_t unit = dynprio_element_size[opt->kind], full = dynprio_option_room(opt);

	if (!size)
		return !full || opt->kind == DYNPRIO_MAP || opt->kind == DYNPRIO_RULES ||
		       id == TCA_DYNPRIO_SHARES;
	if (opt->kind == DYNPRIO_LIST || opt->kind == DYNPRIO_RULES)
		return size <= full && size % unit == 0;
	return size == full;
}

static bool is_prefix(const struct tc_dynprio_host_rule *rule)
{
	return rule->prefix_len <= DYNPRIO_ADDRESS_BITS && !(rule->flags & ~DYNPRIO_RULE_F_CLEAR) &&
	       dynprio_address_in(rule->address, rule->address, rule->prefix_len);
}

/* Adds an option to @req from its netlink payload. Returns why not, or NULL. */
const char *dynprio_option_set(struct dynprio_request *req, int id,
			       const void *data, size_t size)
{
	const struct dynprio_option *opt = &dynprio_options[id];
	void *field = (char *)&req->values + opt->offset;
	size_t count, i;

	if (!size_fits(id, size))
		return opt->bad_value;

	count = size ? size / dynprio_element_size[opt->kind] : 0;
	memset(field, 0, dynprio_option_room(opt));
	if (size)
		memcpy(field, data, size);
	for (i = 0; i < count; i++)
		if (!dynprio_option_allows(id, dynprio_option_element(req, id, i)) ||
		    (opt->kind == DYNPRIO_RULES && !is_prefix(&dynprio_rules(&req->values, id)[i])))
			return opt->bad_value;

	req->given |= BIT_ULL(id);
	req->count[id] = count;
	return NULL;
}

void dynprio_option_copy(struct dynprio_config *to, const struct dynprio_request *req, int id)
{
	const struct dynprio_option *opt = &dynprio_options[id];

	memcpy((char *)to + opt->offset, (const char *)&req->values + opt->offset,
	       dynprio_option_room(opt));
}
