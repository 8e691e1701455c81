// SPDX-License-Identifier: GPL-2.0
#include <strings.h>

#include "lib/prefix.h"
#include "understood.h"
#include "words.h"

/*
 * A bare number up to these was more likely meant as kbit/s, in which sqm-scripts
 * counts, or as milliseconds. Larger ones come from scripts that know tc's units.
 */
#define DOUBTFUL_RATE	(2500000 / 8)
#define DOUBTFUL_US	1000

/* Whether a time has any effect under @cfg. */
static bool is_in_force(const struct dynprio_config *cfg, int id)
{
	if (id == TCA_DYNPRIO_TARGET || id == TCA_DYNPRIO_INTERVAL)
		return cfg->flows;
	if (id == TCA_DYNPRIO_CE_THRESHOLD)
		return cfg->flows && cfg->l4s;
	return id != TCA_DYNPRIO_PATIENCE ||
	       (cfg->patience_us && (cfg->flows ? cfg->short_flows : cfg->threshold));
}

void dynprio_print_times(FILE *out, const struct dynprio_config *cfg)
{
	struct dynprio_request req;
	int id, i;

	dynprio_config_export(cfg, &req);
	for (id = 0; id <= TCA_DYNPRIO_MAX; id++) {
		if (dynprio_syntax[id].unit != UNIT_TIME || !dynprio_given(&req, id) ||
		    !is_in_force(cfg, id) || dynprio_chosen(&req, id) || dynprio_is_quiet(&req, id))
			continue;
		fprintf(out, ", %s", dynprio_options[id].name);
		for (i = 0; i < req.count[id]; i++)
			fprintf(out, " %s", dynprio_number_text(dynprio_option_element(&req, id, i),
								UNIT_TIME).s);
	}
}

static void print_host_rules(FILE *out, const struct dynprio_config *cfg, int id, u32 count,
			     const char *word)
{
	const struct tc_dynprio_host_rule *rule = dynprio_rules(cfg, id);

	for (; count--; rule++)
		fprintf(out, ", host %s %s %s", dynprio_prefix_text(rule->address, rule->prefix_len).s,
			word, dynprio_number_text(rule->weight, dynprio_syntax[id].unit).s);
}

void dynprio_print_understood(FILE *out, const struct dynprio_config *cfg)
{
	fprintf(out, "bandwidth %s",
		cfg->rate ? dynprio_number_text(cfg->rate, UNIT_RATE).s : "unlimited");
	dynprio_print_times(out, cfg);
	print_host_rules(out, cfg, TCA_DYNPRIO_HOST_RULES, cfg->host_rules, "weight");
	print_host_rules(out, cfg, TCA_DYNPRIO_HOST_CEILS, cfg->host_ceils, "ceil");
}

bool dynprio_unit_slip(const char *name, const char *word, enum dynprio_unit unit,
		       struct dynprio_error *warning)
{
	const char *cause, *meant;
	int len = strlen(word), kept = len;
	bool bare = dynprio_is_bare(word);
	s64 value;

	if (!dynprio_read_number(word, unit, &value) || value <= 0)
		return false;

	if (unit == UNIT_RATE && len > 3 && !strcasecmp(word + len - 3, "bps")) {
		cause = "\"bps\" is bytes a second to tc";
		meant = "bit";
		kept -= 3;
	} else if (unit == UNIT_RATE && bare && value <= DOUBTFUL_RATE) {
		cause = "a bare rate is bits a second";
		meant = "kbit";
	} else if (unit == UNIT_TIME && bare && value <= DOUBTFUL_US) {
		cause = "a bare time is microseconds";
		meant = "ms";
	} else {
		return false;
	}
	snprintf(warning->s, sizeof(warning->s),
		 "%.30s %.40s is %s, since %s; did you mean %.*s%s?", name, word,
		 dynprio_number_text(value, unit).s, cause, min_t(int, kept, 40), word, meant);
	return true;
}

static enum dynprio_unit unit_of(const char *keyword)
{
	int id;

	if (!strcmp(keyword, "rtt"))
		return UNIT_TIME;
	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_syntax[id].value && !strcmp(keyword, dynprio_options[id].name))
			return dynprio_syntax[id].unit;
	return UNIT_COUNT;
}

void dynprio_warn_of_units(int argc, char *const *argv, dynprio_warn_fn *warn, void *context)
{
	struct dynprio_error warning;
	const char *keyword = NULL;
	int i;

	for (i = 0; i < argc; i++) {
		if (!dynprio_looks_numeric(argv[i])) {
			keyword = argv[i];
		} else if (keyword &&
			   dynprio_unit_slip(keyword, argv[i], unit_of(keyword), &warning)) {
			warn(context, warning.s);
			keyword = NULL;
		}
	}
}

void dynprio_warn_of_no_rate(const struct dynprio_config *cfg, bool download,
			     dynprio_warn_fn *warn, void *context)
{
	if ((download || cfg->ingress) && !cfg->rate)
		warn(context, "a download without \"bandwidth\" is not shaped: its queue stays at the far end of the line");
}
