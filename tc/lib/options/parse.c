// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "cake.h"
#include "group.h"
#include "lib/prefix.h"
#include "words.h"

struct parser {
	int argc;
	char *const *argv;
	const char *word;	/* the keyword being read */
	struct dynprio_request *req;
	struct dynprio_error *error;
	bool unknown;		/* it failed because that is no keyword */
	bool raw;		/* "raw" is among the words */
	const char *named_by[TCA_DYNPRIO_MAX + 1];
};

/* Whatever was typed, the message stays on one line. */
__attribute__((format(printf, 2, 3)))
static bool fail(struct parser *p, const char *format, ...)
{
	va_list args;
	char *c;

	va_start(args, format);
	vsnprintf(p->error->s, sizeof(p->error->s), format, args);
	va_end(args);
	for (c = p->error->s; *c; c++)
		if ((unsigned char)*c < ' ')
			*c = '?';
	return false;
}

static const char *peek(const struct parser *p)
{
	return p->argc ? *p->argv : "";
}

static const char *next(struct parser *p)
{
	p->argc--;
	return *p->argv++;
}

static bool out_of_range(struct parser *p, int id, const char *text)
{
	const struct dynprio_option *opt = &dynprio_options[id];
	const char *hint = dynprio_bare_hint(text, dynprio_syntax[id].unit);

	if (!strcmp(p->word, "rtt"))
		return fail(p, "\"rtt\" sets the interval, and %s, not \"%.40s\"%s", opt->bad_value,
			    text, hint);
	return fail(p, "%s, not \"%.40s\"%s", opt->bad_value, text, hint);
}

static bool needs(struct parser *p, const char *what)
{
	if (!p->argc)
		return fail(p, "\"%s\" needs %s", p->word, what);
	return fail(p, "\"%s\" needs %s, not \"%.40s\"", p->word, what, peek(p));
}

/* Reads one number for option @id. Values with a meaning of their own have words. */
static bool number(struct parser *p, int id, s64 *value)
{
	const struct dynprio_option *opt = &dynprio_options[id];
	enum dynprio_unit unit = dynprio_syntax[id].unit;
	bool takes_unit = unit == UNIT_RATE || unit == UNIT_TIME || unit == UNIT_SIZE;
	bool no_zero = dynprio_syntax[id].flags & SYNTAX_NO_ZERO;

	if (p->argc > 1 && takes_unit && dynprio_is_bare(peek(p)) &&
	    dynprio_is_unit(p->argv[1]))
		return fail(p, "\"%s\" takes no space before the unit: write %.40s%.*s", p->word,
			    peek(p), (int)strcspn(p->argv[1], "/"), p->argv[1]);
	if (opt->kind == DYNPRIO_LIST && strchr(peek(p), ','))
		return needs(p, "spaces between its values, and points for decimals");
	if (!dynprio_read_number(peek(p), unit, value))
		return needs(p, dynprio_unit_name(unit));
	if (*value ? *value < opt->min || *value > opt->max :
		     no_zero || !dynprio_option_allows(id, 0))
		return out_of_range(p, id, peek(p));
	next(p);
	return true;
}

static bool store(struct parser *p, int id, const void *data, size_t size)
{
	const char *error = dynprio_option_set(p->req, id, data, size);

	return !error || fail(p, "%s", error);
}

static size_t encode(int id, s64 value, u64 *payload)
{
	u32 narrow = value;

	switch (dynprio_options[id].kind) {
	case DYNPRIO_U64:
		*payload = value;
		return sizeof(*payload);
	case DYNPRIO_U32:
	case DYNPRIO_S32:
		memcpy(payload, &narrow, sizeof(narrow));
		return sizeof(narrow);
	default:
		return 0;
	}
}

/* For a shorthand such as "docsis": as with cake, the later word wins. */
static bool imply(struct parser *p, int id, s64 value)
{
	u64 payload;

	p->named_by[id] = NULL;
	return store(p, id, &payload, encode(id, value, &payload));
}

/* For an option named outright, which may be repeated. Only cake's may be contradicted. */
static bool set(struct parser *p, int id, const void *data, size_t size)
{
	const char *earlier = p->named_by[id];
	size_t old_size;
	const void *old = dynprio_option_data(p->req, id, &old_size);

	if (earlier && !(dynprio_syntax[id].flags & SYNTAX_LAST_WINS) &&
	    (size != old_size || memcmp(data, old, size))) {
		if (!strcmp(earlier, p->word))
			return fail(p, "\"%s\" is given twice, with different values", earlier);
		return fail(p, "\"%s\" contradicts \"%s\"", p->word, earlier);
	}
	p->named_by[id] = p->word;
	return store(p, id, data, size);
}

static bool set_scalar(struct parser *p, int id, s64 value)
{
	u64 payload;

	return set(p, id, &payload, encode(id, value, &payload));
}

