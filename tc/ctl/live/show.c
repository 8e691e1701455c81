// SPDX-License-Identifier: GPL-2.0
/*
 * dynprioctl show: what `tc -s qdisc show` prints, for where tc has no plugin. dynprio's own
 * lines come from the plugin's printers. The rest follow tc to the space, for scripts' sake.
 */
#include <linux/pkt_sched.h>
#include <stdio.h>
#include <stdlib.h>

#include "argument.h"
#include "lib/options/format.h"
#include "lib/options/text.h"
#include "lib/printable.h"

static void end_line(void)
{
	putchar('\n');
}

/* tc writes a size in Mb or Kb when it is close to a whole number of them. */
static void print_size(s64 bytes)
{
	s64 mb = (bytes + (1 << 19)) >> 20, kb = (bytes + (1 << 9)) >> 10;

	if (bytes >= 1 << 20 && llabs(bytes - (mb << 20)) < 1024)
		printf("%lldMb", (long long)mb);
	else if (bytes >= 1 << 10 && llabs(bytes - (kb << 10)) < 16)
		printf("%lldKb", (long long)kb);
	else
		printf("%lldb", (long long)bytes);
}

/* tc takes the next larger unit when nothing is lost by it, or four digits are left. */
static void print_rate(unsigned long long bits)
{
	static const char *const units[] = { "bit", "Kbit", "Mbit", "Gbit", "Tbit" };
	size_t unit = 0;

	while (unit + 1 < ARRAY_SIZE(units) && bits && (bits % 1000 == 0 || bits >= 1000000)) {
		bits /= 1000;
		unit++;
	}
	printf("%llu%s", bits, units[unit]);
}

static void print_heading(const struct live_qdisc *qdisc, bool with_device)
{
	printf("qdisc %s %s ", qdisc->multiqueue ? "dynprio_mq" : "dynprio",
	       live_id_text(qdisc->handle).s);
	if (with_device)
		printf("dev %s ", printable(qdisc->dev).s);
	if (qdisc->parent == TC_H_ROOT)
		fputs("root ", stdout);
	else if (TC_H_MAJ(qdisc->parent))
		printf("parent %s ", live_id_text(qdisc->parent).s);
	else if (qdisc->parent)
		printf("parent :%x ", qdisc->parent);
	if (qdisc->generic.references != 1)
		printf("refcnt %u ", qdisc->generic.references);
	dynprio_print_options(stdout, &qdisc->options);
	end_line();
}

static void print_generic(const struct live_generic *generic)
{
	const struct gnet_stats_queue *queue = &generic->queue;

	printf(" Sent %llu bytes %llu pkt (dropped %u, overlimits %u requeues %u) ",
	       (unsigned long long)generic->bytes, (unsigned long long)generic->packets,
	       queue->drops, queue->overlimits, queue->requeues);
	end_line();
	if (generic->has_estimator) {
		fputs(" rate ", stdout);
		print_rate(generic->estimate.bps * 8);
		printf(" %llupps", (unsigned long long)generic->estimate.pps);
	}
	fputs(" backlog ", stdout);
	print_size(queue->backlog);
	printf(" %up requeues %u\n", queue->qlen, queue->requeues);
}

static int run(const struct cli_args *args)
{
	const char *dev = live_device_argument(args);
	struct live_list list;
	size_t i;

	live_require(dev, live_query(dev, LIVE_DOWNLOAD, &list), &list);
	for (i = 0; i < list.count; i++) {
		print_heading(&list.qdiscs[i], list.qdiscs[i].ifindex != list.link.ifindex);
		print_generic(&list.qdiscs[i].generic);
		text_stats(stdout, &list.qdiscs[i].stats, end_line);
		end_line();
	}
	live_list_free(&list);
	return 0;
}

const struct cli_command show_command = {
	.name = "show",
	.summary = "print the running qdiscs' options and statistics, as tc does",
	.usage = "Usage: dynprioctl show [DEV]\n\n"
		 "Prints what \"tc -s qdisc show\" prints for the dynprio qdiscs on DEV and on the\n"
		 "ifb that has its download, or on all devices. It needs neither tc nor the\n"
		 "plugin, and root only for the rules that name hosts.",
	.notes = "Example:\n"
		 "  dynprioctl show eth0\n",
	.run = run,
};
