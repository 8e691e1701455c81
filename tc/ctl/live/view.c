// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "busiest.h"
#include "ctl/cli.h"
#include "lib/prefix.h"
#include "lib/printable.h"
#include "lib/privilege.h"
#include "lib/units.h"
#include "screen.h"
#include "view.h"

enum column {
	CLASS, RATE, PACKET_RATE, BACKLOG, DROPS, MARKS, LATE, P50, P99,
	FLOWS, BULK, TARGET, ACK_DROPS, COLUMNS
};

static const struct {
	const char *heading;
	int width;
} columns[COLUMNS] = {
	[CLASS] = { "class", 5 },
	[RATE] = { "rate", 9 },
	[PACKET_RATE] = { "pkt/s", 8 },
	[BACKLOG] = { "backlog", 7 },
	[DROPS] = { "drops", 8 },
	[MARKS] = { "marks", 8 },
	[LATE] = { "late", 8 },
	[P50] = { "p50", 7 },
	[P99] = { "p99", 7 },
	[FLOWS] = { "flows", 5 },
	[BULK] = { "bulk", 5 },
	[TARGET] = { "target", 7 },
	[ACK_DROPS] = { "ack drops", 9 },
};

/* A narrow terminal loses columns in this order. */
static const u8 expendable[] = {
	ACK_DROPS, TARGET, BULK, FLOWS, MARKS, PACKET_RATE, LATE, P50, BACKLOG, DROPS
};

struct rates {
	bool known;
	double bits;		/* per second */
	double packets;
};

static const struct live_qdisc *find(const struct live_list *list, const struct live_qdisc *like)
{
	size_t i;

	for (i = 0; i < list->count; i++) {
		const struct live_qdisc *qdisc = &list->qdiscs[i];

		if (qdisc->ifindex == like->ifindex && qdisc->handle == like->handle &&
		    qdisc->parent == like->parent)
			return qdisc;
	}
	return NULL;
}

/* Not known for a class that is new, which a counter that fell also betrays. */
static struct rates rates_of(const struct sample *before, const struct sample *now,
			     const struct live_qdisc *qdisc, u32 class)
{
	const struct live_qdisc *earlier = find(&before->list, qdisc);
	const struct tc_dynprio_class_stats *old, *new = &qdisc->stats.class[class];
	double seconds = (double)(now->monotonic_ns - before->monotonic_ns) / NSEC_PER_SEC;

	if (!earlier || class >= earlier->stats.classes)
		return (struct rates){};
	old = &earlier->stats.class[class];
	if (new->sent_packets < old->sent_packets || new->sent_bytes < old->sent_bytes)
		return (struct rates){};
	return (struct rates){
		.known = true,
		.bits = 8.0 * (new->sent_bytes - old->sent_bytes) / seconds,
		.packets = (new->sent_packets - old->sent_packets) / seconds,
	};
}

/* Exact below @limit, and else to three digits. */
static struct dynprio_text scaled(double value, double limit, const char *unit)
{
	const char *prefix = "KMGTPE";
	struct dynprio_text text;

	if (round(value) < limit) {
		snprintf(text.s, sizeof(text.s), "%.0f%s", value, unit);
		return text;
	}
	for (value /= 1000; value >= 999.5 && prefix[1]; value /= 1000)
		prefix++;
	snprintf(text.s, sizeof(text.s), "%.3g%c%s", value, *prefix, unit);
	return text;
}

static struct dynprio_text cell(enum column column, u32 index,
				const struct tc_dynprio_class_stats *class, struct rates rates)
{
	double limit = pow(10, columns[column].width);
	struct dynprio_text text = { "-" };

	switch (column) {
	case RATE:
		return rates.known ? scaled(rates.bits, 1000, "bit") : text;
	case PACKET_RATE:
		return rates.known ? scaled(rates.packets, limit, "") : text;
	case BACKLOG:
		return scaled(class->backlog_packets, limit / 10, "p");
	case DROPS:
		return scaled(class->drops, limit, "");
	case MARKS:
		return scaled(class->marks, limit, "");
	case LATE:
		return scaled(class->late, limit, "");
	case P50:
		return dynprio_delay_text(class->recent.p50_us);
	case P99:
		return dynprio_delay_text(class->recent.p99_us);
	case FLOWS:
		return scaled(class->flows, limit, "");
	case BULK:
		return scaled(class->bulk_flows, limit, "");
	case TARGET:
		return class->target_us ? dynprio_delay_text(class->target_us) : text;
	case ACK_DROPS:
		return scaled(class->ack_drops, limit, "");
	default:
		snprintf(text.s, sizeof(text.s), ":%x", index + 1);
		return text;
	}
}