static bool read_values(struct parser *p, int id, u64 *values, size_t *count)
{
	*count = 0;
	do {
		if (*count == dynprio_options[id].len)
			return fail(p, "\"%s\" takes at most %zu values", p->word, *count);
		if (!number(p, id, (s64 *)&values[(*count)++]))
			return false;
	} while (dynprio_looks_numeric(peek(p)));
	return true;
}

static bool parse_list(struct parser *p, int id)
{
	u64 values[DYNPRIO_MAX_CLASSES];
	size_t count;

	return read_values(p, id, values, &count) && set(p, id, values, count * sizeof(*values));
}

/* The last band given stands for the priorities that are left out. */
static bool parse_priomap(struct parser *p)
{
	u64 bands[DYNPRIO_PRIOMAP_LEN];
	u8 map[DYNPRIO_PRIOMAP_LEN];
	size_t count, i;

	if (!read_values(p, TCA_DYNPRIO_PRIOMAP, bands, &count))
		return false;
	for (i = 0; i < sizeof(map); i++)
		map[i] = bands[min_t(size_t, i, count - 1)];
	return set(p, TCA_DYNPRIO_PRIOMAP, map, sizeof(map));
}

static bool read_code_point(const char *name, s64 *code)
{
	static const char *const names[DYNPRIO_DSCP_LEN] = {
		[0] = "df", [1] = "le", [44] = "va", [45] = "nqb", [46] = "ef",
	};
	char standard[16];
	int i;

	for (i = 0; i < DYNPRIO_DSCP_LEN; i++) {
		bool af = i / 8 >= 1 && i / 8 <= 4 && i % 8 && i % 2 == 0;

		snprintf(standard, sizeof(standard), af ? "af%d%d" : "cs%d", i / 8, i % 8 / 2);
		if (((af || i % 8 == 0) && !strcasecmp(name, standard)) ||
		    (names[i] && !strcasecmp(name, names[i]))) {
			*code = i;
			return true;
		}
	}
	return dynprio_read_number(name, UNIT_COUNT, code) && *code >= 0 &&
	       *code < DYNPRIO_DSCP_LEN;
}

static bool parse_dscp(struct parser *p)
{
	u8 map[DYNPRIO_DSCP_LEN];

	if (!strchr(peek(p), ':'))
		return needs(p, "CODE:CLASS, such as ef:1");
	if (dynprio_given(p->req, TCA_DYNPRIO_DSCP) && !p->req->count[TCA_DYNPRIO_DSCP])
		return fail(p, "\"dscp\" is given twice, with different values");

	memcpy(map, p->req->values.dscp, sizeof(map));
	while (strchr(peek(p), ':')) {
		const char *pair = next(p), *colon = strchr(pair, ':');
		s64 code, class;
		char name[16];

		snprintf(name, sizeof(name), "%.*s", (int)(colon - pair), pair);
		if (colon - pair >= (int)sizeof(name) || !read_code_point(name, &code) ||
		    !dynprio_read_number(colon + 1, UNIT_COUNT, &class) ||
		    class < 1 || class > DYNPRIO_MAX_CLASSES)
			return out_of_range(p, TCA_DYNPRIO_DSCP, pair);
		if (map[code] && map[code] != class)
			return fail(p, "\"dscp\" already has a class for \"%s\"", pair);
		map[code] = class;
	}
	p->named_by[TCA_DYNPRIO_DSCP] = p->word;
	return store(p, TCA_DYNPRIO_DSCP, map, sizeof(map));
}

/* @id is that of the weights, or of the ceilings. */
static bool add_host_rule(struct parser *p, int id, struct tc_dynprio_host_rule rule)
{
	const struct dynprio_prefix_text prefix = dynprio_prefix_text(rule.address,
								      rule.prefix_len);
	const bool ceil = id == TCA_DYNPRIO_HOST_CEILS;
	struct tc_dynprio_host_rule rules[DYNPRIO_MAX_HOST_RULES];
	size_t count = p->req->count[id], i;
	s64 value;

	if (!dynprio_read_number(peek(p), dynprio_syntax[id].unit, &value) ||
	    !dynprio_option_allows(id, value))
		return needs(p, ceil ? "a ceil of 8kbit to 32gbit" : "a weight of 0.1 to 100");
	next(p);
	rule.weight = value;

	memcpy(rules, dynprio_rules(&p->req->values, id), count * sizeof(rule));
	for (i = 0; i < count; i++)
		if (rules[i].prefix_len == rule.prefix_len &&
		    !memcmp(rules[i].address, rule.address, sizeof(rule.address)))
			return rules[i].weight == rule.weight ||
			       fail(p, "\"host %s\" is given twice, with different %s", prefix.s,
				    ceil ? "ceilings" : "weights");
	if (count == dynprio_options[id].len)
		return fail(p, "\"host\" has room for %zu %s, and \"%s\" is one more", count,
			    ceil ? "ceilings" : "rules", prefix.s);

	/* After "host off", the new rules take the place of those in force. */
	if (!count && dynprio_given(p->req, id))
		rule.flags = DYNPRIO_RULE_F_CLEAR;
	rules[count++] = rule;
	return store(p, id, rules, count * sizeof(rule));
}

