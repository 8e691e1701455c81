// SPDX-License-Identifier: GPL-2.0
/* An answer, as a table for people or as JSON. What is not known is "-" or null. */
#include <math.h>

#include "answer.h"
#include "lane.h"
#include "lib/json/json.h"
#include "lib/options/understood.h"

#define MAX_NOTES	8
#define TIME_DECIMALS	6
#define PART_DECIMALS	9

static const char *const methods[] = {
	[METHOD_EXACT] = "exact",
	[METHOD_APPROXIMATE] = "approximation",
	[METHOD_SIMULATION] = "simulation",
};

/* To three digits or more. */
struct dynprio_text answer_time(double us)
{
	const char *unit = us >= 999500 ? "s" : us >= 999.5 ? "ms" : "us";
	double value = us >= 999500 ? us / USEC_PER_SEC : us >= 999.5 ? us / USEC_PER_MSEC : us;
	struct dynprio_text text = { "-" };

	if (isfinite(us))
		snprintf(text.s, sizeof(text.s), "%.*f%s", value >= 99.95 ? 0 : value >= 9.995 ? 1 :
			 value >= 0.9995 ? 2 : 3, fmax(value, 0), unit);
	return text;
}

static struct dynprio_text number(double value, const char *format)
{
	struct dynprio_text text = { "-" };

	if (isfinite(value))
		snprintf(text.s, sizeof(text.s), format, value);
	return text;
}

static bool is_one_link(const struct question *q)
{
	return !q->network.channels && !q->quantum;
}

static bool can_lose(const struct question *q)
{
	return question_is_bounded(q) || q->cfg.late_drop || q->preemption == PREEMPT_DISCARD;
}

/* Whether the classical results, which rest on M/G/1's FIFO wait, apply to this traffic. */
static bool is_classical(const struct question *q)
{
	return is_one_link(q) && !can_lose(q) && q->traffic.links == 1 &&
	       traffic_is_poisson(&q->traffic);
}

static bool lengths_differ(const struct traffic *traffic)
{
	return traffic_sizes_vary(traffic) || !traffic_sizes_alike(traffic);
}

static double fifo_us(const struct question *q)
{
	return fifo_model(&q->traffic, &q->use).wait_us;
}

static bool any_wait_above(const struct answer *a, double us)
{
	u32 i;

	for (i = 0; i < a->rows; i++)
		if (a->row[i].wait_us > us)
			return true;
	return false;
}

static bool is_noisy(const struct answer *a)
{
	u32 i;

	for (i = 0; a->method == METHOD_SIMULATION && i < a->rows; i++)
		if (a->row[i].load && !(a->row[i].error_us <= a->row[i].wait_us / 10))
			return true;
	return false;
}

/* What the figures leave out. Returns the number of notes. */
static u32 collect_notes(const struct question *q, const struct answer *a, const char **notes)
{
	const struct dynprio_config *cfg = &q->cfg;
	const struct traffic *traffic = &q->traffic;
	u32 count = 0;

	if (a->unsettled)
		notes[count++] = "The run has not settled: the queue was still drifting, and the waits and losses may be far off. Raise --packets, or lower the load or the \"limit\".";
	else if (is_noisy(a))
		notes[count++] = "Some waits are not known to 10%: raise --packets.";
	if (a->fifo_simulated)
		notes[count++] = "FIFO's wait has no formula here, and comes from a brief simulation.";
	if (q->quantum)
		return count;
	if (a->out_of_reach)
		notes[count++] = "The ratios are out of reach at this load.";
	if (traffic->flows == 1 && traffic_sizes_vary(traffic) && !cfg->reorder &&
	    (cfg->flows || cfg->threshold))
		notes[count++] = "Each class is taken as one flow, which stays in order. Give --flows to see what \"flows\" and \"short\" gain.";
	if (cfg->flows && any_wait_above(a, cfg->target_us))
		notes[count++] = "Under \"flows\", CoDel drops or marks at such waits. It is left out, so real waits are shorter.";
	if (cfg->overhead != DYNPRIO_OVERHEAD_RAW || cfg->mpu || cfg->framing)
		notes[count++] = "Lengths and loads are taken as charged, with any overhead already in them.";
	if (is_one_link(q) && !question_is_bounded(q) &&
	    10 * a->all.wait_us / USEC_PER_SEC * traffic->rate / traffic_mean_size(traffic) >
		    cfg->limit)
		notes[count++] = "The buffer is taken to have no end, but the default one would fill: name a \"limit\".";
	return count;
}

