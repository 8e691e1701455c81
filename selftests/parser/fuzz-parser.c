// SPDX-License-Identifier: GPL-2.0
/*
 * fuzz-parser COUNT SEED: random command lines, built with ASan and UBSan.
 *
 * A refusal must be one printable line. What is accepted must configure the core
 * without undefined behaviour, and print as words that give the same again. The
 * readers of the module's dumps get random attributes.
 */
#include <stdio.h>

#include <linux/netlink.h>

#include "../common/seeded.h"
#include "core/sched.h"
#include "lib/options/attrs.h"
#include "lib/options/format.h"
#include "lib/options/words.h"
#include "lib/prefix.h"

#define MAX_WORDS	1024

static const char *const oddities[] = {
	"", "-", "+", ".", "0", "-0", "-1", "1e308", "1e-320", "nan", "inf", "-inf", "+nan", "0x", "0x10",
	"4294967295", "4294967296", "9223372036854775808", "99999999999999999999999tbit", "1.5.2",
	":", "ef:1", "af11:2", "64:1", ":1", "0:17", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa:1",
	"%s%n", "a\nb", "off", "auto", "rtt", "10ms", "docsis", "conservative", "ether-vlan", "lan",
	"interplanetary", "nat", "nonat", "raw", "weight", "/", "::/", "10.0.0.1/8", "10.0.0.0/33",
	"::/129", "1.2.3", "::ffff:1.2.3.4/95", "0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0",
};

struct line {
	int argc;
	char *argv[MAX_WORDS];
};

static void add(struct line *line, const char *word)
{
	char *copy = strdup(word);

	if (*copy && one_in(60))
		copy[below(strlen(copy))] = random32();
	line->argv[line->argc++] = copy;
}

static void add_value(struct line *line, int id)
{
	const struct dynprio_option *opt = &dynprio_options[id];
	s64 values[] = { opt->min, opt->max, opt->max + 1,
			 opt->min + any_size() % (opt->max - opt->min + 1) };
	s64 value = values[one_in(4) ? below(3) : 3];

	add(line, one_in(30) || id == TCA_DYNPRIO_DSCP ? ANY(oddities) :
		  dynprio_number_text(value, dynprio_syntax[id].unit).s);
}

static void add_choice(struct line *line)
{
	const struct dynprio_choice *choice = dynprio_choices;

	while (choice->word)
		choice++;
	choice = dynprio_choices + below(choice - dynprio_choices);
	add(line, choice->word);
	if (choice->argument)
		add(line, choice->argument);
}

static void add_host_rule(struct line *line)
{
	__be32 address[4] = { random32(), random32(), random32(), random32() };
	u32 prefix_len = below(DYNPRIO_ADDRESS_BITS + 1), i;
	bool is_ceil = one_in(2);

	if (one_in(2)) {
		dynprio_address_from_ipv4(address, random32());
		prefix_len = DYNPRIO_IPV4_PREFIX + below(33);
	}
	for (i = 0; i < 4; i++)
		address[i] &= dynprio_prefix_mask(prefix_len, i);
	add(line, "host");
	add(line, one_in(10) ? ANY(oddities) : dynprio_prefix_text(address, prefix_len).s);
	add(line, is_ceil ? "ceil" : "weight");
	add_value(line, is_ceil ? TCA_DYNPRIO_HOST_CEILS : TCA_DYNPRIO_HOST_RULES);
}

static void add_phrase(struct line *line, u32 classes)
{
	int id = below(TCA_DYNPRIO_MAX + 1), attr = TCA_DYNPRIO_CLASS_SLOPE + below(6);
	u32 count = dynprio_options[id].len > 1 ? classes : 1;

	if (one_in(12)) {
		add(line, ANY(oddities));
	} else if (one_in(12)) {
		add(line, dynprio_class_words[attr]);
		add_value(line, dynprio_class_option(NULL, attr));
	} else if (id == TCA_DYNPRIO_HOST_RULES) {
		while (count--)
			add_host_rule(line);
	} else if (dynprio_syntax[id].value) {
		add(line, dynprio_options[id].name);
		for (count = one_in(20) ? below(20) : count; count; count--)
			add_value(line, id);
	} else {
		add_choice(line);
	}
}

