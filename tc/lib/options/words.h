/* SPDX-License-Identifier: GPL-2.0 */
/* The keywords: one table, from which options are parsed, printed and explained. */
#ifndef DYNPRIO_WORDS_H
#define DYNPRIO_WORDS_H

#include "lib/units.h"
#include "request.h"

/* A word that stands for one value of an option: "fifo", or "late drop". */
struct dynprio_choice {
	const char *word;
	const char *argument;	/* NULL: the word stands alone */
	int id;
	s64 value;		/* for a list or a map, 0 makes it empty */
};

/* The headings of the help. */
enum dynprio_topic {
	TOPIC_NONE,
	TOPIC_LINK,
	TOPIC_CLASSES,
	TOPIC_DISCIPLINE,
	TOPIC_SHORT_LANE,
	TOPIC_QUEUES,
	TOPIC_HOSTS,
};

#define SYNTAX_LAST_WINS	0x1	/* as in cake; other options may not be contradicted */
#define SYNTAX_QUIET		0x2	/* not printed while it has its default */
#define SYNTAX_NO_ZERO		0x4	/* 0 means "off" or "auto", and must be typed as that */

/* How an option is written. Its keyword is dynprio_options[id].name. */
struct dynprio_syntax {
	const char *json;	/* its key; NULL: not an option that users see */
	const char *value;	/* as the help calls it; NULL: it has only choices */
	enum dynprio_unit unit;
	enum dynprio_topic topic;
	u32 flags;
};

extern const struct dynprio_choice dynprio_choices[];
extern const struct dynprio_syntax dynprio_syntax[TCA_DYNPRIO_MAX + 1];
extern const char *const dynprio_class_words[TCA_DYNPRIO_CLASS_MAX + 1];

const struct dynprio_request *dynprio_defaults(void);
bool dynprio_is_quiet(const struct dynprio_request *req, int id);
bool dynprio_is_class_word(const char *word);
void dynprio_forget(struct dynprio_request *req, int id);
s64 dynprio_scalar(const struct dynprio_request *req, int id);
const struct dynprio_choice *dynprio_chosen(const struct dynprio_request *req, int id);

#endif
