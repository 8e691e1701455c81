/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A device's file, /etc/dynprio/DEV.conf. Documentation/dynprio-setup.md defines the
 * format. Every later release must read what this one accepts, so it may only
 * grow by giving a meaning to something that is refused now.
 */
#ifndef DYNPRIO_SETUP_CONF_H
#define DYNPRIO_SETUP_CONF_H

#include <stdbool.h>

#include "core/config/config.h"
#include "setup/groups/roster.h"

/* Room for every option at once, with 16 classes and all 64 code points. */
#define CONF_MAX_WORDS	256

#define CONF_MAX_REFLECTORS	16

enum direction { UPLOAD, DOWNLOAD, DIRECTIONS };

extern const char *const direction_names[DIRECTIONS];

struct setting {
	unsigned int line;	/* 0: this direction is not shaped */
	bool multiqueue;	/* the options came after the word "dynprio_mq" */
	int count;
	char *words[CONF_MAX_WORDS + 1];	/* ends with NULL */
	struct dynprio_request request;		/* what they name */
	struct dynprio_config cfg;		/* that, with the defaults */
	bool autorate;		/* the line had cake's word for it, which is not among the words */
	u64 least, most;	/* bytes a second, for `follow`; 0: its rate is fixed */
};

enum conf_key {
	KEY_FOLLOW_UPLOAD = UPLOAD,
	KEY_FOLLOW_DOWNLOAD = DOWNLOAD,
	KEY_REFLECTORS,
	KEY_SUBSCRIBERS,
	KEY_NETWORK,
	KEY_FACES,
	KEYS
};

struct conf {
	struct setting setting[DIRECTIONS];
	struct value {
		unsigned int line;	/* 0: it is not set */
		const char *text;
	} value[KEYS];
	u32 reflectors;
	__be32 reflector[CONF_MAX_REFLECTORS][4];	/* as in core/address.h */
	struct roster roster;	/* from the files that it names */
	char *text;		/* holds the words */
};

/*
 * Reports every fault on standard error, as FILE:LINE: CAUSE. Call conf_free() in any case.
 * Those in the files that it names are no failure, and are counted in conf->roster.faults.
 */
bool conf_read(const char *path, struct conf *conf, bool with_roster);

static inline bool conf_follows(const struct conf *conf)
{
	return conf->setting[UPLOAD].most || conf->setting[DOWNLOAD].most;
}

void conf_free(struct conf *conf);

/* Which of the subscribers' plans a line is shaped by. */
enum subscriber_way conf_way(const struct conf *conf, enum direction way);

/* Warns of options that are valid but unlikely to be meant, as FILE:LINE: warning: CAUSE. */
void conf_warn(const char *path, const struct conf *conf);

#endif