/* The rates and times, whether a flag or an option gave them. */
static void print_understood(const struct question *q)
{
	const struct traffic *traffic = &q->traffic;
	u32 i;

	fputs("Read as: ", stdout);
	if (q->network.channels)
		fputs("channels", stdout);
	for (i = 0; i < q->network.channels; i++)
		printf(" %s", dynprio_number_text(q->network.rate[i], UNIT_RATE).s);
	if (traffic->fifo_wait_us)
		printf("FIFO wait %s", dynprio_number_text(traffic->fifo_wait_us, UNIT_TIME).s);
	if (traffic->rate)
		printf("%sbandwidth %s", traffic->fifo_wait_us ? ", " : "",
		       dynprio_number_text(traffic->rate, UNIT_RATE).s);
	if (traffic->ring.stations)
		printf(", walk %s", dynprio_number_text(traffic->ring.walk_us, UNIT_TIME).s);
	if (!q->quantum)
		dynprio_print_times(stdout, &q->cfg);
	putchar('\n');
}

static void print_heading(const struct question *q, const struct answer *a)
{
	if (a->method == METHOD_SIMULATION)
		printf("Model: %s, %llu packets\n", a->model, (unsigned long long)a->packets);
	else
		printf("Model: %s, %s\n", a->model, methods[a->method]);
	if (a->doubt)
		printf("%s to 10%% here: %s.\n", a->method == METHOD_SIMULATION ?
		       "No formula holds" : "This formula may not hold", a->doubt);
	print_understood(q);

	printf("\n%-7s %7s %10s", q->quantum ? "bytes" : is_one_link(q) ? "class" : "channel",
	       "load", "mean wait");
	if (a->method == METHOD_SIMULATION)
		printf(" %10s", "+/- (95%)");
	printf(" %10s %8s", "FIFO wait", "of FIFO");
	if (q->quantum)
		printf(" %10s", "rough");
	if (can_lose(q))
		printf(" %9s", "loss");
	puts(a->row->has_stats ? "        p99" : "");
}

static void print_row(const struct question *q, const struct answer *a,
		      const struct answer_row *row, const char *label)
{
	bool has_load = row != &a->all || !q->network.channels;

	printf("%-7s %7s %10s", label, number(has_load ? row->load : NAN, "%.3f").s,
	       answer_time(row->wait_us).s);
	if (a->method == METHOD_SIMULATION)
		printf(" %10s", answer_time(row->error_us).s);
	printf(" %10s %8s", answer_time(row->fifo_wait_us).s,
	       number(row->wait_us / row->fifo_wait_us, "%.3f").s);
	if (q->quantum)
		printf(" %10s", answer_time(row->rough_wait_us).s);
	if (can_lose(q))
		printf(" %9s", number(100 * row->loss, "%.3f%%").s);
	if (row->has_stats)
		printf(" %10s", answer_time(row->stats.sent_packets ? row->stats.delay.p99_us : NAN).s);
	putchar('\n');
}

static void print_laws(const struct question *q)
{
	struct lane lane;

	printf("\nConservation law: loads times waits sum to %s in any order that is blind to length.\n",
	       answer_time(traffic_load(&q->traffic) * fifo_us(q)).s);
	if (!lengths_differ(&q->traffic))
		return;
	lane = lane_best(&q->traffic, fifo_us(q));
	printf("Best threshold, with all traffic in one class: %.0f bytes, for %.3f of FIFO's wait (%s).\n",
	       lane.threshold, lane.gain, answer_time(lane.gain * fifo_us(q)).s);
	printf("The %.0f%% of packets below it would wait %s, and the others %s.\n",
	       100 * lane.short_part, answer_time(lane.short_wait_us).s,
	       answer_time(lane.long_wait_us).s);
}