/* A bit for each. */
static u32 columns_fitting(int room)
{
	u32 shown = BIT(COLUMNS) - 1, i;
	int width = -1;

	for (i = 0; i < COLUMNS; i++)
		width += columns[i].width + 1;
	for (i = 0; i < ARRAY_SIZE(expendable) && width > room; i++) {
		shown &= ~BIT(expendable[i]);
		width -= columns[expendable[i]].width + 1;
	}
	return shown;
}

static void put_cell(FILE *out, enum column column, const char *text)
{
	fprintf(out, column == CLASS ? "%-*s" : " %*s", columns[column].width, text);
}

static void put_summary(FILE *out, const struct live_qdisc *qdisc)
{
	const struct tc_dynprio_qdisc_stats *stats = &qdisc->stats.qdisc;
	u64 rate = qdisc->options.values.rate;

	fprintf(out, "%s  dynprio %s %s%s  %s%s\n", printable(qdisc->dev).s,
		live_id_text(qdisc->handle).s, qdisc->parent == U32_MAX ? "" : "parent ",
		live_id_text(qdisc->parent).s, rate ? "bandwidth " : "unlimited",
		rate ? dynprio_number_text(rate, UNIT_RATE).s : "");
	fprintf(out, "utilization %.0f%%  threshold ", 100.0 * stats->utilization / DYNPRIO_ONE);
	if (stats->threshold)
		fprintf(out, "%ub", stats->threshold);
	else
		fputs("off", out);
	fputs(stats->flags & DYNPRIO_F_OUT_OF_REACH ? "  ratios out of reach\n" : "\n", out);
	if (qdisc->line.most)
		fprintf(out, "follows the line from %s to %s  line delay %s\n",
			dynprio_number_text(qdisc->line.least, UNIT_RATE).s,
			dynprio_number_text(qdisc->line.most, UNIT_RATE).s,
			qdisc->line.has_delay ? dynprio_delay_text(qdisc->line.delay_us).s : "-");
}

void view_tables(FILE *out, const struct sample *before, const struct sample *now, u32 width)
{
	u32 shown = columns_fitting(width), class, column;
	size_t i;

	for (i = 0; i < now->list.count; i++) {
		const struct live_qdisc *qdisc = &now->list.qdiscs[i];

		if (i)
			fputc('\n', out);
		put_summary(out, qdisc);
		fputs(SCREEN_HEADING, out);
		for (column = 0; column < COLUMNS; column++)
			if (shown & BIT(column))
				put_cell(out, column, columns[column].heading);
		fputc('\n', out);

		for (class = 0; class < qdisc->stats.classes; class++) {
			const struct tc_dynprio_class_stats *stats = &qdisc->stats.class[class];
			struct rates rates = rates_of(before, now, qdisc, class);

			for (column = 0; column < COLUMNS; column++)
				if (shown & BIT(column))
					put_cell(out, column, cell(column, class, stats, rates).s);
			fputc('\n', out);
		}
	}
}

static void put_time_and_place(FILE *out, const struct sample *now, const struct live_qdisc *qdisc)
{
	char time[32];

	strftime(time, sizeof(time), "%FT%TZ", gmtime(&now->wall));
	fprintf(out, "%s %s %s %s ", time, printable(qdisc->dev).s, live_id_text(qdisc->handle).s,
		live_id_text(qdisc->parent).s);
}

