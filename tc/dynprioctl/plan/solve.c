// SPDX-License-Identifier: GPL-2.0
/*
 * Classes are ranked by the wait that they want, and the unknowns are the gaps:
 * the logarithm of each one's slope over the next one's. The formula gives them
 * outright. Where it does not hold they are its first guess, and each trial on
 * the same packets widens a gap whose upper class fared worse than its lower.
 */
#include <math.h>

#include "dynprioctl/predict/design.h"
#include "solve.h"

/* A slope this much steeper is as good as strict priority. All must span less than 2^30. */
#define MAX_STEP	1e4
#define MAX_SPAN	1e9
#define MAX_SLOPE	1e6

/* A wish is met within this: wishes are typed to three digits, and trials are noisy. */
#define FORMULA_MARGIN	1.01
#define TRIAL_MARGIN	1.03

/* Beyond any wait that a queue can give. */
#define ENDLESS_US	1e24

/* A trial is over once each gap's error is below this. */
#define SETTLED		0.005

struct effort {
	u32 trials;
	u64 packets;
};

static const struct effort full = { 20, 1500000 }, brief = { 10, 200000 };

struct ladder {
	u32 classes;
	u32 order[DYNPRIO_MAX_CLASSES];	/* the shortest wish first */
	double gap[DYNPRIO_MAX_CLASSES];	/* by rank; the last is 0 */
};

/* Rounds to @digits, up if @bias is 1 and down if it is 0. */
static double to_digits(double value, int digits, double bias)
{
	double grain = pow(10, floor(log10(value)) + 1 - digits);

	return floor(value / grain + bias) * grain;
}

static void climb(const struct ladder *ladder, double *slopes)
{
	double cap = log(MAX_STEP), least, most;
	u32 i;

	do {
		double height = 0;

		least = 0;
		most = 0;
		for (i = ladder->classes; i--;) {
			height += fmax(fmin(ladder->gap[i], cap), -cap);
			slopes[ladder->order[i]] = height;
			least = fmin(least, height);
			most = fmax(most, height);
		}
		cap *= 0.95;
	} while (most - least > log(MAX_SPAN));

	least = fmax(least, most - log(MAX_SLOPE));
	for (i = 0; i < ladder->classes; i++)
		slopes[i] = to_digits(exp(slopes[i] - least), 4, 0.5);
}

static struct design design_with_any(const struct queue *queue, const struct wish *wish,
				     double any_us)
{
	double wanted[DYNPRIO_MAX_CLASSES];
	u32 i;

	for (i = 0; i < wish->classes; i++)
		wanted[i] = wish->value[i] ?: any_us;
	return design_waits(queue, wanted);
}

/*
 * The classes that take any wait get the shortest that lets the others have
 * theirs, or the nearest to theirs that can be had.
 */
static struct design design_for(const struct queue *queue, const struct wish *wish)
{
	struct design best = design_with_any(queue, wish, ENDLESS_US);
	double low = 0, high = ENDLESS_US;
	struct wish possible = *wish;
	u32 i;

	if (wish->ratios)
		return best;
	for (i = 0; i < wish->classes; i++) {
		if (wish->value[i])
			possible.value[i] = fmax(wish->value[i], best.wait_us[i]);
		low = fmax(low, possible.value[i]);
	}
	for (i = 0; i < 50; i++) {
		double middle = sqrt(low * high);

		if (design_with_any(queue, &possible, middle).level > 1 + 1e-9)
			low = middle;
		else
			high = middle;
	}
	return design_with_any(queue, &possible, high);
}

static struct ladder by_formula(const struct source *source, const struct wish *wish,
				struct solution *solution)
{
	const struct question *q = &source->question;
	struct fifo_model fifo = fifo_model(&q->traffic, &q->use);
	struct ladder ladder = { .classes = wish->classes };
	double steps[DYNPRIO_MAX_CLASSES];
	struct design design;
	struct queue queue;
	u32 i;

	/* Periodic packets of one length never wait, and so give no slopes. */
	fifo.wait_us = fmax(fifo.wait_us, 1e-9);
	queue = priority_queue(&q->traffic, &fifo);
	design = design_for(&queue, wish);
	design_steps(&queue, design.wait_us, steps);
	priority_rank(design.wait_us, wish->classes, ladder.order);
	for (i = 0; i < wish->classes; i++) {
		ladder.gap[i] = log(fmin(steps[ladder.order[i]], MAX_STEP));
		solution->wait_us[i] = design.wait_us[i];
	}
	climb(&ladder, solution->slope);
	return ladder;
}

/* How much worse rank @upper fared than the next that sends, as a logarithm. */
static double error_of(const struct ladder *ladder, const struct wish *wish,
		       const double *wait_us, u32 upper)
{
	u32 own = ladder->order[upper], rank;

	if (!wish->value[own] || !(wait_us[own] > 0))
		return 0;
	for (rank = upper + 1; rank < ladder->classes; rank++) {
		u32 next = ladder->order[rank];
		double level = wait_us[own] / wish->value[own];

		if (!(wait_us[next] > 0))
			continue;
		if (!wish->value[next])
			return ladder->gap[upper] > 0 || level > 1 ? log(level) : 0;
		return log(level * wish->value[next] / wait_us[next]);
	}
	return 0;
}

