// SPDX-License-Identifier: GPL-2.0
/* `dynprioctl metrics`: Prometheus's text format, in its base units of seconds and bytes. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "argument.h"
#include "busiest.h"
#include "core/stats/delay.h"
#include "lib/prefix.h"
#include "lib/printable.h"

/*
 * Two of the module's buckets make one, which spares a router's monitoring
 * half of the series. A quantile is then good to about 20%.
 */
#define BUCKETS_MERGED	2

enum { FLAG_OUTPUT };

static const struct cli_flag flags[] = {
	[FLAG_OUTPUT] = { "--output", "FILE",
			  "replace FILE in one step, so that a collector never\n"
			  "reads half of it" },
};

enum metric_when { ALWAYS, WITH_RATE, WITH_RATIOS, WHILE_FOLLOWED, WITH_LINE_DELAY };

struct metric {
	const char *name;	/* a counter's ends in _total */
	const char *help;
	size_t offset;
	size_t size;
	u32 per_unit;		/* a power of 10 */
	enum metric_when when;
};

#define MEMBER(type, member)	offsetof(type, member), sizeof(((type *)0)->member)
#define QDISC(member)		MEMBER(struct live_qdisc, member)
#define CLASS(member)		MEMBER(struct tc_dynprio_class_stats, member)

static const struct metric qdisc_metrics[] = {
	{ "bandwidth_bytes_per_second", "The shaper's rate.",
	  QDISC(options.values.rate), 1, WITH_RATE },
	{ "follow_least_bytes_per_second", "While the rate follows the line, its minimum.",
	  QDISC(line.least), 1, WHILE_FOLLOWED },
	{ "follow_most_bytes_per_second", "While the rate follows the line, its maximum.",
	  QDISC(line.most), 1, WHILE_FOLLOWED },
	{ "line_delay_seconds", "While the rate follows the line, the mean wait in the line's own queue.",
	  QDISC(line.delay_us), USEC_PER_SEC, WITH_LINE_DELAY },
	{ "utilization_ratio", "The load over the last window of packets, from 0 to 1.",
	  QDISC(stats.qdisc.utilization), DYNPRIO_ONE, ALWAYS },
	{ "threshold_bytes", "The longest packet that the short lane takes; 0 if it is off.",
	  QDISC(stats.qdisc.threshold), 1, ALWAYS },
	{ "memory_used_bytes", "Kernel memory that waiting packets take up.",
	  QDISC(stats.qdisc.memory_used), 1, ALWAYS },
	{ "table_memory_bytes", "Kernel memory by which the table of flows and hosts has grown.",
	  QDISC(stats.qdisc.table_memory), 1, ALWAYS },
	{ "memory_limit_bytes", "The memlimit in force.",
	  QDISC(stats.qdisc.memory_limit), 1, ALWAYS },
	{ "overlimit_drops_total", "Packets dropped at the limit or the memlimit.",
	  QDISC(stats.qdisc.overlimit_drops), 1, ALWAYS },
	{}
};

static const struct metric class_metrics[] = {
	{ "sent_packets_total", "Packets sent.", CLASS(sent_packets), 1, ALWAYS },
	{ "sent_bytes_total", "Bytes sent, without overhead.", CLASS(sent_bytes), 1, ALWAYS },
	{ "drops_total", "Packets dropped by a limit, by CoDel, by the ACK filter or for being late.",
	  CLASS(drops), 1, ALWAYS },
	{ "marks_total", "Packets marked with ECN.", CLASS(marks), 1, ALWAYS },
	{ "late_total", "Packets past their deadline, whether sent or dropped.",
	  CLASS(late), 1, ALWAYS },
	{ "backlog_packets", "Packets waiting.", CLASS(backlog_packets), 1, ALWAYS },
	{ "backlog_bytes", "Bytes waiting, as charged.", CLASS(backlog_bytes), 1, ALWAYS },
	{ "ack_drops_total", "Of the drops, those by the ACK filter.", CLASS(ack_drops), 1, ALWAYS },
	{ "flows", "Flows that have packets waiting.", CLASS(flows), 1, ALWAYS },
	{ "bulk_flows", "Of the flows, those that count as bulk.", CLASS(bulk_flows), 1, ALWAYS },
	{ "target_seconds", "The wait at which a flow is told to slow down; 0 if it never is.",
	  CLASS(target_us), USEC_PER_SEC, ALWAYS },
	{ "slope", "Under ratios, the slope in force; the least is 1.",
	  CLASS(slope), DYNPRIO_ONE, WITH_RATIOS },
	{ "achieved_ratio", "Under ratios, the mean wait on their scale; 0 if not yet known.",
	  CLASS(ratio), DYNPRIO_ONE, WITH_RATIOS },
	{}
};

