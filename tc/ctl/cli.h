/* SPDX-License-Identifier: GPL-2.0 */
/* What all commands share: flags, help, messages and exit statuses. */
#ifndef DYNPRIOCTL_CLI_H
#define DYNPRIOCTL_CLI_H

#include "lib/options/parse.h"
#include "lib/units.h"

#define CLI_FAILED	1
#define CLI_BAD_INPUT	2

#define CLI_MAX_FLAGS	32

#define __cli_printf	__attribute__((format(printf, 1, 2)))
#define __cli_exits	__attribute__((format(printf, 1, 2), noreturn))

struct cli_flag {
	const char *name;	/* "--rate" */
	const char *argument;	/* "RATE"; NULL for a switch */
	const char *help;	/* may have several lines */
};

/* A command line, with its flags taken out. */
struct cli_args {
	const struct cli_flag *flags;
	const char *value[CLI_MAX_FLAGS];	/* by flag; NULL: not given; a switch has "" */
	int argc;
	char **argv;
};

struct cli_command {
	const char *name;
	const char *summary;
	const char *usage;		/* --help prints this, the flags, then the notes */
	const char *notes;
	const struct cli_flag *flags;	/* an entry may be empty */
	int flag_count;
	const char *separator;		/* a word like "--vs" that stays among the others */
	bool takes_options;		/* the qdisc's own, among which "help" asks for help */
	int (*run)(const struct cli_args *args);
};

extern const struct cli_command predict_command, plan_command;
extern const struct cli_command replay_command, show_command, top_command, metrics_command;

int cli_run(const struct cli_command *command, int argc, char **argv);

/* Each prints one line on standard error. */
__cli_exits void cli_refuse(const char *format, ...);	/* exits with CLI_BAD_INPUT */
__cli_exits void cli_fail(const char *format, ...);	/* exits with CLI_FAILED */
__cli_printf void cli_warn(const char *format, ...);

/* Zeroed and aligned to a cache line. It never returns NULL. */
void *cli_alloc(size_t count, size_t size);

/* Each refuses what is not a number from @min to @max, and warns of a slip of unit. */
s64 cli_number(const char *flag, const char *text, enum dynprio_unit unit, s64 min, s64 max);
u32 cli_list(const char *flag, const char *text, enum dynprio_unit unit, s64 min, s64 max,
	     s64 *values, u32 max_count);

/*
 * Reads the qdisc's own options, and warns of slips of unit. An argument may hold
 * several words, as a quoted plan does. @blame starts each message.
 */
void cli_options(int argc, const char *const *argv, const char *blame, struct dynprio_request *req);
/* How many of the first arguments are files, and not yet the qdisc's options. */
int cli_count_files(int argc, char *const *argv);

#endif
