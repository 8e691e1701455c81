// SPDX-License-Identifier: GPL-2.0
/*
 * Picks the formula that fits a question about one link, and says how far it
 * can be trusted. The bounds on trust are those within which
 * selftests/long/predict.sh finds an error below 10%.
 */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "buffer.h"
#include "design.h"
#include "lane.h"

/* A question, on its way to an answer. */
struct work {
	const struct question *q;
	struct answer *a;
	struct queue queue;
	const char *rule;
	double wait_us[MAX_LEVELS];
};

static bool no_formula(struct answer *a, const char *why)
{
	a->doubt = why;
	return false;
}

static void approximate(struct answer *a, bool good, const char *doubt)
{
	a->method = METHOD_APPROXIMATE;
	if (!good && !a->doubt)
		a->doubt = doubt;
}

static double longest_us(const struct work *w)
{
	double longest = 0;
	u32 i;

	for (i = 0; i < w->queue.classes; i++)
		longest = fmax(longest, w->wait_us[i]);
	return longest;
}

static bool all_equal(const u64 *list, u32 count)
{
	while (--count)
		if (list[count] != list[0])
			return false;
	return true;
}

/* Whether the classes are served as one. */
static bool is_classless(const struct dynprio_config *cfg)
{
	if (cfg->classes == 1)
		return true;
	if (cfg->discipline != TCA_DYNPRIO_SLOPES && !dynprio_config_has_deadlines(cfg))
		return false;
	return !cfg->has_shares && all_equal(cfg->value, cfg->classes) &&
	       all_equal(cfg->start_us, cfg->classes);
}

/* Whether a packet's own length bears on its place in its class. */
static bool sorts_by_length(const struct question *q)
{
	const struct dynprio_config *cfg = &q->cfg;

	if (!traffic_sizes_vary(&q->traffic))
		return false;
	if (cfg->threshold && cfg->reorder)
		return true;
	return q->traffic.flows > 1 && (cfg->flows || cfg->threshold);
}

static bool lane_formula(struct work *w)
{
	const struct dynprio_config *cfg = &w->q->cfg;
	const struct traffic *traffic = &w->q->traffic;
	bool automatic = cfg->threshold == DYNPRIO_SHORT_AUTO;
	double long_us;

	if (!cfg->reorder)
		return no_formula(w->a, "flows of varying lengths pass each other");
	if ((cfg->classes > 1 && cfg->discipline != TCA_DYNPRIO_STRICT) || w->q->preemption)
		return no_formula(w->a, "the short lane acts within classes that are not static");

	w->rule = "short packets first (da Silva and deMercado)";
	w->a->threshold = automatic ? lane_best_threshold(traffic) : cfg->threshold;
	long_us =
		lane_waits(traffic, &w->queue, w->a->threshold + (automatic ? 0 : 0.5), w->wait_us);
	if (automatic)
		approximate(w->a, cfg->window >= 256 && traffic_load(traffic) <= 0.95 &&
			    cfg->classes == 1 && traffic->class->size_cv2 <= 2 &&
			    !traffic_shares_link(traffic),
			    "the threshold moves with each window's traffic");
	if (cfg->patience_us && long_us * 20 > cfg->patience_us)
		approximate(w->a, long_us * 4 < cfg->patience_us,
			    "long packets run out of \"patience\"");
	if (traffic->links > 1 || !traffic_is_poisson(traffic))
		approximate(w->a, false, "the short lane needs one link and Poisson arrivals");
	return true;
}

static void read_lines(const struct dynprio_config *cfg, struct line *lines)
{
	double power = (double)cfg->slope_exponent / cfg->exponent;
	u32 i;

	for (i = 0; i < cfg->classes; i++) {
		double value = cfg->value[i];

		if (cfg->discipline == TCA_DYNPRIO_EDF)
			lines[i] = (struct line){ .start_us = -value, .slope = 1 };
		else if (cfg->discipline == TCA_DYNPRIO_DEADLINES)
			lines[i] = (struct line){ .slope = 1 / value, .deadline_us = value };
		else
			lines[i] = (struct line){ .start_us = cfg->start_us[i],
						  .slope = pow(value / DYNPRIO_ONE, power) };
	}
}