/* A gap's gain grows while its error keeps its sign. Returns whether any gap moved. */
static bool adjust(struct ladder *ladder, const struct wish *wish, const double *wait_us,
		   double *gain, double *last_error)
{
	const double cap = log(MAX_STEP);
	bool moved = false;
	u32 i;

	for (i = 0; i + 1 < ladder->classes; i++) {
		double error = error_of(ladder, wish, wait_us, i), before = ladder->gap[i];

		gain[i] = !gain[i] ? 1.5 : gain[i] * (error * last_error[i] > 0 ? 1.7 : 0.6);
		last_error[i] = error;
		ladder->gap[i] = fmax(fmin(before + fmax(fmin(gain[i] * error, 2), -2), cap), -cap);
		moved |= fabs(error) > SETTLED && ladder->gap[i] != before;
	}
	return moved;
}

static void by_trial(struct source *source, const struct wish *wish, const struct effort *effort,
		     struct ladder *ladder, struct solution *solution)
{
	double gain[DYNPRIO_MAX_CLASSES] = {}, last_error[DYNPRIO_MAX_CLASSES] = {};
	double wanted[DYNPRIO_MAX_CLASSES];
	u32 trial = 0, i;

	for (i = 0; i < wish->classes; i++) {
		wanted[i] = wish->value[i] ?: INFINITY;
		/* A gap at its bound would take many trials to come back. */
		ladder->gap[i] = fmin(ladder->gap[i], 2);
	}
	priority_rank(wanted, wish->classes, ladder->order);
	solution->by_trial = true;
	do {
		climb(ladder, solution->slope);
		source_set_slopes(source, solution->slope);
		source_measure(source, effort->packets, solution->wait_us);
	} while (++trial < effort->trials &&
		 adjust(ladder, wish, solution->wait_us, gain, last_error));
}

static void judge(const struct source *source, const struct wish *wish, struct solution *solution)
{
	double margin = solution->by_trial ? TRIAL_MARGIN : FORMULA_MARGIN;
	double level[DYNPRIO_MAX_CLASSES], worst = 0, best = INFINITY;
	u32 i;

	for (i = 0; i < wish->classes; i++) {
		if (source->kind != FROM_FLAGS && !source->question.traffic.class[i].load)
			solution->wait_us[i] = NAN;
		/* fmax() and fmin() pass over a NAN. */
		level[i] = wish->value[i] ? solution->wait_us[i] / wish->value[i] : NAN;
		worst = fmax(worst, level[i]);
		best = fmin(best, level[i]);
	}
	solution->miss = wish->ratios && worst ? worst / best : worst;
	solution->met = solution->miss <= margin;
	for (i = 0; !solution->met && i < wish->classes; i++)
		if (level[i] * (solution->by_trial ? margin : 1 + 1e-6) >= worst)
			solution->greedy |= BIT(i);
}

static bool formula_holds(const struct source *source)
{
	struct answer a;

	if (source->kind != FROM_FLAGS)
		return source->kind == FROM_DEVICE;
	return formula_answer(&source->question, &a) && !a.doubt && !a.threshold && !a.all.loss;
}

struct solution solve(struct source *source, const struct wish *wish)
{
	struct solution solution = {};
	struct ladder ladder = by_formula(source, wish, &solution);

	source_set_slopes(source, solution.slope);
	if (!formula_holds(source))
		by_trial(source, wish, &full, &ladder, &solution);
	judge(source, wish, &solution);
	return solution;
}

static bool rate_does(const struct source *source, const struct wish *wish, bool trial, double rate)
{
	struct source scaled = source_at_rate(source, rate);
	struct solution solution = {};
	struct ladder ladder = by_formula(&scaled, wish, &solution);

	if (trial)
		by_trial(&scaled, wish, source->capture ? &full : &brief, &ladder, &solution);
	judge(source, wish, &solution);
	return solution.miss <= (!trial ? 1 + 1e-6 : wish->ratios ? TRIAL_MARGIN : 1 + 2 * SETTLED);
}

/* Short waits take a faster link. Wide ratios take a slower one, since they need a queue. */
double solve_rate(const struct source *source, const struct wish *wish, bool trial)
{
	const struct traffic *traffic = &source->question.traffic;
	double slowest = traffic->rate * traffic_link_load(traffic) / (trial ? 0.98 : 0.999);
	double last = wish->ratios ? fmax(slowest, DYNPRIO_MIN_RATE) : DYNPRIO_MAX_RATE;
	double bad, good = traffic->rate;

	if (!traffic->rate || (wish->ratios && last >= good))
		return 0;
	do {
		if (good == last)
			return 0;
		bad = good;
		good = wish->ratios ? fmax(good / 2, last) : fmin(good * 2, last);
	} while (!rate_does(source, wish, trial, good));

	while (fabs(log(good / bad)) > (trial ? 0.015 : 1e-6)) {
		double middle = sqrt(good * bad);

		*(rate_does(source, wish, trial, middle) ? &good : &bad) = middle;
	}
	return fmin(to_digits(8 * good, 4, !wish->ratios) / 8, DYNPRIO_MAX_RATE);
}