void answer_print(const struct question *q, const struct answer *a)
{
	const char *notes[MAX_NOTES];
	u32 count = collect_notes(q, a, notes), i;

	print_heading(q, a);
	for (i = 0; i < a->rows; i++)
		print_row(q, a, &a->row[i], number(q->quantum ? a->row[i].key : i + 1, "%.0f").s);
	if (a->rows > 1)
		print_row(q, a, &a->all, q->network.channels ? "route" : "all");
	if (is_classical(q))
		print_laws(q);
	for (i = 0; i < count; i++)
		printf("%s%s\n", i ? "" : "\n", notes[i]);
}

static void json_waits(const struct question *q, const struct answer *a,
		       const struct answer_row *row)
{
	json_number("mean_delay_us", row->wait_us, TIME_DECIMALS);
	if (a->method == METHOD_SIMULATION)
		json_number("ci95_us", row->error_us, TIME_DECIMALS);
	json_number("fifo_delay_us", row->fifo_wait_us, TIME_DECIMALS);
	if (q->quantum)
		json_number("rough_delay_us", row->rough_wait_us, TIME_DECIMALS);
	json_number("loss", row->loss, PART_DECIMALS);
}

static void json_row(const struct question *q, const struct answer *a,
		     const struct answer_row *row)
{
	const struct tc_dynprio_class_stats *stats = &row->stats;

	json_object(NULL);
	if (!is_one_link(q))
		json_uint(q->quantum ? "length" : "bandwidth", row->key);
	json_number("load", row->load, PART_DECIMALS);
	json_waits(q, a, row);
	if (row->has_stats) {
		json_uint("sent_packets", stats->sent_packets);
		json_uint("sent_bytes", stats->sent_bytes);
		json_uint("drops", stats->drops);
		json_uint("late", stats->late);
		json_uint("p50_delay_us", stats->delay.p50_us);
		json_uint("p99_delay_us", stats->delay.p99_us);
		json_uint("max_delay_us", stats->delay.max_us);
	}
	json_end_object();
}

static void json_laws(const struct question *q)
{
	struct lane lane = lane_best(&q->traffic, fifo_us(q));

	json_number("conserved_us", traffic_load(&q->traffic) * fifo_us(q), TIME_DECIMALS);
	if (!lengths_differ(&q->traffic))
		return;
	json_object("best_lane");
	json_number("threshold", lane.threshold, 2);
	json_number("of_fifo", lane.gain, PART_DECIMALS);
	json_number("short_part", lane.short_part, PART_DECIMALS);
	json_number("mean_delay_us", lane.gain * fifo_us(q), TIME_DECIMALS);
	json_number("short_delay_us", lane.short_wait_us, TIME_DECIMALS);
	json_number("long_delay_us", lane.long_wait_us, TIME_DECIMALS);
	json_end_object();
}

/* What the qdisc's statistics would show. */
static double threshold(const struct question *q, const struct answer *a)
{
	if (q->cfg.threshold != DYNPRIO_SHORT_AUTO)
		return q->cfg.threshold;
	if (traffic_load(&q->traffic) < 1)
		return lane_best_threshold(&q->traffic);
	return a->threshold ?: NAN;
}

void answer_print_json(const struct question *q, const struct answer *a)
{
	const char *notes[MAX_NOTES];
	u32 count = collect_notes(q, a, notes), i;

	json_object(NULL);
	json_string("model", a->model);
	json_string("method", methods[a->method]);
	if (a->doubt)
		json_string("doubt", a->doubt);
	if (a->method == METHOD_SIMULATION) {
		json_uint("packets", a->packets);
		json_bool("settled", !a->unsettled);
	}
	if (q->traffic.rate)
		json_uint("bandwidth", q->traffic.rate);
	if (!q->network.channels)
		json_number("utilization", fmin(a->all.load, 1), PART_DECIMALS);
	if (is_one_link(q))
		json_number("threshold", threshold(q, a), 0);
	if (q->cfg.discipline == TCA_DYNPRIO_RATIOS)
		json_bool("out_of_reach", a->out_of_reach);
	json_waits(q, a, &a->all);

	json_list(q->quantum ? "lengths" : is_one_link(q) ? "classes" : "channels");
	for (i = 0; i < a->rows; i++)
		json_row(q, a, &a->row[i]);
	json_end_list();
	if (is_classical(q))
		json_laws(q);

	json_list("notes");
	for (i = 0; i < count; i++)
		json_string(NULL, notes[i]);
	json_end_list();
	json_end_object();
	putchar('\n');
}