static bool parse_host(struct parser *p)
{
	struct tc_dynprio_host_rule rule = {};
	const char *prefix = peek(p);

	if (!dynprio_read_prefix(prefix, rule.address, &rule.prefix_len))
		return needs(p, "\"off\", or an address or prefix such as 192.168.1.0/24");
	if (!dynprio_trim_prefix(rule.address, rule.prefix_len))
		return fail(p, "\"host %s\" has bits set after its prefix: write %s, or the address alone",
			    prefix, dynprio_prefix_text(rule.address, rule.prefix_len).s);
	next(p);
	if (strcmp(peek(p), "weight") && strcmp(peek(p), "ceil"))
		return needs(p, "\"weight\" or \"ceil\" after its prefix");
	while (!strcmp(peek(p), "weight") || !strcmp(peek(p), "ceil"))
		if (!add_host_rule(p,
				   *next(p) == 'c' ? TCA_DYNPRIO_HOST_CEILS :
						     TCA_DYNPRIO_HOST_RULES,
				   rule))
			return false;
	return true;
}

static bool parse_numeric(struct parser *p, int id)
{
	s64 value;

	if (id == TCA_DYNPRIO_PRIOMAP)
		return parse_priomap(p);
	if (id == TCA_DYNPRIO_DSCP)
		return parse_dscp(p);
	if (id == TCA_DYNPRIO_HOST_RULES)
		return parse_host(p);
	if (dynprio_options[id].kind == DYNPRIO_LIST)
		return parse_list(p, id);
	return number(p, id, &value) && set_scalar(p, id, value);
}

static bool parse_link(struct parser *p, const struct cake_link *link)
{
	s64 overhead = p->req->values.overhead;

	if (overhead == DYNPRIO_OVERHEAD_RAW || link->alone)
		overhead = 0;
	return imply(p, TCA_DYNPRIO_OVERHEAD, overhead + link->overhead) &&
	       (link->framing == CAKE_KEEP || imply(p, TCA_DYNPRIO_FRAMING, link->framing)) &&
	       (link->mpu == CAKE_KEEP || imply(p, TCA_DYNPRIO_MPU, link->mpu));
}

/* A "target" that is named outright stands, wherever it comes. */
static bool set_rtt(struct parser *p, s64 rtt_us)
{
	return set_scalar(p, TCA_DYNPRIO_INTERVAL, rtt_us) &&
	       (p->named_by[TCA_DYNPRIO_TARGET] ||
		imply(p, TCA_DYNPRIO_TARGET, max_t(s64, rtt_us / 20, 1)));
}

/* To cake, "rtt 0" leaves the interval as it is. */
static bool parse_rtt(struct parser *p)
{
	s64 rtt_us;

	if (!dynprio_read_number(peek(p), UNIT_TIME, &rtt_us) || rtt_us)
		return number(p, TCA_DYNPRIO_INTERVAL, &rtt_us) && set_rtt(p, rtt_us);
	next(p);
	dynprio_forget(p->req, TCA_DYNPRIO_INTERVAL);
	if (!p->named_by[TCA_DYNPRIO_TARGET])
		dynprio_forget(p->req, TCA_DYNPRIO_TARGET);
	return true;
}

static bool unknown_word(struct parser *p)
{
	p->unknown = true;
	if (dynprio_is_unit(p->word))
		return fail(p, "\"%.40s\" is a unit, and has no number: write no space before it",
			    p->word);
	/* Where there is help to give, the caller has already given it. */
	if (!strcmp(p->word, "help"))
		return fail(p, "\"help\" is not an option; tc-dynprio(8) lists them");
	return fail(p, "unknown word \"%.40s\"; \"help\" lists the options", p->word);
}

static bool parse_cake_word(struct parser *p)
{
	const struct cake_link *link;
	const struct cake_rtt *rtt;

	for (link = cake_links; link->word; link++)
		if (!strcmp(p->word, link->word))
			return parse_link(p, link);
	for (rtt = cake_rtts; rtt->word; rtt++)
		if (!strcmp(p->word, rtt->word))
			return set_rtt(p, rtt->us);
	if (!strcmp(p->word, "rtt"))
		return parse_rtt(p);
	if (!strcmp(p->word, "autorate-ingress"))
		return fail(p, "cake's \"%s\" is not in dynprio's qdisc: put that word in the device's file, and \"dynprio-setup follow\" sets \"bandwidth\" by the line's delay",
			    p->word);
	/* cake ignores it too. */
	return !strcmp(p->word, "via-ethernet") || unknown_word(p);
}

