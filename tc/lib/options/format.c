// SPDX-License-Identifier: GPL-2.0
#include "format.h"
#include "lib/prefix.h"
#include "words.h"

static bool has_overhead(const struct dynprio_request *req)
{
	return dynprio_given(req, TCA_DYNPRIO_OVERHEAD) &&
	       req->values.overhead != DYNPRIO_OVERHEAD_RAW;
}

/* Scripts look for "noatm overhead 18" or "raw atm overhead 4", in cake's order. */
static void print_before_overhead(FILE *out, const struct dynprio_request *req)
{
	if (req->values.raw_overhead)
		fputs("raw ", out);
	if (dynprio_given(req, TCA_DYNPRIO_FRAMING))
		fprintf(out, "%s ", dynprio_chosen(req, TCA_DYNPRIO_FRAMING)->word);
}

static bool goes_without_saying(const struct dynprio_request *req, int id)
{
	if (id == TCA_DYNPRIO_FRAMING && has_overhead(req))
		return true;
	if (id == TCA_DYNPRIO_FLOW_MODE)
		return dynprio_given(req, TCA_DYNPRIO_FLOWS);
	if (id == TCA_DYNPRIO_BANDS)
		return !dynprio_given(req, TCA_DYNPRIO_STRICT) || req->values.preset;
	return !dynprio_syntax[id].json || dynprio_is_quiet(req, id);
}

static void print_host_rules(FILE *out, const struct dynprio_request *req, int id)
{
	const struct tc_dynprio_host_rule *rule = dynprio_rules(&req->values, id);
	int i;

	for (i = 0; i < req->count[id]; i++, rule++)
		fprintf(out, "%shost %s %s %s ", rule->flags & DYNPRIO_RULE_F_CLEAR ? "host off " : "",
			dynprio_prefix_text(rule->address, rule->prefix_len).s,
			id == TCA_DYNPRIO_HOST_CEILS ? "ceil" : "weight",
			dynprio_number_text(rule->weight, dynprio_syntax[id].unit).s);
}

static void print_option(FILE *out, const struct dynprio_request *req, int id)
{
	const struct dynprio_choice *choice = dynprio_chosen(req, id);
	int i;

	/* The mode says more than "flows", and stands in its place. */
	if (id == TCA_DYNPRIO_FLOWS && req->values.flows &&
	    dynprio_given(req, TCA_DYNPRIO_FLOW_MODE))
		choice = dynprio_chosen(req, TCA_DYNPRIO_FLOW_MODE);
	if (choice) {
		fprintf(out, "%s ", choice->word);
		if (choice->argument)
			fprintf(out, "%s ", choice->argument);
		return;
	}
	if (dynprio_options[id].kind == DYNPRIO_RULES) {
		print_host_rules(out, req, id);
		return;
	}

	if (id == TCA_DYNPRIO_OVERHEAD)
		print_before_overhead(out, req);
	fprintf(out, "%s ", dynprio_options[id].name);
	for (i = 0; i < req->count[id]; i++) {
		s64 value = dynprio_option_element(req, id, i);

		if (id != TCA_DYNPRIO_DSCP)
			fprintf(out, "%s ", dynprio_number_text(value, dynprio_syntax[id].unit).s);
		else if (value)
			fprintf(out, "%d:%d ", i, (int)value);
	}
}

void dynprio_print_options(FILE *out, const struct dynprio_request *req)
{
	int id;

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_given(req, id) && !goes_without_saying(req, id))
			print_option(out, req, id);
}
