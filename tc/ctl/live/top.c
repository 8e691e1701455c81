// SPDX-License-Identifier: GPL-2.0
/* `dynprioctl top`: samples the qdiscs at an interval, whether they come or go. */
#include <errno.h>
#include <stdlib.h>

#include "argument.h"
#include "busiest.h"
#include "lib/clock.h"
#include "lib/printable.h"
#include "screen.h"
#include "view.h"

#define MIN_INTERVAL_US	(50 * USEC_PER_MSEC)

enum { FLAG_INTERVAL, FLAG_COUNT, FLAG_HOSTS, FLAG_GROUPS };

static const struct cli_flag flags[] = {
	[FLAG_INTERVAL] = { "--interval", "TIME", "between updates, such as 500ms (default 1s)" },
	[FLAG_COUNT] = { "--count", "N", "print N updates as plain lines, and stop" },
	[FLAG_HOSTS] = { "--hosts", NULL,
			 "show who is using the link, in place of the classes;\n"
			 "the qdisc needs the option host-stats" },
	[FLAG_GROUPS] = { "--groups", NULL, "show the groups, in place of the classes" },
};

struct top {
	const char *dev;
	bool hosts, groups;
	u64 interval_ns;
	struct sample before, now;
};

static u64 until_due_ns(const struct top *top)
{
	return max_t(s64, top->now.monotonic_ns + top->interval_ns - clock_ns(CLOCK_MONOTONIC), 0);
}

static int take_sample(struct top *top)
{
	live_list_free(&top->before.list);
	top->before = top->now;
	top->now.monotonic_ns = clock_ns(CLOCK_MONOTONIC);
	top->now.wall = time(NULL);
	return live_query(top->dev, LIVE_DOWNLOAD | LIVE_CLASSES | (top->groups ? LIVE_GROUPS : 0),
			  &top->now.list);
}

/* A device that has gone may come back, as a PPP link does, and a storm of changes passes. */
static void update(struct top *top)
{
	int err = take_sample(top);

	if (err && err != -ENODEV && err != -EAGAIN) {
		screen_leave();
		live_require(top->dev, err, NULL);
	}
}

static void put_absence(FILE *out, const struct top *top)
{
	fprintf(out, "no dynprio qdisc on %s; waiting for one\n",
		top->dev ? printable(top->dev).s : "any device");
}

static void draw(const struct top *top)
{
	char *lines;
	size_t size;
	FILE *out = open_memstream(&lines, &size);

	if (out) {
		if (top->hosts)
			view_host_tables(out, &top->now);
		else if (top->groups)
			view_group_tables(out, &top->before, &top->now);
		else
			view_tables(out, &top->before, &top->now, screen_columns());
		if (!top->now.list.count)
			put_absence(out, top);
	}
	if (!out || fclose(out)) {
		screen_leave();
		cli_fail("out of memory");
	}
	screen_show(lines);
	free(lines);
}

static void run_screen(struct top *top)
{
	screen_enter();
	do {
		if (!until_due_ns(top))
			update(top);
		draw(top);
	} while (!ferror(stdout) && screen_wait(until_due_ns(top)));
	screen_leave();
}

static void run_plain(struct top *top, u64 count)
{
	if (top->hosts)
		view_plain_hosts_heading(stdout);
	else if (top->groups)
		view_plain_groups_heading(stdout);
	else
		view_plain_heading(stdout);
	while (!fflush(stdout) && count--) {
		u64 ns = until_due_ns(top);

		nanosleep(&(struct timespec){ ns / NSEC_PER_SEC, ns % NSEC_PER_SEC }, NULL);
		update(top);
		if (top->hosts)
			view_plain_hosts(stdout, &top->now);
		else if (top->groups)
			view_plain_groups(stdout, &top->before, &top->now);
		else
			view_plain(stdout, &top->before, &top->now);
		if (!top->now.list.count) {
			fputs("# ", stdout);
			put_absence(stdout, top);
		}
	}
}

/* One qdisc that counts hosts is enough: the view says what the others lack. */
static void require_hosts(const struct live_list *list)
{
	size_t i;

	for (i = 0; i < list->count; i++)
		if (!busiest_obstacle(&list->qdiscs[i]))
			return;
	cli_fail("%s: %s", printable(list->qdiscs->dev).s, busiest_obstacle(list->qdiscs));
}

static int run(const struct cli_args *args)
{
	const char *interval = args->value[FLAG_INTERVAL] ?: "1s", *count = args->value[FLAG_COUNT];
	u64 updates = count ? (u64)cli_number("--count", count, UNIT_COUNT, 1, U32_MAX) : U64_MAX;
	struct top top = {
		.dev = live_device_argument(args),
		.hosts = args->value[FLAG_HOSTS],
		.groups = args->value[FLAG_GROUPS],
		.interval_ns = cli_number("--interval", interval, UNIT_TIME, MIN_INTERVAL_US,
					  DYNPRIO_MAX_TIME_US) * NSEC_PER_USEC,
	};

	if (top.hosts && top.groups)
		cli_refuse("--hosts and --groups are two views: choose one");
	live_require(top.dev, take_sample(&top), &top.now.list);
	if (top.hosts)
		require_hosts(&top.now.list);
	if (!count && screen_available())
		run_screen(&top);
	else
		run_plain(&top, updates);
	live_list_free(&top.before.list);
	live_list_free(&top.now.list);
	return 0;
}

const struct cli_command top_command = {
	.name = "top",
	.summary = "watch the running qdiscs",
	.usage = "Usage: dynprioctl top [DEV] [--hosts | --groups] [--interval TIME] [--count N]\n\n"
		 "Shows the utilization and threshold of the dynprio qdiscs on DEV and on the ifb\n"
		 "that has its download, or on all devices, and each class's rate, backlog, drops,\n"
		 "late packets and recent waits. Only hosts and the groups' names need root. When\n"
		 "its output is not a terminal, it prints plain lines.\n",
	.notes = "Keys: q quits; j and k, or the arrows, scroll.\n",
	.flags = flags,
	.flag_count = ARRAY_SIZE(flags),
	.run = run,
};
