// SPDX-License-Identifier: GPL-2.0
#include "lib/prefix.h"
#include "text.h"
#include "words.h"

#define LABEL_WIDTH	12
#define MIN_WIDTH	9

void text_class_options(FILE *out, const struct dynprio_class_request *req)
{
	int attr;

	for (attr = 0; attr <= TCA_DYNPRIO_CLASS_MAX; attr++) {
		enum dynprio_unit unit = dynprio_syntax[dynprio_class_option(NULL, attr)].unit;

		if (req->given[attr])
			fprintf(out, "%s %s ", dynprio_class_words[attr],
				dynprio_number_text(req->value[attr], unit).s);
	}
}

static struct dynprio_text cell(const struct dynprio_figure *figure,
				const struct tc_dynprio_class_stats *class)
{
	u64 value = dynprio_figure_value(figure, class);
	struct dynprio_text text;

	if (figure->kind == FIGURE_DELAY)
		return dynprio_delay_text(value);
	if (figure->kind == FIGURE_RATIO)
		snprintf(text.s, sizeof(text.s), "%.2f", (double)value / DYNPRIO_ONE);
	else
		snprintf(text.s, sizeof(text.s), "%llu", (unsigned long long)value);
	return text;
}

static int column_width(const struct tc_dynprio_class_stats *class)
{
	const struct dynprio_figure *figure;
	int width = MIN_WIDTH;

	for (figure = dynprio_figures; figure->json; figure++)
		width = max_t(int, width, strlen(cell(figure, class).s));
	return width;
}

/* In codel's words and order, which is how flent finds the marks. */
static void print_congestion(FILE *out, const struct dynprio_stats *stats)
{
	unsigned long long marks = 0;
	u32 i;

	for (i = 0; i < stats->classes; i++)
		marks += stats->class[i].marks;
	fprintf(out, " maxpacket %u ecn_mark %llu drop_overlimit %llu", stats->qdisc.max_len, marks,
		(unsigned long long)stats->qdisc.overlimit_drops);
}

static void print_summary(FILE *out, const struct dynprio_stats *stats, void (*end_line)(void))
{
	const struct tc_dynprio_qdisc_stats *qdisc = &stats->qdisc;
	u32 i;

	fprintf(out, " utilization %.2f threshold %ub memory %llub of %s target %s",
		(double)qdisc->utilization / DYNPRIO_ONE, qdisc->threshold,
		(unsigned long long)qdisc->memory_used,
		dynprio_number_text(qdisc->memory_limit, UNIT_SIZE).s,
		dynprio_delay_text(qdisc->target_us).s);
	if (stats->mq.queues)
		fprintf(out, " queues %u clock writes %llu", stats->mq.queues,
			(unsigned long long)stats->mq.clock_writes);
	end_line();
	if (stats->classes) {
		print_congestion(out, stats);
		end_line();
	}
	if (qdisc->flags & DYNPRIO_F_OUT_OF_REACH) {
		fputs(" the ratios are out of reach at this load", out);
		end_line();
	}

	fprintf(out, "  %-*s", LABEL_WIDTH, "class");
	for (i = 0; i < stats->classes; i++) {
		char name[16];

		snprintf(name, sizeof(name), ":%x", i + 1);
		fprintf(out, " %*s", column_width(&stats->class[i]), name);
	}
	end_line();
}

static void print_host(FILE *out, const struct tc_dynprio_host_stats *host)
{
	fprintf(out, "  host %s rate %s flows %u backlog %llub",
		dynprio_prefix_text(host->address, host->prefix_len).s,
		dynprio_number_text(host->rate, UNIT_RATE).s, host->flows,
		(unsigned long long)host->backlog_bytes);
}

/* A column for each class. The caller ends the last line. */
void text_stats(FILE *out, const struct dynprio_stats *stats, void (*end_line)(void))
{
	const struct dynprio_figure *figure;
	u32 i;

	if (stats->is_group) {
		fprintf(out, "  marks %llu flows %u mean delay %s recent max %s",
			(unsigned long long)stats->group.marks, stats->group.flows,
			dynprio_delay_text(stats->group.mean_delay_us).s,
			dynprio_delay_text(stats->group.recent_max_delay_us).s);
		return;
	}
	if (stats->has_qdisc)
		print_summary(out, stats, end_line);
	for (figure = dynprio_figures; figure->json; figure++) {
		if (figure->kind == FIGURE_RATIO && !has_ratios(stats))
			continue;
		if (figure != dynprio_figures)
			end_line();
		fprintf(out, "  %-*s", LABEL_WIDTH, figure->label);
		for (i = 0; i < stats->classes; i++)
			fprintf(out, " %*s", column_width(&stats->class[i]),
				cell(figure, &stats->class[i]).s);
	}
	for (i = 0; i < stats->hosts; i++) {
		end_line();
		print_host(out, &stats->host[i]);
	}
}