void view_plain_heading(FILE *out)
{
	fputs("time device handle parent utilization threshold class rate_bps packets_per_s ", out);
	fputs("backlog_packets drops marks late recent_p50_us recent_p99_us ", out);
	fputs("flows bulk_flows target_us ack_drops bandwidth_bps line_delay_us\n", out);
}

void view_plain(FILE *out, const struct sample *before, const struct sample *now)
{
	size_t i;
	u32 class;

	for (i = 0; i < now->list.count; i++) {
		const struct live_qdisc *qdisc = &now->list.qdiscs[i];

		for (class = 0; class < qdisc->stats.classes; class++) {
			const struct tc_dynprio_class_stats *stats = &qdisc->stats.class[class];
			struct rates rates = rates_of(before, now, qdisc, class);

			put_time_and_place(out, now, qdisc);
			fprintf(out, "%.3f %u %u ",
				(double)qdisc->stats.qdisc.utilization / DYNPRIO_ONE,
				qdisc->stats.qdisc.threshold, class + 1);
			if (rates.known)
				fprintf(out, "%.0f %.0f", rates.bits, rates.packets);
			else
				fputs("- -", out);
			fprintf(out, " %u %llu %llu %llu %u %u %u %u %u %llu", stats->backlog_packets,
				stats->drops, stats->marks, stats->late,
				stats->recent.p50_us, stats->recent.p99_us, stats->flows,
				stats->bulk_flows, stats->target_us, stats->ack_drops);
			fprintf(out, qdisc->line.has_delay ? " %llu %u\n" : " %llu -\n",
				8 * qdisc->options.values.rate, qdisc->line.delay_us);
		}
	}
}

/* The address comes last, where a long one moves no other column. */
static void put_host_table(FILE *out, const struct live_qdisc *qdisc)
{
	const struct tc_dynprio_host_stats *host;
	struct busiest busiest;

	busiest_hosts(qdisc, &busiest);
	fprintf(out, SCREEN_HEADING "%9s %5s %7s  host\n", "rate", "flows", "backlog");
	for (host = busiest.host; host < busiest.host + busiest.count; host++)
		fprintf(out, "%9s %5u %7s  %s\n", scaled(8.0 * host->rate, 1000, "bit").s,
			host->flows, scaled(host->backlog_bytes, 1e6, "b").s,
			dynprio_prefix_text(host->address, host->prefix_len).s);
}

void view_host_tables(FILE *out, const struct sample *now)
{
	size_t i;

	for (i = 0; i < now->list.count; i++) {
		const struct live_qdisc *qdisc = &now->list.qdiscs[i];

		if (i)
			fputc('\n', out);
		put_summary(out, qdisc);
		if (busiest_obstacle(qdisc))
			fprintf(out, "%s\n", busiest_obstacle(qdisc));
		else
			put_host_table(out, qdisc);
	}
}

void view_plain_hosts_heading(FILE *out)
{
	fputs("time device handle parent host rate_bps flows backlog_bytes\n", out);
}

void view_plain_hosts(FILE *out, const struct sample *now)
{
	const struct tc_dynprio_host_stats *host;
	struct busiest busiest;
	size_t i;

	for (i = 0; i < now->list.count; i++) {
		const struct live_qdisc *qdisc = &now->list.qdiscs[i];

		if (busiest_obstacle(qdisc))
			fprintf(out, "# %s: %s\n", printable(qdisc->dev).s, busiest_obstacle(qdisc));
		busiest_hosts(qdisc, &busiest);
		for (host = busiest.host; host < busiest.host + busiest.count; host++) {
			put_time_and_place(out, now, qdisc);
			fprintf(out, "%s %llu %u %llu\n",
				dynprio_prefix_text(host->address, host->prefix_len).s,
				8 * host->rate, host->flows, host->backlog_bytes);
		}
	}
}

/* More than anyone scrolls through. */
#define GROUP_ROWS	200

struct group_row {
	const struct live_group *group;
	double bits;		/* per second; -1 if that is not known yet */
	u32 wait_us;		/* the mean since the last sample */
};

static int by_id(const void *a, const void *b)
{
	return ((const struct live_group *)a)->id - ((const struct live_group *)b)->id;
}

