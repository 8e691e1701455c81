// SPDX-License-Identifier: GPL-2.0
#include "words.h"

const struct dynprio_choice dynprio_choices[] = {
	{ "unlimited", NULL, TCA_DYNPRIO_RATE, 0 },
	{ "bandwidth", "unlimited", TCA_DYNPRIO_RATE, 0 },
	{ "raw", NULL, TCA_DYNPRIO_OVERHEAD, DYNPRIO_OVERHEAD_RAW },
	{ "noatm", NULL, TCA_DYNPRIO_FRAMING, DYNPRIO_FRAMING_NONE },
	{ "atm", NULL, TCA_DYNPRIO_FRAMING, DYNPRIO_FRAMING_ATM },
	{ "ptm", NULL, TCA_DYNPRIO_FRAMING, DYNPRIO_FRAMING_PTM },
	{ "egress", NULL, TCA_DYNPRIO_INGRESS, false },
	{ "ingress", NULL, TCA_DYNPRIO_INGRESS, true },
	{ "no-split-gso", NULL, TCA_DYNPRIO_SPLIT_GSO, false },
	{ "split-gso", NULL, TCA_DYNPRIO_SPLIT_GSO, true },
	{ "besteffort", NULL, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT },
	{ "diffserv3", NULL, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_DIFFSERV3 },
	{ "diffserv4", NULL, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_DIFFSERV4 },
	{ "diffserv", NULL, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_DIFFSERV4 },
	{ "diffserv8", NULL, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_DIFFSERV8 },
	{ "precedence", NULL, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_PRECEDENCE },
	{ "priomap", "off", TCA_DYNPRIO_PRIOMAP, 0 },
	{ "dscp", "off", TCA_DYNPRIO_DSCP, 0 },
	{ "nowash", NULL, TCA_DYNPRIO_WASH, false },
	{ "wash", NULL, TCA_DYNPRIO_WASH, true },
	{ "strict", NULL, TCA_DYNPRIO_STRICT, 0 },
	{ "late", "send", TCA_DYNPRIO_LATE_DROP, false },
	{ "late", "drop", TCA_DYNPRIO_LATE_DROP, true },
	{ "shares", "off", TCA_DYNPRIO_SHARES, 0 },
	{ "short", "auto", TCA_DYNPRIO_SHORT, DYNPRIO_SHORT_AUTO },
	{ "short", "off", TCA_DYNPRIO_SHORT, 0 },
	{ "patience", "off", TCA_DYNPRIO_PATIENCE, 0 },
	{ "inorder", NULL, TCA_DYNPRIO_REORDER, false },
	{ "reorder", NULL, TCA_DYNPRIO_REORDER, true },
	{ "fifo", NULL, TCA_DYNPRIO_FLOWS, false },
	{ "flows", NULL, TCA_DYNPRIO_FLOWS, true },
	{ "noecn", NULL, TCA_DYNPRIO_ECN, false },
	{ "ecn", NULL, TCA_DYNPRIO_ECN, true },
	{ "memlimit", "auto", TCA_DYNPRIO_MEMLIMIT, 0 },
	{ "discard", "fattest", TCA_DYNPRIO_DISCARD_TAIL, false },
	{ "discard", "tail", TCA_DYNPRIO_DISCARD_TAIL, true },
	{ "flowblind", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_FLOWBLIND },
	{ "srchost", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_SRCHOST },
	{ "dsthost", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DSTHOST },
	{ "hosts", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_HOSTS },
	{ "flows", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_FLOWS },
	{ "dual-srchost", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DUAL_SRCHOST },
	{ "dual-dsthost", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DUAL_DSTHOST },
	{ "triple-isolate", NULL, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_TRIPLE_ISOLATE },
	{ "nonat", NULL, TCA_DYNPRIO_NAT, false },
	{ "nat", NULL, TCA_DYNPRIO_NAT, true },
	{ "host", "off", TCA_DYNPRIO_HOST_RULES, 0 },
	{ "no-host-stats", NULL, TCA_DYNPRIO_HOST_STATS, false },
	{ "host-stats", NULL, TCA_DYNPRIO_HOST_STATS, true },
	{ "no-ack-filter", NULL, TCA_DYNPRIO_ACK_FILTER, DYNPRIO_ACK_FILTER_OFF },
	{ "ack-filter", NULL, TCA_DYNPRIO_ACK_FILTER, DYNPRIO_ACK_FILTER_ON },
	{ "ack-filter-aggressive", NULL, TCA_DYNPRIO_ACK_FILTER, DYNPRIO_ACK_FILTER_AGGRESSIVE },
	{ "short-flows", "auto", TCA_DYNPRIO_SHORT_FLOWS, DYNPRIO_SHORT_AUTO },
	{ "short-flows", "off", TCA_DYNPRIO_SHORT_FLOWS, 0 },
	{ "nol4s", NULL, TCA_DYNPRIO_L4S, false },
	{ "l4s", NULL, TCA_DYNPRIO_L4S, true },
	{ "ce-threshold", "auto", TCA_DYNPRIO_CE_THRESHOLD, 0 },
	{}
};

