// SPDX-License-Identifier: GPL-2.0
/*
 * The help, made from the tables of words. The shell's completion reads it in turn:
 * between brackets and bars is a keyword, then a word or a placeholder in capitals.
 */
#include "cake.h"
#include "usage.h"
#include "words.h"

#define WIDTH	80
#define INDENT	13

static const char *const headings[] = {
	[TOPIC_LINK] = "link:",
	[TOPIC_CLASSES] = "classes:",
	[TOPIC_DISCIPLINE] = "discipline:",
	[TOPIC_SHORT_LANE] = "short lane:",
	[TOPIC_QUEUES] = "queues:",
	[TOPIC_HOSTS] = "hosts:",
};

struct page {
	FILE *out;
	int column;
	char group[512];	/* the alternatives so far, in the brackets that are open */
};

/* @argument may be NULL. */
static void put_phrase(struct page *page, const char *word, const char *argument, bool is_default)
{
	size_t len = strlen(page->group);

	snprintf(page->group + len, sizeof(page->group) - len, "%c %s%s%s%s ", len ? '|' : '[',
		 word, argument ? " " : "", argument ?: "", is_default ? "*" : "");
}

static void make_room(struct page *page, int len, int indent)
{
	if (page->column > indent && page->column + len + (int)strlen("]") > WIDTH)
		page->column = fprintf(page->out, "\n%*s", indent, "") - 1;
}

/* A group is broken, before a bar, only if it is longer than a whole line. */
static void close_brackets(struct page *page)
{
	const char *phrase;
	int len;

	make_room(page, strlen(page->group) + 1, INDENT);
	for (phrase = page->group; *phrase; phrase += len) {
		len = 1 + strcspn(phrase + 1, "|");
		make_room(page, len + 1, INDENT + 2);
		page->column += fprintf(page->out, " %.*s", len - 1, phrase);
	}
	page->column += fprintf(page->out, " ]");
	page->group[0] = '\0';
}

static void put_option(struct page *page, int id)
{
	const struct dynprio_choice *choice, *usual = dynprio_chosen(dynprio_defaults(), id);

	/* "fifo" is listed among the isolation modes, which have "flows" too. */
	if (id == TCA_DYNPRIO_FLOWS)
		return;
	if (dynprio_syntax[id].value)
		put_phrase(page, dynprio_options[id].name, dynprio_syntax[id].value, false);
	for (choice = dynprio_choices; choice->word; choice++)
		if (choice->id == id)
			put_phrase(page, choice->word, choice->argument,
				   choice == usual && !dynprio_options[id].discipline);
	if (id == TCA_DYNPRIO_FLOW_MODE)
		put_phrase(page, "fifo", NULL, false);
	close_brackets(page);
}

static void put_shorthands(struct page *page, enum dynprio_topic topic)
{
	const struct cake_link *link;
	const struct cake_rtt *rtt;

	if (topic == TOPIC_LINK) {
		for (link = cake_links; link->word; link++)
			put_phrase(page, link->word, NULL, false);
		close_brackets(page);
	} else if (topic == TOPIC_QUEUES) {
		put_phrase(page, "rtt", "TIME", false);
		for (rtt = cake_rtts; rtt->word; rtt++)
			put_phrase(page, rtt->word, NULL,
				   rtt->us == dynprio_defaults()->values.interval_us);
		close_brackets(page);
	}
}

void dynprio_print_usage(FILE *out)
{
	struct page page = { .out = out };
	size_t topic;
	int id;

	fputs("Usage: ... dynprio OPTION...\n", out);
	for (topic = TOPIC_LINK; topic < ARRAY_SIZE(headings); topic++) {
		page.column = fprintf(out, "  %-*s", INDENT - 2, headings[topic]);
		for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
			if (dynprio_syntax[id].topic == topic)
				put_option(&page, id);
		put_shorthands(&page, topic);
		fputc('\n', out);
	}
	fputs("* marks a default. A list has one value for each class, most urgent first.\n"
	      "The discipline is one of strict, slopes, deadlines, edf, ratios and weights.\n"
	      "dynprio_mq takes the same, and holds all transmit queues to one rate.\n"
	      "Example: tc qdisc add dev eth0 root dynprio bandwidth 20mbit\n", out);
}

void dynprio_print_class_usage(FILE *out)
{
	struct page page = { .out = out };
	int attr;

	page.column = fprintf(out, "Usage: ... dynprio");
	for (attr = TCA_DYNPRIO_CLASS_SLOPE; attr <= TCA_DYNPRIO_CLASS_MAX; attr++) {
		const char *list = dynprio_syntax[dynprio_class_option(NULL, attr)].value;
		char one[16];

		snprintf(one, sizeof(one), "%.*s", (int)strcspn(list, "."), list);
		put_phrase(&page, dynprio_class_words[attr], one, false);
		close_brackets(&page);
	}
	fputs("\nA group, with a classid from :100 up, or under dynprio_mq from :1000:\n"
	      "       ... dynprio [ rate RATE ] [ ceil RATE ] [ weight W ] [ name NAME ]\n"
	      "                   [ address PREFIX | address off ]...\n", out);
}