#define GROUP(member)		MEMBER(struct live_group, member)

static const struct metric group_metrics[] = {
	{ "group_sent_packets_total", "Packets that a group and those inside it have sent.",
	  GROUP(stats.sent_packets), 1, ALWAYS },
	{ "group_sent_bytes_total", "Their bytes, without overhead.", GROUP(stats.sent_bytes), 1, ALWAYS },
	{ "group_drops_total", "Their packets that were dropped.", GROUP(stats.drops), 1, ALWAYS },
	{ "group_marks_total", "Their packets that were marked.", GROUP(stats.marks), 1, ALWAYS },
	{ "group_wait_seconds_total", "The sum of their sent packets' waits.",
	  GROUP(stats.delay_sum_us), USEC_PER_SEC, ALWAYS },
	{ "group_recent_max_wait_seconds", "Their longest wait in the last second or two.",
	  GROUP(stats.recent_max_delay_us), USEC_PER_SEC, ALWAYS },
	{ "group_backlog_bytes", "Their bytes waiting, as charged.", GROUP(stats.backlog_bytes), 1, ALWAYS },
	{ "group_flows", "Their flows that have packets waiting.", GROUP(stats.flows), 1, ALWAYS },
	{ "group_rate_bytes_per_second", "A group's assured rate; 0 if it has none.",
	  GROUP(options.rate), 1, ALWAYS },
	{ "group_ceil_bytes_per_second", "A group's ceiling; 0 if it has none.",
	  GROUP(options.ceil), 1, ALWAYS },
	{}
};

#define for_each_qdisc(qdisc, list) \
	for (size_t _i = 0; _i < (list)->count && ((qdisc) = &(list)->qdiscs[_i]); _i++)

static void put_family(FILE *out, const char *name, const char *type, const char *help)
{
	fprintf(out, "# HELP dynprio_%s %s\n# TYPE dynprio_%s %s\n", name, help, name, type);
}

static void put_label_value(FILE *out, const char *value)
{
	struct printable text = printable(value);
	const char *c;

	fputc('"', out);
	for (c = text.s; *c; c++) {
		if (*c == '"' || *c == '\\')
			fputc('\\', out);
		fputc(*c, out);
	}
	fputc('"', out);
}

/* Leaves the labels open. */
static void put_device_series(FILE *out, const char *name, const char *dev)
{
	fprintf(out, "dynprio_%s{device=", name);
	put_label_value(out, dev);
}

/* Likewise. Under mq, only the parent tells two qdiscs apart. */
static void put_series(FILE *out, const char *name, const struct live_qdisc *qdisc, u32 class_id)
{
	put_device_series(out, name, qdisc->dev);
	fprintf(out, ",handle=\"%s\",parent=\"%s\"",
		live_id_text(qdisc->handle).s, live_id_text(qdisc->parent).s);
	if (class_id)
		fprintf(out, ",class=\"%u\"", class_id);
}

static void put_value(FILE *out, u64 value, u32 per_unit)
{
	if (per_unit == 1)
		fprintf(out, "} %llu\n", value);
	else
		fprintf(out, "} %.15g\n", (double)value / per_unit);
}

static const char *type_of(const struct metric *metric)
{
	return strstr(metric->name, "_total") ? "counter" : "gauge";
}

