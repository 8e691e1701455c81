// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/json/json.h"
#include "report.h"

struct dynprio_text report_wait_text(double wait_ns)
{
	return dynprio_delay_text(llround(wait_ns / NSEC_PER_USEC));
}

/* What splitting GSO packets has added to those that the file gave. */
static u64 extra_segments(const struct trial *trial)
{
	return trial->all.sent_packets + trial->all.drops - trial->arrivals;
}

static bool out_of_reach(const struct trial *trial)
{
	struct tc_dynprio_qdisc_stats stats;

	dynprio_sched_report(&trial->feed.sim->sched, trial->feed.sim->now, &stats);
	return stats.flags & DYNPRIO_F_OUT_OF_REACH;
}

static void print_capture(FILE *out, const struct replay *replay)
{
	const struct capture_totals *totals = &replay->totals;

	fprintf(out, "%s: %s, %llu packets", replay->file.s, totals->link_type, totals->packets);
	if (totals->cut_off)
		fputs(" before it is cut off", out);
	if (totals->filtered_out)
		fprintf(out, ", of which %llu pass the filter",
			totals->packets - totals->filtered_out);
	fprintf(out, ", over %s\n", report_wait_text(totals->span_ns).s);
}

static void print_trial(FILE *out, const struct trial *trial, u64 span_ns)
{
	fprintf(out, "%-7s  %s\n%-7s  ", trial->name, trial->options, "");
	if (span_ns)
		fprintf(out, "offered load %.2f, ", trial_load(trial, span_ns));
	fprintf(out, "utilization %.2f", trial_utilization(trial));
	if (trial->cfg.threshold)
		fprintf(out, ", mean threshold %.0fb", trial_threshold(trial));
	if (extra_segments(trial))
		fprintf(out, ", %llu more packets from splitting GSO", extra_segments(trial));
	if (out_of_reach(trial))
		fputs(", ratios out of reach", out);
	fputc('\n', out);
}

static void print_row(FILE *out, const char *class, const char *name, const struct tally *tally)
{
	const double wait_ns[] = {
		tally_mean_ns(tally), tally_percentile_ns(tally, 50),
		tally_percentile_ns(tally, 99), tally->max_ns,
	};
	size_t i;

	fprintf(out, "%-5s  %-7s %10llu %9llu %9llu",
		class, name, tally->sent_packets, tally->drops, tally->late);
	for (i = 0; i < ARRAY_SIZE(wait_ns); i++)
		fprintf(out, " %7s", tally->sent_packets ? report_wait_text(wait_ns[i]).s : "-");
	fprintf(out, " %7llu\n", tally->marks);
}

void report_text(FILE *out, const struct replay *replay)
{
	const struct trial *first = &replay->trial[0], *second = &replay->trial[1];
	u64 span_ns = replay->totals.span_ns;
	u32 i;

	print_capture(out, replay);
	print_trial(out, first, span_ns);
	print_trial(out, second, span_ns);

	fprintf(out, "\n%-5s  %-7s %10s %9s %9s %7s %7s %7s %7s %7s\n",
		"class", "qdisc", "packets", "drops", "late", "mean", "p50", "p99", "max", "marks");
	for (i = 0; i < replay->classes; i++) {
		char class[16];

		snprintf(class, sizeof(class), ":%x", i + 1);
		print_row(out, class, first->name, &first->class[i]);
		print_row(out, "", second->name, &second->class[i]);
	}
	if (replay->classes > 1) {
		print_row(out, "all", first->name, &first->all);
		print_row(out, "", second->name, &second->all);
	}

	fputs("\n" REPLAY_CAVEAT "\n", out);
	if (replay->totals.mixed || replay->totals.duplicates)
		fputs("The capture holds more than one qdisc would see, so these waits are too long.\n",
		      out);
	else if (span_ns && trial_load(first, span_ns) > 1)
		fputs("The capture is more than this link can carry: live senders would slow down.\n",
		      out);
}

static void put_wait(const char *key, double wait_ns)
{
	json_number(key, wait_ns / NSEC_PER_USEC, 3);
}

static void put_tally(const struct tally *tally)
{
	json_uint("sent_packets", tally->sent_packets);
	json_uint("sent_bytes", tally->sent_bytes);
	json_uint("drops", tally->drops);
	json_uint("marks", tally->marks);
	json_uint("late", tally->late);
	put_wait("mean_delay_us", tally_mean_ns(tally));
	put_wait("p50_delay_us", tally_percentile_ns(tally, 50));
	put_wait("p99_delay_us", tally_percentile_ns(tally, 99));
	put_wait("max_delay_us", tally->max_ns);
}

static void put_trial(const struct replay *replay, const struct trial *trial)
{
	u32 i;

	json_string("options", trial->options);
	json_uint("extra_segments", extra_segments(trial));
	json_number("offered_load", trial_load(trial, replay->totals.span_ns), 6);
	json_number("utilization", trial_utilization(trial), 6);
	json_number("threshold", trial_threshold(trial), 0);
	if (trial->cfg.discipline == TCA_DYNPRIO_RATIOS)
		json_bool("out_of_reach", out_of_reach(trial));

	json_list("classes");
	for (i = 0; i < replay->classes; i++) {
		json_object(NULL);
		put_tally(&trial->class[i]);
		json_end_object();
	}
	json_end_list();
	json_object("total");
	put_tally(&trial->all);
	json_end_object();
}

void report_json(const struct replay *replay)
{
	const struct capture_totals *totals = &replay->totals;

	json_object(NULL);
	json_object("capture");
	json_string("file", replay->file.s);
	json_string("link_type", totals->link_type);
	json_uint("packets", totals->packets);
	json_uint("filtered_out", totals->filtered_out);
	json_uint("stepped_back", totals->stepped_back);
	put_wait("duration_us", totals->span_ns);
	json_bool("truncated", totals->cut_off);
	json_bool("mixed_directions", totals->mixed);
	json_bool("duplicates", totals->duplicates);
	json_end_object();

	put_trial(replay, &replay->trial[0]);
	json_object("vs");
	put_trial(replay, &replay->trial[1]);
	json_end_object();
	json_string("note", REPLAY_CAVEAT);
	json_end_object();
	putchar('\n');
}