#define WORDS(key, heading, traits)	{ .json = key, .topic = TOPIC_##heading, .flags = traits }
#define NUMBER(key, heading, placeholder, in, traits)					\
	{ .json = key, .topic = TOPIC_##heading, .value = placeholder, .unit = UNIT_##in,	\
	  .flags = traits }

#define CAKE	SYNTAX_LAST_WINS
#define QUIET	SYNTAX_QUIET
#define NO_ZERO	SYNTAX_NO_ZERO

const struct dynprio_syntax dynprio_syntax[TCA_DYNPRIO_MAX + 1] = {
	[TCA_DYNPRIO_RATE] = NUMBER("bandwidth", LINK, "RATE", RATE, CAKE),
	[TCA_DYNPRIO_OVERHEAD] = NUMBER("overhead", LINK, "BYTES", COUNT, CAKE | QUIET),
	[TCA_DYNPRIO_MPU] = NUMBER("mpu", LINK, "BYTES", COUNT, CAKE | QUIET),
	[TCA_DYNPRIO_FRAMING] = WORDS("framing", LINK, CAKE | QUIET),
	[TCA_DYNPRIO_INGRESS] = WORDS("ingress", LINK, CAKE | QUIET),
	[TCA_DYNPRIO_SPLIT_GSO] = WORDS("split_gso", LINK, CAKE | QUIET),
	[TCA_DYNPRIO_PRESET] = WORDS("preset", CLASSES, CAKE),
	[TCA_DYNPRIO_BANDS] = NUMBER("bands", CLASSES, "N", COUNT, 0),
	[TCA_DYNPRIO_PRIOMAP] = NUMBER("priomap", CLASSES, "BAND...", COUNT, 0),
	[TCA_DYNPRIO_DSCP] = NUMBER("dscp", CLASSES, "CODE:CLASS...", COUNT, 0),
	[TCA_DYNPRIO_FWMARK] = NUMBER("fwmark", CLASSES, "MASK", MASK, CAKE | QUIET),
	[TCA_DYNPRIO_WASH] = WORDS("wash", CLASSES, CAKE | QUIET),
	[TCA_DYNPRIO_STRICT] = WORDS("strict", DISCIPLINE, 0),
	[TCA_DYNPRIO_SLOPES] = NUMBER("slopes", DISCIPLINE, "B...", DECIMAL, 0),
	[TCA_DYNPRIO_STARTS] = NUMBER("starts_us", DISCIPLINE, "TIME...", TIME, 0),
	[TCA_DYNPRIO_EXPONENT] = NUMBER("exponent", DISCIPLINE, "N", DECIMAL, 0),
	[TCA_DYNPRIO_SLOPE_EXPONENT] = NUMBER("slope_exponent", DISCIPLINE, "R", DECIMAL, 0),
	[TCA_DYNPRIO_DEADLINES] = NUMBER("deadlines_us", DISCIPLINE, "TIME...", TIME, 0),
	[TCA_DYNPRIO_EDF] = NUMBER("edf_us", DISCIPLINE, "TIME...", TIME, 0),
	[TCA_DYNPRIO_RATIOS] = NUMBER("ratios", DISCIPLINE, "R...", DECIMAL, 0),
	[TCA_DYNPRIO_WEIGHTS] = NUMBER("weights", DISCIPLINE, "W...", DECIMAL, 0),
	[TCA_DYNPRIO_LATE_DROP] = WORDS("late", DISCIPLINE, 0),
	[TCA_DYNPRIO_SHARES] = NUMBER("shares", DISCIPLINE, "PERCENT...", DECIMAL, 0),
	[TCA_DYNPRIO_SHORT] = NUMBER("short", SHORT_LANE, "BYTES", SIZE, NO_ZERO),
	[TCA_DYNPRIO_WINDOW] = NUMBER("window", SHORT_LANE, "PACKETS", COUNT, 0),
	[TCA_DYNPRIO_PATIENCE] = NUMBER("patience_us", SHORT_LANE, "TIME", TIME, NO_ZERO),
	[TCA_DYNPRIO_REORDER] = WORDS("reorder", SHORT_LANE, 0),
	[TCA_DYNPRIO_FLOWS] = WORDS("queue", QUEUES, CAKE),
	[TCA_DYNPRIO_TARGET] = NUMBER("target_us", QUEUES, "TIME", TIME, 0),
	[TCA_DYNPRIO_INTERVAL] = NUMBER("interval_us", QUEUES, "TIME", TIME, CAKE),
	[TCA_DYNPRIO_ECN] = WORDS("ecn", QUEUES, 0),
	[TCA_DYNPRIO_LIMIT] = NUMBER("limit", QUEUES, "PACKETS", COUNT, 0),
	[TCA_DYNPRIO_MEMLIMIT] = NUMBER("memlimit", QUEUES, "BYTES", SIZE, CAKE | QUIET),
	[TCA_DYNPRIO_DISCARD_TAIL] = WORDS("discard", QUEUES, 0),
	[TCA_DYNPRIO_FLOW_MODE] = WORDS("flowmode", HOSTS, CAKE),
	[TCA_DYNPRIO_NAT] = WORDS("nat", HOSTS, CAKE | QUIET),
	[TCA_DYNPRIO_HOST_RULES] = NUMBER("host_weights", HOSTS, "PREFIX [weight W] [ceil RATE]", DECIMAL, 0),
	[TCA_DYNPRIO_HOST_CEILS] = { .json = "host_ceils", .unit = UNIT_RATE },
	[TCA_DYNPRIO_HOST6_PREFIX] = NUMBER("host6_prefix", HOSTS, "BITS", COUNT, QUIET),
	[TCA_DYNPRIO_HOST_STATS] = WORDS("host_stats", HOSTS, QUIET),
	[TCA_DYNPRIO_ACK_FILTER] = WORDS("ack_filter", QUEUES, CAKE | QUIET),
	[TCA_DYNPRIO_SHORT_FLOWS] = NUMBER("short_flows", QUEUES, "BYTES", SIZE, QUIET | NO_ZERO),
	[TCA_DYNPRIO_L4S] = WORDS("l4s", QUEUES, QUIET),
	[TCA_DYNPRIO_CE_THRESHOLD] = NUMBER("ce_threshold_us", QUEUES, "TIME", TIME, QUIET | NO_ZERO),
	[TCA_DYNPRIO_BURST] = NUMBER("burst_us", LINK, "TIME", TIME, QUIET),
};