static bool applies(const struct metric *metric, const struct live_qdisc *qdisc)
{
	switch (metric->when) {
	case WITH_RATE:
		return qdisc->options.values.rate;
	case WITH_RATIOS:
		return dynprio_given(&qdisc->options, TCA_DYNPRIO_RATIOS);
	case WHILE_FOLLOWED:
		return qdisc->line.most;
	case WITH_LINE_DELAY:
		return qdisc->line.has_delay;
	default:
		return true;
	}
}

static u64 read_member(const void *member, size_t size)
{
	if (size == sizeof(u16))
		return *(const u16 *)member;
	return size == sizeof(u32) ? *(const u32 *)member : *(const u64 *)member;
}

static void put_metric(FILE *out, const struct metric *metric, const struct live_list *list,
		       bool by_class)
{
	const struct live_qdisc *qdisc;
	bool introduced = false;
	u32 i;

	for_each_qdisc(qdisc, list) {
		if (!applies(metric, qdisc))
			continue;
		if (!introduced)
			put_family(out, metric->name, type_of(metric), metric->help);
		introduced = true;

		for (i = 0; i < (by_class ? qdisc->stats.classes : 1); i++) {
			const void *base = by_class ? (const void *)&qdisc->stats.class[i] : qdisc;
			const void *member = (const char *)base + metric->offset;

			put_series(out, metric->name, qdisc, by_class ? i + 1 : 0);
			put_value(out, read_member(member, metric->size), metric->per_unit);
		}
	}
}

static void put_group_metric(FILE *out, const struct metric *metric, const struct live_list *list)
{
	const struct live_qdisc *qdisc;
	bool introduced = false;
	size_t i;

	for_each_qdisc(qdisc, list) {
		for (i = 0; i < qdisc->group_count; i++, introduced = true) {
			const struct live_group *group = &qdisc->groups[i];

			if (!introduced)
				put_family(out, metric->name, type_of(metric), metric->help);
			put_series(out, metric->name, qdisc, 0);
			fprintf(out, ",group=\"%s\",name=", live_id_text(group->id).s);
			put_label_value(out, group->options.name);
			put_value(out,
				  read_member((const char *)group + metric->offset, metric->size),
				  metric->per_unit);
		}
	}
}

static void put_hosts(FILE *out, const struct live_list *list)
{
	static const char name[] = "host_sent_bytes_total";
	const struct live_qdisc *qdisc;
	bool introduced = false;
	u32 class, i;

	for_each_qdisc(qdisc, list) {
		for (class = 0; class < qdisc->stats.classes; class++) {
			struct busiest busiest;

			busiest_of_class(qdisc, class, &busiest);
			for (i = 0; i < busiest.count; i++, introduced = true) {
				const struct tc_dynprio_host_stats *host = &busiest.host[i];

				if (!introduced)
					put_family(out, name, "counter",
						   "Bytes that one of a class's busiest hosts has sent.");
				put_series(out, name, qdisc, class + 1);
				fprintf(out, ",host=\"%s\"",
					dynprio_prefix_text(host->address, host->prefix_len).s);
				put_value(out, host->sent_bytes, 1);
			}
		}
	}
}

static void put_histogram(FILE *out, const struct live_qdisc *qdisc, u32 class)
{
	u64 packets = 0;
	u32 i;

	for (i = 0; i < DYNPRIO_BUCKETS; i++) {
		bool last = i == DYNPRIO_BUCKETS - 1;

		packets += qdisc->histogram[class][i];
		if (i % BUCKETS_MERGED && !last)
			continue;
		put_series(out, "wait_seconds_bucket", qdisc, class + 1);
		if (last)
			fputs(",le=\"+Inf\"", out);
		else
			fprintf(out, ",le=\"%.15g\"", dynprio_bucket_start_ns(i + 1) / 1e9);
		put_value(out, packets, 1);
	}
	put_series(out, "wait_seconds_sum", qdisc, class + 1);
	put_value(out, qdisc->stats.class[class].delay_sum_us, USEC_PER_SEC);
	put_series(out, "wait_seconds_count", qdisc, class + 1);
	put_value(out, packets, 1);
}

static size_t count_on(const struct live_list *list, int ifindex)
{
	size_t count = 0, i;

	for (i = 0; i < list->count; i++)
		count += list->qdiscs[i].ifindex == ifindex;
	return count;
}

