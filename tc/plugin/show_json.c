// SPDX-License-Identifier: GPL-2.0
/* A key always has the same type, and a number is in the unit that its key names. */
#include "common/prefix.h"
#include "common/printable.h"
#include "common/words.h"
#include "show.h"
#include "tc.h"

static void put_value(s64 value, enum dynprio_unit unit)
{
	jsonw_printf(get_json_writer(), "%s",
		     dynprio_number_text(value, unit == UNIT_DECIMAL ? unit : UNIT_COUNT).s);
}

static void put_number(const char *key, s64 value, enum dynprio_unit unit)
{
	jsonw_name(get_json_writer(), key);
	put_value(value, unit);
}

static void put_bool(const char *key, bool value)
{
	jsonw_name(get_json_writer(), key);
	jsonw_printf(get_json_writer(), "%s", value ? "true" : "false");
}

/* Only for our own keywords and for addresses, which need no escaping. */
static void put_word(const char *key, const char *word)
{
	jsonw_name(get_json_writer(), key);
	jsonw_printf(get_json_writer(), "\"%s\"", word);
}

/* Any bytes. */
static void put_text(const char *key, const char *text)
{
	struct printable safe = printable(text);
	char escaped[2 * sizeof(safe.s)], *to = escaped;
	const char *c;

	for (c = safe.s; *c; c++) {
		if (*c == '"' || *c == '\\')
			*to++ = '\\';
		*to++ = *c;
	}
	*to = '\0';
	put_word(key, escaped);
}

static void put_host_rule(const struct tc_dynprio_host_rule *rule, int id)
{
	jsonw_start_object(get_json_writer());
	put_word("prefix", dynprio_prefix_text(rule->address, rule->prefix_len).s);
	put_number(id == TCA_DYNPRIO_HOST_CEILS ? "ceil" : "weight", rule->weight, dynprio_syntax[id].unit);
	jsonw_end_object(get_json_writer());
}

static void put_array(const struct dynprio_request *req, int id)
{
	struct json_writer *json = get_json_writer();
	int i;

	jsonw_name(json, dynprio_syntax[id].json);
	jsonw_start_array(json);
	for (i = 0; i < req->count[id]; i++) {
		s64 value = dynprio_option_element(req, id, i);

		if (dynprio_options[id].kind == DYNPRIO_RULES) {
			put_host_rule(&dynprio_rules(&req->values, id)[i], id);
		} else if (id != TCA_DYNPRIO_DSCP) {
			put_value(value, dynprio_syntax[id].unit);
		} else if (value) {
			jsonw_start_object(json);
			put_number("code", i, UNIT_COUNT);
			put_number("class", value, UNIT_COUNT);
			jsonw_end_object(json);
		}
	}
	jsonw_end_array(json);
}

static void put_option(const struct dynprio_request *req, int id)
{
	const struct dynprio_choice *choice = dynprio_chosen(req, id);
	const struct dynprio_option *opt = &dynprio_options[id];
	const char *key = dynprio_syntax[id].json;
	s64 value = dynprio_scalar(req, id);

	if (opt->discipline == id)
		put_word("discipline", opt->name);

	switch (id) {
	case TCA_DYNPRIO_STRICT:
		break;
	case TCA_DYNPRIO_OVERHEAD:
		put_bool("raw", choice || req->values.raw_overhead);
		put_number(key, choice ? 0 : value, UNIT_COUNT);
		break;
	case TCA_DYNPRIO_SHORT:
	case TCA_DYNPRIO_SHORT_FLOWS:
		put_word(key, choice ? choice->argument : "fixed");
		put_number(id == TCA_DYNPRIO_SHORT ? "short_bytes" : "short_flows_bytes",
			   choice ? 0 : value, UNIT_COUNT);
		break;
	case TCA_DYNPRIO_ACK_FILTER:
		put_word(key, value == DYNPRIO_ACK_FILTER_AGGRESSIVE ? "aggressive" :
			      value ? "on" : "off");
		break;
	case TCA_DYNPRIO_FRAMING:
	case TCA_DYNPRIO_PRESET:
	case TCA_DYNPRIO_LATE_DROP:
	case TCA_DYNPRIO_FLOWS:
	case TCA_DYNPRIO_FLOW_MODE:
	case TCA_DYNPRIO_DISCARD_TAIL:
		put_word(key, choice->argument ?: choice->word);
		break;
	default:
		if (opt->len > 1)
			put_array(req, id);
		else if (dynprio_syntax[id].value)
			put_number(key, value, dynprio_syntax[id].unit);
		else
			put_bool(key, value);
	}
}

void json_options(const struct dynprio_request *req)
{
	int id;

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_given(req, id) && dynprio_syntax[id].json)
			put_option(req, id);
}

void json_class_options(const struct dynprio_class_request *req)
{
	int attr;

	for (attr = 0; attr <= TCA_DYNPRIO_CLASS_MAX; attr++) {
		enum dynprio_unit unit = dynprio_syntax[dynprio_class_option(NULL, attr)].unit;
		char key[32];

		if (!req->given[attr])
			continue;
		snprintf(key, sizeof(key), "%s%s", dynprio_class_words[attr],
			 unit == UNIT_TIME ? "_us" : "");
		put_number(key, req->value[attr], unit);
	}
}

