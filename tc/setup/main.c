// SPDX-License-Identifier: GPL-2.0
/* dynprio-setup: what the systemd unit runs. Any other init system can too. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/options/understood.h"
#include "lib/prefix.h"
#include "lib/printable.h"
#include "lib/units.h"
#include "setup/apply/link.h"
#include "setup/apply/nat.h"
#include "setup/follow/follow.h"
#include "setup/groups/sync.h"
#include "version.h"

#define CONF_DIR	"/etc/dynprio"
#define EXIT_USAGE	2

static const char usage[] =
	"Usage: dynprio-setup check DEV [FILE]    print what the file sets, or its faults\n"
	"       dynprio-setup plans DEV [FILE]    print its nodes and subscribers\n"
	"       dynprio-setup apply DEV [FILE]    shape DEV as the file says\n"
	"       dynprio-setup follow DEV [FILE]   keep its rates at what the line can carry\n"
	"       dynprio-setup remove DEV          take away what apply made\n"
	"FILE is " CONF_DIR "/DEV.conf unless given. See dynprio-setup(8).\n"
	"\"--ifb NAME\", before DEV, names the download's ifb, which is otherwise ifb-DEV.\n"
	"There, follow also takes \"--trace\", which prints each step, and \"--if-asked\",\n"
	"which makes it succeed at once if the file follows nothing.\n"
	"apply takes \"--force\", which applies subscribers' files that look cut short, and\n"
	"\"--lenient\", which makes it succeed if DEV is shaped though those files have faults.\n";

/* Standard output is for scripts, and has one line for each direction. */
static bool print(const struct link *link, const struct conf *conf)
{
	enum direction way;
	int i;

	for (way = 0; way < DIRECTIONS; way++) {
		const struct setting *setting = &conf->setting[way];

		if (!setting->line)
			continue;
		printf("%s on %s:", direction_names[way], way == UPLOAD ? link->dev : link->ifb);
		if (setting->multiqueue)
			fputs(" dynprio_mq", stdout);
		for (i = 0; i < setting->count; i++)
			printf(" %s", setting->words[i]);
		putchar('\n');
		if (fflush(stdout))
			return false;
		fputs("  understood as: ", stderr);
		dynprio_print_understood(stderr, &setting->cfg);
		fputc('\n', stderr);
		if (may_need_nat(conf, way))
			fputs("  if this router translates those hosts' addresses, apply adds \"nat\"\n", stderr);
		if (setting->most)
			fprintf(stderr, "  follows the line from %s to %s\n",
				dynprio_number_text(setting->least, UNIT_RATE).s,
				dynprio_number_text(setting->most, UNIT_RATE).s);
	}
	if (conf->value[KEY_SUBSCRIBERS].line || conf->value[KEY_NETWORK].line)
		fprintf(stderr, "%u subscribers, in %u nodes\n", conf->roster.count - conf->roster.nodes,
			conf->roster.nodes);
	return true;
}

/* One line each, with tabs between: what it is, name, parent, rates in bit/s, and addresses. */
static bool print_plans(const struct link *link, const struct conf *conf)
{
	const struct roster *roster = &conf->roster;
	u32 i, n;

	for (i = 0; i < roster->count; i++) {
		const struct roster_group *group = &roster->group[i];

		printf("%s\t%s\t%s", group->is_node ? "node" : "subscriber", printable(group->name).s,
		       group->parent < 0 ? "-" : printable(roster->group[group->parent].name).s);
		for (n = 0; n < SUBSCRIBER_WAYS; n++)
			printf("\t%llu\t%llu", 8 * group->rate[n], 8 * group->ceil[n]);
		for (n = 0; n < group->prefixes; n++)
			printf("%c%s", n ? ' ' : '\t',
			       dynprio_prefix_text(group->prefix[n].address,
						   group->prefix[n].prefix_len).s);
		putchar('\n');
	}
	return !fflush(stdout);
}