static struct group_row group_row(const struct sample *before, const struct sample *now,
				  const struct live_qdisc *qdisc, const struct live_group *group)
{
	const struct live_qdisc *earlier = find(&before->list, qdisc);
	const struct tc_dynprio_group_stats *new = &group->stats;
	const struct live_group *old = NULL;

	if (earlier && earlier->group_count)
		old = bsearch(group, earlier->groups, earlier->group_count, sizeof(*group), by_id);
	if (!old || new->sent_bytes < old->stats.sent_bytes)
		return (struct group_row){ group, -1, 0 };
	return (struct group_row){
		group,
		8e9 * (new->sent_bytes - old->stats.sent_bytes) /
			(now->monotonic_ns - before->monotonic_ns),
		(new->delay_sum_us - old->stats.delay_sum_us) /
			(new->sent_packets - old->stats.sent_packets ?: 1),
	};
}

static int by_bits(const void *a, const void *b)
{
	const struct group_row *x = a, *y = b;

	return (x->bits < y->bits) - (x->bits > y->bits) ?: by_id(x->group, y->group);
}

/* The name comes last, where a long one moves no other column. */
static void put_group_row(FILE *out, const struct group_row *row)
{
	const struct live_group *group = row->group;

	fprintf(out, "%-9s %9s %9s %8s %5u %7s %7s  %s\n", live_id_text(group->id).s,
		row->bits < 0 ? "-" : scaled(row->bits, 1000, "bit").s,
		group->options.ceil ? scaled(8.0 * group->options.ceil, 1000, "bit").s : "-",
		scaled(group->stats.drops, 1e8, "").s, group->stats.flows,
		dynprio_delay_text(row->wait_us).s,
		dynprio_delay_text(group->stats.recent_max_delay_us).s,
		printable(group->options.name).s);
}

void view_group_tables(FILE *out, const struct sample *before, const struct sample *now)
{
	size_t i, n;

	for (i = 0; i < now->list.count; i++) {
		const struct live_qdisc *qdisc = &now->list.qdiscs[i];
		struct group_row *rows = cli_alloc(qdisc->group_count + 1, sizeof(*rows));

		for (n = 0; n < qdisc->group_count; n++)
			rows[n] = group_row(before, now, qdisc, &qdisc->groups[n]);
		qsort(rows, n, sizeof(*rows), by_bits);

		if (i)
			fputc('\n', out);
		put_summary(out, qdisc);
		fprintf(out, SCREEN_HEADING "%-9s %9s %9s %8s %5s %7s %7s  %s\n", "group", "rate",
			"ceil", "drops", "flows", "mean", "max",
			has_net_admin() ? "name" : "(names need root)");
		for (n = 0; n < qdisc->group_count && n < GROUP_ROWS; n++)
			put_group_row(out, &rows[n]);
		free(rows);
	}
}

void view_plain_groups_heading(FILE *out)
{
	fputs("time device handle parent group rate_bps ceil_bps drops marks flows backlog_bytes ", out);
	fputs("mean_wait_us recent_max_us name\n", out);
}

void view_plain_groups(FILE *out, const struct sample *before, const struct sample *now)
{
	size_t i, n;

	for (i = 0; i < now->list.count; i++) {
		const struct live_qdisc *qdisc = &now->list.qdiscs[i];

		for (n = 0; n < qdisc->group_count; n++) {
			const struct live_group *group = &qdisc->groups[n];
			struct group_row row = group_row(before, now, qdisc, group);

			put_time_and_place(out, now, qdisc);
			fprintf(out, row.bits < 0 ? "%s -" : "%s %.0f", live_id_text(group->id).s, row.bits);
			fprintf(out, " %llu %llu %llu %u %llu %u %u %s\n", 8 * group->options.ceil,
				group->stats.drops, group->stats.marks, group->stats.flows,
				group->stats.backlog_bytes, row.wait_us,
				group->stats.recent_max_delay_us,
				*group->options.name ? printable(group->options.name).s : "-");
		}
	}
}