const char *const dynprio_class_words[TCA_DYNPRIO_CLASS_MAX + 1] = {
	[TCA_DYNPRIO_CLASS_SLOPE] = "slope",
	[TCA_DYNPRIO_CLASS_START] = "start",
	[TCA_DYNPRIO_CLASS_DEADLINE] = "deadline",
	[TCA_DYNPRIO_CLASS_RATIO] = "ratio",
	[TCA_DYNPRIO_CLASS_WEIGHT] = "weight",
	[TCA_DYNPRIO_CLASS_SHARE] = "share",
};

bool dynprio_is_class_word(const char *word)
{
	int attr;

	for (attr = TCA_DYNPRIO_CLASS_SLOPE; attr <= TCA_DYNPRIO_CLASS_MAX; attr++)
		if (!strcmp(word, dynprio_class_words[attr]))
			return true;
	return false;
}

/* All the options of a qdisc that was given none. */
const struct dynprio_request *dynprio_defaults(void)
{
	static struct dynprio_request defaults;
	struct dynprio_config cfg;

	if (!defaults.given) {
		dynprio_config_apply(&cfg, NULL, &defaults);
		dynprio_config_export(&cfg, &defaults);
	}
	return &defaults;
}

/* Whether it is a default that would only be noise. */
bool dynprio_is_quiet(const struct dynprio_request *req, int id)
{
	return dynprio_syntax[id].flags & SYNTAX_QUIET &&
	       dynprio_scalar(req, id) == dynprio_scalar(dynprio_defaults(), id);
}

/* Makes @req silent on an option. */
void dynprio_forget(struct dynprio_request *req, int id)
{
	size_t size;

	dynprio_option_data(req, id, &size);
	memset((char *)&req->values + dynprio_options[id].offset, 0, size);
	req->given &= ~BIT_ULL(id);
	req->count[id] = 0;
}

/* A scalar option's value. For a flag, a list or a map, its length. */
s64 dynprio_scalar(const struct dynprio_request *req, int id)
{
	u8 kind = dynprio_options[id].kind;

	if (kind == DYNPRIO_U32 || kind == DYNPRIO_S32 || kind == DYNPRIO_U64)
		return dynprio_option_element(req, id, 0);
	return req->count[id];
}

/* The choice that stands for an option's value, if there is one. */
const struct dynprio_choice *dynprio_chosen(const struct dynprio_request *req, int id)
{
	const struct dynprio_choice *choice;

	for (choice = dynprio_choices; choice->word; choice++)
		if (choice->id == id && choice->value == dynprio_scalar(req, id))
			return choice;
	return NULL;
}