static bool lines_cross(const struct line *lines, u32 count)
{
	u32 i, j;

	for (i = 0; i < count; i++)
		for (j = 0; j < count; j++)
			if (lines[i].start_us > lines[j].start_us &&
			    lines[i].slope < lines[j].slope)
				return true;
	return false;
}

/* An error in the tail of a long wait is large beside a short one. */
static bool waits_are_close(const struct work *w)
{
	u32 i;

	for (i = 0; i < w->queue.classes; i++)
		if (w->wait_us[i] * 5 < w->queue.fifo_us)
			return false;
	return true;
}

static bool tail_is_exponential(const struct traffic *traffic)
{
	return traffic_sizes_alike(traffic) && traffic->class->size_cv2 <= 2 &&
	       !traffic_shares_link(traffic);
}

static bool heavy_starts_formula(struct work *w, const struct line *lines)
{
	u32 i;

	w->rule = "starts (Essafi and Bolch, approximation 1)";
	priority_heavy_starts(&w->queue, lines, w->wait_us);
	for (i = 0; i < w->queue.classes; i++)
		if (!(w->wait_us[i] >= 0))
			return no_formula(w->a, "the starts lie too far apart for heavy-traffic");
	approximate(w->a, false, "heavy-traffic holds only as the load nears 1");
	return true;
}

static bool lines_formula(struct work *w)
{
	const struct dynprio_config *cfg = &w->q->cfg;
	bool edf = cfg->discipline == TCA_DYNPRIO_EDF;
	bool parallel = edf || all_equal(cfg->value, cfg->classes);
	struct line lines[DYNPRIO_MAX_CLASSES];
	u32 i;

	read_lines(cfg, lines);
	priority_lines(&w->queue, lines, w->wait_us);

	if (cfg->discipline == TCA_DYNPRIO_DEADLINES) {
		w->rule = "deadlines (after Essafi and Bolch)";
		for (i = 0; i < cfg->classes; i++)
			approximate(w->a, priority_tail(&w->queue, w->wait_us[i], cfg->value[i]) <
				    (tail_is_exponential(&w->q->traffic) ? 0.04 : 0.001),
				    "too many packets may pass their deadlines");
	} else if (!edf && all_equal(cfg->start_us, cfg->classes)) {
		w->rule = "slopes (Kleinrock)";
	} else if (w->q->use.starts == HEAVY_TRAFFIC) {
		return parallel && lines->slope ? heavy_starts_formula(w, lines) :
		       no_formula(w->a, "heavy-traffic needs equal slopes above 0");
	} else {
		w->rule = parallel ? "starts (Essafi and Bolch, approximation 2)" :
				     "starts with slopes (after Essafi and Bolch)";
		approximate(w->a, !lines_cross(lines, cfg->classes), "the classes' priorities cross");
		approximate(w->a, waits_are_close(w) && tail_is_exponential(&w->q->traffic),
			    "the waits depend on more than an exponential tail can tell");
	}
	return true;
}

static void ratios_formula(struct work *w)
{
	const struct dynprio_config *cfg = &w->q->cfg;
	double wanted[DYNPRIO_MAX_CLASSES], steps[DYNPRIO_MAX_CLASSES];
	double spread = 1, most = 0, least = INFINITY;
	struct design design;
	u32 i;

	for (i = 0; i < cfg->classes; i++)
		wanted[i] = cfg->value[i];
	design = design_waits(&w->queue, wanted);
	design_steps(&w->queue, design.wait_us, steps);
	for (i = 0; i < cfg->classes; i++) {
		w->wait_us[i] = design.wait_us[i];
		spread *= steps[i];
		most = fmax(most, wanted[i]);
		least = fmin(least, wanted[i]);
		approximate(w->a, traffic_packet_part(&w->q->traffic, i) >= 0.02,
			    "a class has too few packets to steer by");
	}
	w->rule = "ratios (the conservation law)";
	w->a->out_of_reach = design.tight != BIT(cfg->classes) - 1;
	approximate(w->a, spread < 50 * most / least, "the ratios are out of reach, or nearly");
}

/* Classes that are alike in every way must wait alike. */
static bool is_symmetric(const struct question *q)
{
	u32 i;

	for (i = 1; i < q->traffic.classes; i++)
		if (q->traffic.class[i].load != q->traffic.class->load)
			return false;
	return all_equal(q->cfg.value, q->cfg.classes) && traffic_sizes_alike(&q->traffic);
}