/* "fifo" and "flows" are one option, and the isolation modes another. The last word wins. */
static bool set_queue(struct parser *p, const struct dynprio_choice *choice)
{
	dynprio_forget(p->req, TCA_DYNPRIO_FLOWS);
	dynprio_forget(p->req, TCA_DYNPRIO_FLOW_MODE);
	return imply(p, choice->id, choice->value);
}

static bool parse_word(struct parser *p)
{
	const struct dynprio_choice *choice;
	char arguments[32] = "";
	int id;

	for (choice = dynprio_choices; choice->word; choice++) {
		size_t len = strlen(arguments);

		if (strcmp(p->word, choice->word))
			continue;
		if (choice->argument && strcmp(peek(p), choice->argument)) {
			snprintf(arguments + len, sizeof(arguments) - len, "%s%s",
				 len ? " or " : "", choice->argument);
			continue;
		}
		if (choice->argument)
			next(p);
		if (choice->id == TCA_DYNPRIO_FLOWS || choice->id == TCA_DYNPRIO_FLOW_MODE)
			return set_queue(p, choice);
		if (choice->id == TCA_DYNPRIO_HOST_RULES)
			dynprio_forget(p->req, TCA_DYNPRIO_HOST_CEILS);
		if (choice->value == DYNPRIO_OVERHEAD_RAW) {
			p->raw = true;
			imply(p, TCA_DYNPRIO_FRAMING, DYNPRIO_FRAMING_NONE);
		}
		return set_scalar(p, choice->id, choice->value);
	}

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_syntax[id].value && !strcmp(p->word, dynprio_options[id].name))
			return parse_numeric(p, id);
	return *arguments ? needs(p, arguments) : parse_cake_word(p);
}

bool dynprio_parse(int argc, char *const *argv, struct dynprio_request *req,
		   struct dynprio_error *error)
{
	struct parser p = { .argc = argc, .argv = argv, .req = req, .error = error };
	const char *fault;

	memset(req, 0, sizeof(*req));
	while (p.argc) {
		p.word = next(&p);
		if (!parse_word(&p))
			return false;
	}
	/* As with cake, an overhead after "raw" adds to the kernel's length. */
	if (p.raw && !req->values.overhead)
		imply(&p, TCA_DYNPRIO_OVERHEAD, DYNPRIO_OVERHEAD_RAW);
	else if (p.raw && req->values.overhead != DYNPRIO_OVERHEAD_RAW)
		imply(&p, TCA_DYNPRIO_RAW_OVERHEAD, true);
	fault = dynprio_request_check(req, &(struct dynprio_wish){});
	return !fault || fail(&p, "%s", fault);
}

bool dynprio_is_keyword(const char *word)
{
	struct dynprio_request req = {};
	struct dynprio_error error;
	struct parser p = { .word = word, .req = &req, .error = &error };

	return parse_word(&p) || !p.unknown;
}

bool dynprio_parse_config(int argc, char *const *argv, struct dynprio_config *cfg,
			  struct dynprio_error *error)
{
	struct parser p = { .error = error };
	struct dynprio_request req;
	const char *fault;

	if (!dynprio_parse(argc, argv, &req, error))
		return false;
	fault = dynprio_config_apply(cfg, NULL, &req);
	return !fault || fail(&p, "%s", fault);
}

bool dynprio_parse_class(int argc, char *const *argv, struct dynprio_class_request *req,
			 struct dynprio_error *error)
{
	struct parser p = { .argc = argc, .argv = argv, .error = error };

	memset(req, 0, sizeof(*req));
	while (p.argc) {
		int attr = TCA_DYNPRIO_CLASS_SLOPE;
		s64 value;

		p.word = next(&p);
		while (attr <= TCA_DYNPRIO_CLASS_MAX && strcmp(p.word, dynprio_class_words[attr]))
			attr++;
		if (attr > TCA_DYNPRIO_CLASS_MAX && dynprio_is_group_word(p.word))
			return fail(&p, "\"%s\" is for a group, whose classid is :100 or more", p.word);
		if (attr > TCA_DYNPRIO_CLASS_MAX)
			return fail(&p, "unknown word \"%.40s\"; \"help\" lists a class's options",
				    p.word);
		if (!number(&p, dynprio_class_option(NULL, attr), &value))
			return false;
		if (req->given[attr] && req->value[attr] != (u64)value)
			return fail(&p, "\"%s\" is given twice, with different values", p.word);
		req->given[attr] = true;
		req->value[attr] = value;
	}
	return true;
}