static void put_count(FILE *out, const char *dev, size_t count)
{
	put_device_series(out, "qdiscs", dev);
	put_value(out, count, 1);
}

/*
 * A collector refuses a series that is in two files, so these counts name their devices. People
 * alert on 0, so a direction that is not meant to be shaped has none.
 */
static void put_link_counts(FILE *out, const char *dev, const struct live_list *list)
{
	const struct live_link *link = &list->link;
	size_t up = count_on(list, link->ifindex), down = count_on(list, link->ifb_ifindex);

	if (up || link->has_upload || !(down || link->has_download))
		put_count(out, dev, up);
	if (down || link->has_download)
		put_count(out, link->ifb, down);
}

static void put_all(FILE *out, const char *dev, const struct live_list *list)
{
	const struct live_qdisc *qdisc;
	const struct metric *metric;
	u32 i;

	put_family(out, "qdiscs", "gauge", "The number of dynprio qdiscs that were found.");
	if (dev)
		put_link_counts(out, dev, list);
	else
		fprintf(out, "dynprio_qdiscs %zu\n", list->count);
	for (metric = qdisc_metrics; metric->name; metric++)
		put_metric(out, metric, list, false);
	for (metric = class_metrics; metric->name; metric++)
		put_metric(out, metric, list, true);
	for (metric = group_metrics; metric->name; metric++)
		put_group_metric(out, metric, list);
	put_hosts(out, list);

	if (list->count)
		put_family(out, "wait_seconds", "histogram", "How long sent packets waited.");
	for_each_qdisc(qdisc, list)
		for (i = 0; i < qdisc->stats.classes; i++)
			put_histogram(out, qdisc, i);
}

/* The collector reads only *.prom, so it passes over the file while that is written. */
static void replace_file(const char *path, const char *dev, const struct live_list *list)
{
	mode_t mask = umask(0);
	char draft[PATH_MAX + 8];
	struct stat st;
	FILE *out;
	int fd;

	umask(mask);
	if (!lstat(path, &st) && !S_ISREG(st.st_mode))
		cli_refuse("--output %s is not a regular file", printable(path).s);
	snprintf(draft, sizeof(draft), "%s.XXXXXX", path);
	fd = mkstemp(draft);
	out = fd < 0 ? NULL : fdopen(fd, "w");
	if (out)
		put_all(out, dev, list);
	if (!out || fchmod(fd, 0666 & ~mask) || ferror(out) || fclose(out) || rename(draft, path)) {
		const char *why = strerror(errno);

		if (fd >= 0)
			unlink(draft);
		cli_fail("cannot write %s: %s", printable(path).s, why);
	}
}

static int run(const struct cli_args *args)
{
	const char *dev = live_device_argument(args);
	struct live_list list;
	int err = live_query(dev, LIVE_DOWNLOAD | LIVE_CLASSES | LIVE_GROUPS, &list);

	/* A link that is down must not leave its last figures standing in the file. */
	if (args->value[FLAG_OUTPUT] && (!err || err == -ENODEV))
		replace_file(args->value[FLAG_OUTPUT], dev, &list);
	live_require(dev, err, dev ? &list : NULL);
	if (!args->value[FLAG_OUTPUT])
		put_all(stdout, dev, &list);
	live_list_free(&list);
	return 0;
}

const struct cli_command metrics_command = {
	.name = "metrics",
	.summary = "print the running qdiscs' statistics for Prometheus",
	.usage = "Usage: dynprioctl metrics [DEV] [--output FILE]\n\n"
		 "Prints the counters and wait histograms of the dynprio qdiscs on DEV and on the\n"
		 "ifb that has its download, or on all devices, in Prometheus's text format. Only\n"
		 "hosts and the groups' names need root.\n",
	.notes = "Example, for node_exporter's textfile collector:\n"
		 "  dynprioctl metrics --output /var/lib/prometheus/node-exporter/dynprio.prom\n",
	.flags = flags,
	.flag_count = ARRAY_SIZE(flags),
	.run = run,
};