static void give_up(const struct line *line, const char *why, const char *detail)
{
	int i;

	fprintf(stderr, "fuzz-parser: %s (%s):", why, detail);
	for (i = 0; i < line->argc; i++)
		fprintf(stderr, " '%s'", line->argv[i]);
	fputc('\n', stderr);
	exit(1);
}

static void check_refusal(const struct line *line, const struct dynprio_error *error)
{
	if (!strchr(error->s, '"') || strchr(error->s, '\n'))
		give_up(line, "a refusal must be one line that quotes a word", error->s);
}

static char *describe(const struct dynprio_config *cfg)
{
	struct dynprio_request req;
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	dynprio_config_export(cfg, &req);
	dynprio_print_options(out, &req);
	fclose(out);
	return text;
}

static void check_round_trip(const struct line *line, const struct dynprio_config *cfg)
{
	char *text = describe(cfg), *words = strdup(text), *again, *word;
	struct dynprio_config copy;
	struct dynprio_error error;
	struct line printed = {};

	for (word = strtok(words, " "); word; word = strtok(NULL, " "))
		printed.argv[printed.argc++] = word;
	if (!dynprio_parse_config(printed.argc, printed.argv, &copy, &error))
		give_up(&printed, "what was printed is refused", error.s);
	again = describe(&copy);
	if (strcmp(text, again))
		give_up(&printed, "what was printed gives something else", again);
	free(text);
	free(words);
	free(again);
}

/* As `tc qdisc change` does, on whatever the earlier lines have left. */
static bool try_as_change(const struct line *line)
{
	static struct dynprio_class classes[DYNPRIO_MAX_CLASSES];
	static struct dynprio_sched sched = { .classes = classes };
	struct dynprio_request req;
	struct dynprio_config cfg;
	struct dynprio_error error;

	if (!dynprio_parse(line->argc, line->argv, &req, &error)) {
		check_refusal(line, &error);
		return false;
	}
	if (dynprio_config_apply(&cfg, sched.cfg.classes && !one_in(8) ? &sched.cfg : NULL, &req))
		return false;
	dynprio_sched_configure(&sched, &cfg, 1514, 0);
	check_round_trip(line, &cfg);
	return true;
}

/* The buffer is on the heap and has no slack, so that ASan sees any overrun. */
static void read_any_dump(void)
{
	size_t size = below(400), at;
	u8 *dump = malloc(size);
	struct dynprio_class_request class;
	struct dynprio_request req;
	struct dynprio_stats stats;

	memset(dump, one_in(2) ? 0 : random32(), size);
	for (at = 0; at + NLA_HDRLEN <= size;) {
		struct nlattr attr = { 4 * below(one_in(4) ? 40 : 4) + one_in(8),
				       below(one_in(2) ? TCA_DYNPRIO_STATS_MAX + 1 :
							 TCA_DYNPRIO_MAX + 4) };

		memcpy(dump + at, &attr, sizeof(attr));
		at += NLA_ALIGN(attr.nla_len) ?: NLA_HDRLEN;
	}
	dynprio_read_options(dump, size, &req);
	dynprio_read_class_options(dump, size, &class);
	dynprio_read_stats(dump, size, &stats);
	free(dump);
}

int main(int argc, char **argv)
{
	u32 count = argc == 3 ? atoi(argv[1]) : 0, accepted = 0, i;

	if (!count) {
		fputs("usage: fuzz-parser COUNT SEED\n", stderr);
		return 2;
	}
	seed_random(atoi(argv[2]));
	for (i = 0; i < count; i++) {
		u32 classes = 1 + below(DYNPRIO_MAX_CLASSES), phrases = below(7);
		struct dynprio_class_request class;
		struct dynprio_error error;
		struct line line = {};

		while (phrases--)
			add_phrase(&line, classes);
		accepted += try_as_change(&line);
		if (!dynprio_parse_class(line.argc, line.argv, &class, &error))
			check_refusal(&line, &error);
		while (line.argc)
			free(line.argv[--line.argc]);
		read_any_dump();
	}
	printf("accepted=%u\n", accepted);
	return 0;
}