enum command { CHECK, PLANS, APPLY, FOLLOW, REMOVE, COMMANDS };

static const char *const command_names[COMMANDS] = { "check", "plans", "apply", "follow", "remove" };

struct arguments {
	enum command command;
	const char *ifb, *dev, *path;
	bool if_asked, trace, force, lenient;
};

/* Returns false if they make no sense. */
static bool read_arguments(char **argv, struct arguments *args)
{
	while (strcmp(*argv, command_names[args->command]))
		if (++args->command == COMMANDS)
			return false;
	for (argv++; argv[0] && argv[1]; argv++) {
		if (!strcmp(*argv, "--ifb") && !args->ifb)
			args->ifb = *++argv;
		else if (!strcmp(*argv, "--if-asked") && args->command == FOLLOW)
			args->if_asked = true;
		else if (!strcmp(*argv, "--trace") && args->command == FOLLOW)
			args->trace = true;
		else if (!strcmp(*argv, "--force") && args->command == APPLY)
			args->force = true;
		else if (!strcmp(*argv, "--lenient") && args->command == APPLY)
			args->lenient = true;
		else
			break;
	}
	args->dev = *argv ? *argv++ : NULL;
	args->path = *argv && args->command != REMOVE ? *argv++ : NULL;
	return args->dev && !*argv;
}

/* A fault in the subscribers' files must not leave the link, or the other rows, unshaped. */
static bool apply(const struct arguments *args, const struct link *link, struct conf *conf)
{
	conf->roster.force = args->force;
	see_behind_nat(args->path, link->dev, conf);
	if (!link_apply(link, conf))
		return false;
	if (conf->roster.faults)
		warnx("%s is shaped, with all that could be read; a faulty row keeps its running plan, or is left out",
		      link->dev);
	return args->lenient || (!conf->roster.faults && !files_looked_cut_short());
}

static bool act(const struct arguments *args, const struct link *link, struct conf *conf)
{
	if (args->command != FOLLOW)
		conf_warn(args->path, conf);
	switch (args->command) {
	case CHECK:
		return !conf->roster.faults && print(link, conf);
	case PLANS:
		return !conf->roster.faults && print_plans(link, conf);
	case APPLY:
		return apply(args, link, conf);
	default:
		if (conf_follows(conf))
			return follow(link, args->path, conf, args->trace);
		if (!args->if_asked)
			warnx("%s: has neither a \"follow-upload\" nor a \"follow-download\" line",
			      args->path);
		return args->if_asked;
	}
}

int main(int argc, char **argv)
{
	char default_path[sizeof(CONF_DIR "/.conf") + IF_NAMESIZE];
	const char *first = argc > 1 ? argv[1] : "";
	struct arguments args = {};
	struct link link;
	struct conf conf;
	bool done;

	if (!strcmp(first, "--help") || !strcmp(first, "-h"))
		return fputs(usage, stdout) < 0;
	if (!strcmp(first, "--version"))
		return puts("dynprio-setup " DYNPRIO_VERSION) < 0;
	if (argc < 2 || !read_arguments(argv + 1, &args)) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	if (!is_device_name(args.dev))
		errx(EXIT_USAGE, "\"%s\" cannot be the name of a device", args.dev);
	/* The kernel would put a number in the place of "%d". */
	if (args.ifb &&
	    (!is_device_name(args.ifb) || strchr(args.ifb, '%') || !strcmp(args.ifb, args.dev)))
		errx(EXIT_USAGE, "\"%s\" cannot be the name of %s's ifb", args.ifb, args.dev);
	link_init(&link, args.dev, args.ifb);
	if (args.command == REMOVE)
		return !link_remove(&link);

	snprintf(default_path, sizeof(default_path), CONF_DIR "/%s.conf", link.dev);
	args.path = args.path ?: default_path;
	done = conf_read(args.path, &conf, args.command != FOLLOW) && act(&args, &link, &conf);
	conf_free(&conf);
	return !done;
}