void json_group_options(const struct dynprio_group_options *group)
{
	struct json_writer *json = get_json_writer();
	u32 i;

	put_text("name", group->name);
	put_number("rate", group->rate, UNIT_RATE);
	put_number("ceil", group->ceil, UNIT_RATE);
	put_number("weight", group->weight, UNIT_DECIMAL);
	jsonw_name(json, "addresses");
	jsonw_start_array(json);
	for (i = 0; i < group->prefixes; i++)
		jsonw_printf(json, "\"%s\"",
			     dynprio_prefix_text(group->prefix[i].address,
						 group->prefix[i].prefix_len).s);
	jsonw_end_array(json);
}

static void put_group(const struct tc_dynprio_group_stats *group)
{
	put_number("sent_packets", group->sent_packets, UNIT_COUNT);
	put_number("sent_bytes", group->sent_bytes, UNIT_COUNT);
	put_number("drops", group->drops, UNIT_COUNT);
	put_number("marks", group->marks, UNIT_COUNT);
	put_number("backlog_packets", group->backlog_packets, UNIT_COUNT);
	put_number("backlog_bytes", group->backlog_bytes, UNIT_COUNT);
	put_number("flows", group->flows, UNIT_COUNT);
	put_number("mean_delay_us", group->mean_delay_us, UNIT_COUNT);
	put_number("recent_max_delay_us", group->recent_max_delay_us, UNIT_COUNT);
}

static void put_class(const struct tc_dynprio_class_stats *class, bool ratios)
{
	struct json_writer *json = get_json_writer();
	const struct dynprio_figure *figure;

	for (figure = dynprio_figures; figure->json; figure++) {
		u64 value = dynprio_figure_value(figure, class);

		if (figure->kind != FIGURE_RATIO) {
			jsonw_name(json, figure->json);
			jsonw_printf(json, "%llu", (unsigned long long)value);
		} else if (ratios) {
			put_number(figure->json, min_t(u64, value, U64_MAX / 2), UNIT_DECIMAL);
		}
	}
	if (ratios)
		put_bool("out_of_reach", class->flags & DYNPRIO_F_OUT_OF_REACH);
}

static void put_hosts(const struct dynprio_stats *stats)
{
	const struct tc_dynprio_host_stats *host;
	struct json_writer *json = get_json_writer();

	jsonw_name(json, "hosts");
	jsonw_start_array(json);
	for (host = stats->host; host < stats->host + stats->hosts; host++) {
		jsonw_start_object(json);
		put_word("address", dynprio_prefix_text(host->address, host->prefix_len).s);
		put_number("rate", host->rate, UNIT_COUNT);
		put_number("sent_bytes", host->sent_bytes, UNIT_COUNT);
		put_number("flows", host->flows, UNIT_COUNT);
		put_number("backlog_bytes", host->backlog_bytes, UNIT_COUNT);
		jsonw_end_object(json);
	}
	jsonw_end_array(json);
}

void json_stats(const struct dynprio_stats *stats)
{
	const struct tc_dynprio_qdisc_stats *qdisc = &stats->qdisc;
	struct json_writer *json = get_json_writer();
	u32 i;

	/* tc has already put a 32-bit "drops" into a class's object. */
	if (!stats->has_qdisc) {
		jsonw_name(json, "dynprio");
		jsonw_start_object(json);
		if (stats->is_group)
			put_group(&stats->group);
		else
			put_class(stats->class, has_ratios(stats));
		if (stats->hosts)
			put_hosts(stats);
		jsonw_end_object(json);
		return;
	}

	put_number("utilization", qdisc->utilization, UNIT_DECIMAL);
	put_number("threshold", qdisc->threshold, UNIT_COUNT);
	put_number("memory_used", qdisc->memory_used, UNIT_COUNT);
	put_number("memory_limit", qdisc->memory_limit, UNIT_COUNT);
	put_number("target_us", qdisc->target_us, UNIT_COUNT);
	put_number("interval_us", qdisc->interval_us, UNIT_COUNT);
	put_number("overlimit_drops", qdisc->overlimit_drops, UNIT_COUNT);
	put_number("max_len", qdisc->max_len, UNIT_COUNT);
	put_number("table_memory", qdisc->table_memory, UNIT_COUNT);
	if (stats->mq.queues) {
		put_number("queues", stats->mq.queues, UNIT_COUNT);
		put_number("clock_writes", stats->mq.clock_writes, UNIT_COUNT);
	}
	if (has_ratios(stats))
		put_bool("out_of_reach", qdisc->flags & DYNPRIO_F_OUT_OF_REACH);

	jsonw_name(json, "classes");
	jsonw_start_array(json);
	for (i = 0; i < stats->classes; i++) {
		jsonw_start_object(json);
		put_class(&stats->class[i], has_ratios(stats));
		jsonw_end_object(json);
	}
	jsonw_end_array(json);
}
