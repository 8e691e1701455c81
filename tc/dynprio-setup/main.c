// SPDX-License-Identifier: GPL-2.0
/* dynprio-setup: what the systemd unit runs. Any other init system can too. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/prefix.h"
#include "common/printable.h"
#include "common/understood.h"
#include "link.h"
#include "version.h"

#define CONF_DIR	"/etc/dynprio"
#define EXIT_USAGE	2

static const char usage[] =
	"Usage: dynprio-setup check DEV [FILE]    print what the file sets, or its faults\n"
	"       dynprio-setup plans DEV [FILE]    print its nodes and subscribers\n"
	"       dynprio-setup apply DEV [FILE]    shape DEV as the file says\n"
	"       dynprio-setup remove DEV          take away what apply made\n"
	"FILE is " CONF_DIR "/DEV.conf unless given. See dynprio-setup(8).\n"
	"\"--ifb NAME\", before DEV, names the download's ifb, which is otherwise ifb-DEV.\n";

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

static bool with_conf(const struct link *link, const char *path,
		      bool (*act)(const struct link *link, const struct conf *conf))
{
	char default_path[sizeof(CONF_DIR "/.conf") + IF_NAMESIZE];
	struct conf conf;
	bool done;

	snprintf(default_path, sizeof(default_path), CONF_DIR "/%s.conf", link->dev);
	path = path ?: default_path;
	done = conf_read(path, &conf);
	if (done) {
		conf_warn(path, &conf);
		done = act(link, &conf);
	}
	conf_free(&conf);
	return done;
}

int main(int argc, char **argv)
{
	const char *command = argc > 1 ? argv[1] : "";
	bool check = !strcmp(command, "check"), apply = !strcmp(command, "apply");
	bool plans = !strcmp(command, "plans");
	const char *ifb = NULL;
	struct link link;

	if (!strcmp(command, "--help") || !strcmp(command, "-h"))
		return fputs(usage, stdout) < 0;
	if (!strcmp(command, "--version"))
		return puts("dynprio-setup " DYNPRIO_VERSION) < 0;
	if (argc > 3 && !strcmp(argv[2], "--ifb")) {
		ifb = argv[3];
		argv += 2;
		argc -= 2;
	}
	if (check || apply || plans ? argc != 3 && argc != 4 : strcmp(command, "remove") || argc != 3) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	if (!is_device_name(argv[2]))
		errx(EXIT_USAGE, "\"%s\" cannot be the name of a device", argv[2]);
	/* The kernel would put a number in the place of "%d". */
	if (ifb && (!is_device_name(ifb) || strchr(ifb, '%') || !strcmp(ifb, argv[2])))
		errx(EXIT_USAGE, "\"%s\" cannot be the name of %s's ifb", ifb, argv[2]);
	link_init(&link, argv[2], ifb);
	if (plans)
		return !with_conf(&link, argv[3], print_plans);
	if (check || apply)
		return !with_conf(&link, argv[3], check ? print : link_apply);
	return !link_remove(&link);
}