static bool rule_formula(struct work *w)
{
	const struct question *q = w->q;
	u32 i;

	for (i = 0; i < q->cfg.classes; i++)
		w->wait_us[i] = w->queue.fifo_us;

	if (q->cfg.late_drop)
		return no_formula(w->a, "\"late drop\" takes work away");
	if (q->cfg.has_shares && q->cfg.classes > 1)
		return no_formula(w->a, "\"shares\" override the priorities");
	if (sorts_by_length(q))
		return lane_formula(w);
	if (is_classless(&q->cfg))
		return true;

	switch (q->cfg.discipline) {
	case TCA_DYNPRIO_STRICT:
		if (q->preemption == PREEMPT_DISCARD ||
		    (q->preemption && !traffic_is_poisson(&q->traffic)))
			return no_formula(w->a, "pre-emption needs Poisson arrivals and no loss");
		w->rule = q->preemption ? "pre-emptive priority" : "static priority (Cobham)";
		if (q->preemption)
			priority_preemptive(&q->traffic, w->wait_us);
		else
			priority_strict(&w->queue, w->wait_us);
		return true;
	case TCA_DYNPRIO_RATIOS:
		ratios_formula(w);
		return true;
	case TCA_DYNPRIO_WEIGHTS:
		w->rule = "round robin among equals (the conservation law)";
		return is_symmetric(q) || no_formula(w->a, "\"weights\" share unequal classes");
	default:
		return lines_formula(w);
	}
}

/* Whether the buffer is so much longer than the queue that it hardly ever fills. */
static bool buffer_is_ample(const struct work *w)
{
	const struct traffic *traffic = &w->q->traffic;
	double size = traffic_mean_size(traffic), room = buffer_room(w->q), packets = 0;
	u32 i;

	/* A packet's memory is at most about twice its length, and a kilobyte. */
	if (w->q->cfg.memlimit)
		room = fmin(room, w->q->cfg.memlimit / (2 * size + 1024));
	for (i = 0; i < traffic->classes; i++)
		packets += traffic->class[i].load * traffic->links * traffic->rate /
			   traffic->class[i].size * w->wait_us[i] / USEC_PER_SEC;
	return room > 20 * (1 + packets / w->queue.busy);
}

static bool shares_one_buffer(const struct question *q)
{
	return (q->cfg.classes == 1 || !q->class_limit) && traffic_sizes_alike(&q->traffic);
}

#define FINITE_NEEDS(what)						\
	(traffic_link_load(traffic) >= 1 ? "the link is overloaded, and M/M/1/K needs " what : \
					   "the buffer can fill, and M/M/1/K needs " what)

/* The first thing that a finite buffer's formulas need and the question lacks, or NULL. */
static const char *finite_obstacle(const struct question *q)
{
	const struct traffic *traffic = &q->traffic;
	const struct dynprio_config *cfg = &q->cfg;

	if (buffer_room(q) == U32_MAX || cfg->memlimit)
		return FINITE_NEEDS("a \"limit\" and no \"memlimit\"");
	if (traffic->links > 1 || traffic_shares_link(traffic))
		return FINITE_NEEDS("one link of our own");
	if (!traffic_is_poisson(traffic))
		return FINITE_NEEDS("--arrival-cv2 1");
	if (!traffic_is_exponential(traffic))
		return FINITE_NEEDS("--size-cv2 1");
	if (q->has_limit && !cfg->discard_tail)
		return FINITE_NEEDS("\"discard tail\"");
	if (sorts_by_length(q))
		return FINITE_NEEDS("each class to stay in order");
	if (cfg->late_drop)
		return FINITE_NEEDS("\"late send\"");
	if (is_classless(cfg) && shares_one_buffer(q))
		return NULL;
	if (is_classless(cfg))
		return FINITE_NEEDS("one --size and one limit for all classes");
	if (cfg->classes != 2 || cfg->discipline != TCA_DYNPRIO_STRICT || cfg->has_shares)
		return FINITE_NEEDS("FIFO, or two strict classes without \"shares\"");
	if (!traffic->class[0].load || !traffic->class[1].load)
		return FINITE_NEEDS("traffic in both classes");
	if (buffer_room(q) > BUFFER_MAX_PRIORITY_ROOM)
		return FINITE_NEEDS("a \"limit\" of at most 32 for two priorities");
	return NULL;
}

