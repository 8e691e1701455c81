// SPDX-License-Identifier: GPL-2.0
/* A key always has the same type, and a number is in the unit that its key names. */
#include "lib/json/json.h"
#include "lib/options/words.h"
#include "lib/prefix.h"
#include "lib/printable.h"
#include "show.h"

static void put_number(const char *key, s64 value, enum dynprio_unit unit)
{
	json_literal(key, dynprio_number_text(value, unit == UNIT_DECIMAL ? unit : UNIT_COUNT).s);
}

static void put_host_rule(const struct tc_dynprio_host_rule *rule, int id)
{
	json_object(NULL);
	json_string("prefix", dynprio_prefix_text(rule->address, rule->prefix_len).s);
	put_number(id == TCA_DYNPRIO_HOST_CEILS ? "ceil" : "weight", rule->weight, dynprio_syntax[id].unit);
	json_end_object();
}

static void put_array(const struct dynprio_request *req, int id)
{
	int i;

	json_list(dynprio_syntax[id].json);
	for (i = 0; i < req->count[id]; i++) {
		s64 value = dynprio_option_element(req, id, i);

		if (dynprio_options[id].kind == DYNPRIO_RULES) {
			put_host_rule(&dynprio_rules(&req->values, id)[i], id);
		} else if (id != TCA_DYNPRIO_DSCP) {
			put_number(NULL, value, dynprio_syntax[id].unit);
		} else if (value) {
			json_object(NULL);
			json_uint("code", i);
			json_uint("class", value);
			json_end_object();
		}
	}
	json_end_list();
}

static void put_option(const struct dynprio_request *req, int id)
{
	const struct dynprio_choice *choice = dynprio_chosen(req, id);
	const struct dynprio_option *opt = &dynprio_options[id];
	const char *key = dynprio_syntax[id].json;
	s64 value = dynprio_scalar(req, id);

	if (opt->discipline == id)
		json_string("discipline", opt->name);

	switch (id) {
	case TCA_DYNPRIO_STRICT:
		break;
	case TCA_DYNPRIO_OVERHEAD:
		json_bool("raw", choice || req->values.raw_overhead);
		put_number(key, choice ? 0 : value, UNIT_COUNT);
		break;
	case TCA_DYNPRIO_SHORT:
	case TCA_DYNPRIO_SHORT_FLOWS:
		json_string(key, choice ? choice->argument : "fixed");
		put_number(id == TCA_DYNPRIO_SHORT ? "short_bytes" : "short_flows_bytes",
			   choice ? 0 : value, UNIT_COUNT);
		break;
	case TCA_DYNPRIO_ACK_FILTER:
		json_string(key, value == DYNPRIO_ACK_FILTER_AGGRESSIVE ? "aggressive" :
				 value ? "on" : "off");
		break;
	case TCA_DYNPRIO_FRAMING:
	case TCA_DYNPRIO_PRESET:
	case TCA_DYNPRIO_LATE_DROP:
	case TCA_DYNPRIO_FLOWS:
	case TCA_DYNPRIO_FLOW_MODE:
	case TCA_DYNPRIO_DISCARD_TAIL:
		json_string(key, choice->argument ?: choice->word);
		break;
	default:
		if (opt->len > 1)
			put_array(req, id);
		else if (dynprio_syntax[id].value)
			put_number(key, value, dynprio_syntax[id].unit);
		else
			json_bool(key, value);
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
	u32 i;

	json_string("name", printable(group->name).s);
	put_number("rate", group->rate, UNIT_RATE);
	put_number("ceil", group->ceil, UNIT_RATE);
	put_number("weight", group->weight, UNIT_DECIMAL);
	json_list("addresses");
	for (i = 0; i < group->prefixes; i++)
		json_string(NULL, dynprio_prefix_text(group->prefix[i].address,
						      group->prefix[i].prefix_len).s);
	json_end_list();
}

static void put_group(const struct tc_dynprio_group_stats *group)
{
	json_uint("sent_packets", group->sent_packets);
	json_uint("sent_bytes", group->sent_bytes);
	json_uint("drops", group->drops);
	json_uint("marks", group->marks);
	json_uint("backlog_packets", group->backlog_packets);
	json_uint("backlog_bytes", group->backlog_bytes);
	json_uint("flows", group->flows);
	json_uint("mean_delay_us", group->mean_delay_us);
	json_uint("recent_max_delay_us", group->recent_max_delay_us);
}

static void put_class(const struct tc_dynprio_class_stats *class, bool ratios)
{
	const struct dynprio_figure *figure;

	for (figure = dynprio_figures; figure->json; figure++) {
		u64 value = dynprio_figure_value(figure, class);

		if (figure->kind != FIGURE_RATIO)
			json_uint(figure->json, value);
		else if (ratios)
			put_number(figure->json, min_t(u64, value, U64_MAX / 2), UNIT_DECIMAL);
	}
	if (ratios)
		json_bool("out_of_reach", class->flags & DYNPRIO_F_OUT_OF_REACH);
}

static void put_hosts(const struct dynprio_stats *stats)
{
	const struct tc_dynprio_host_stats *host;

	json_list("hosts");
	for (host = stats->host; host < stats->host + stats->hosts; host++) {
		json_object(NULL);
		json_string("address", dynprio_prefix_text(host->address, host->prefix_len).s);
		json_uint("rate", host->rate);
		json_uint("sent_bytes", host->sent_bytes);
		json_uint("flows", host->flows);
		json_uint("backlog_bytes", host->backlog_bytes);
		json_end_object();
	}
	json_end_list();
}

void json_stats(const struct dynprio_stats *stats)
{
	const struct tc_dynprio_qdisc_stats *qdisc = &stats->qdisc;
	u32 i;

	/* tc has already put a 32-bit "drops" into a class's object. */
	if (!stats->has_qdisc) {
		json_object("dynprio");
		if (stats->is_group)
			put_group(&stats->group);
		else
			put_class(stats->class, has_ratios(stats));
		if (stats->hosts)
			put_hosts(stats);
		json_end_object();
		return;
	}

	put_number("utilization", qdisc->utilization, UNIT_DECIMAL);
	json_uint("threshold", qdisc->threshold);
	json_uint("memory_used", qdisc->memory_used);
	json_uint("memory_limit", qdisc->memory_limit);
	json_uint("target_us", qdisc->target_us);
	json_uint("interval_us", qdisc->interval_us);
	json_uint("overlimit_drops", qdisc->overlimit_drops);
	json_uint("max_len", qdisc->max_len);
	json_uint("table_memory", qdisc->table_memory);
	if (stats->mq.queues) {
		json_uint("queues", stats->mq.queues);
		json_uint("clock_writes", stats->mq.clock_writes);
	}
	if (has_ratios(stats))
		json_bool("out_of_reach", qdisc->flags & DYNPRIO_F_OUT_OF_REACH);

	json_list("classes");
	for (i = 0; i < stats->classes; i++) {
		json_object(NULL);
		put_class(&stats->class[i], has_ratios(stats));
		json_end_object();
	}
	json_end_list();
}