static_assert(BUFFER_MAX_PRIORITY_ROOM == 32 + 1, "finite_obstacle() names the bound");

static bool endless_formula(const struct question *q, struct answer *a)
{
	struct fifo_model fifo = fifo_model(&q->traffic, &q->use);
	struct work w = { .q = q, .a = a, .queue = priority_queue(&q->traffic, &fifo), .rule = "FIFO" };
	const struct dynprio_config *cfg = &q->cfg;
	bool ages = !is_classless(cfg) && cfg->discipline != TCA_DYNPRIO_STRICT &&
		    cfg->discipline != TCA_DYNPRIO_WEIGHTS && !dynprio_config_has_deadlines(cfg);
	u32 i;

	if (!isfinite(fifo.wait_us))
		return no_formula(a, "the approximation breaks down for this traffic");
	if (!rule_formula(&w))
		return false;
	if (question_is_bounded(q) && !buffer_is_ample(&w))
		return no_formula(a, finite_obstacle(q));

	if (!fifo.exact || fifo.doubt)
		approximate(a, !fifo.doubt, fifo.doubt);
	if (fifo.class_doubt && !is_classless(cfg))
		approximate(a, false, fifo.class_doubt);
	/* See dynprio_flow_take(). */
	if (ages && cfg->flows && priority_tail(&w.queue, longest_us(&w), cfg->interval_us) > 1e-4)
		approximate(a, priority_tail(&w.queue, longest_us(&w), cfg->interval_us) < 0.005,
			    "under \"flows\", a wait beyond \"interval\" earns no more priority");

	snprintf(a->model, sizeof(a->model), "%s on %s", w.rule, fifo.name);
	for (i = 0; i < cfg->classes; i++) {
		a->row[i].wait_us = w.wait_us[i];
		a->row[i].fifo_wait_us = fifo.wait_us;
	}
	return true;
}

static void finite_formula(const struct question *q, struct answer *a)
{
	static const char *const preemptions[] = {
		[PREEMPT_NEVER] = "", [PREEMPT_RESUME] = ", pre-emptive",
		[PREEMPT_DISCARD] = ", pre-emptive with discard",
	};
	const struct dynprio_config *cfg = &q->cfg;
	u32 room = buffer_room(q), i;

	for (i = 0; i < cfg->classes; i++)
		a->row[i].fifo_wait_us = NAN;
	if (shares_one_buffer(q)) {
		buffer_fifo(q, a->row);
		for (i = 0; i < cfg->classes; i++)
			a->row[i].fifo_wait_us = a->row[i].wait_us;
		snprintf(a->model, sizeof(a->model), "FIFO on M/M/1/K, K = %u", room);
		if (is_classless(cfg))
			return;
	}
	buffer_two_priorities(q, a->row);
	snprintf(a->model, sizeof(a->model), "two priorities%s, on M/M/1/K, K = %u",
		 preemptions[q->preemption], room);
}

static void sum_up(const struct traffic *traffic, struct answer *a)
{
	double sent = 0;
	u32 i;

	a->rows = traffic->classes;
	for (i = 0; i < a->rows; i++) {
		struct answer_row *row = &a->row[i];
		double part = traffic_packet_part(traffic, i);
		double served = 1 - row->loss + row->cut;

		row->load = traffic->class[i].load;
		sent += part * served;
		a->all.loss += part * row->loss;
		a->all.wait_us += part * served * row->wait_us;
		a->all.fifo_wait_us += part * row->fifo_wait_us;
	}
	a->all.load = traffic_load(traffic);
	a->all.wait_us /= sent;
}

/* A fifo_wait_us that no formula gives is NAN. */
bool formula_answer(const struct question *q, struct answer *a)
{
	memset(a, 0, sizeof(*a));
	if (!finite_obstacle(q))
		finite_formula(q, a);
	else if (traffic_link_load(&q->traffic) >= 1)
		return no_formula(a, finite_obstacle(q));
	else if (!endless_formula(q, a))
		return false;
	sum_up(&q->traffic, a);
	return true;
}
