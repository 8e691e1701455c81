// SPDX-License-Identifier: GPL-2.0
/*
 * Classes are ranked by the wait that they want, and the unknowns are the gaps:
 * the logarithm of each one's slope over the next one's. The formula gives them
 * outright. Where it does not hold they are its first guess, and each trial on
 * the same packets widens a gap whose upper class fared worse than its lower.
 */
#include <math.h>

#include "ladder.h"
#include "theory/predict/design.h"

#define TRIAL_PACKETS	1500000

/* An error that keeps this part of itself over a step is hardly following the gap. */
#define STUBBORN	0.75

/* Rounds to @digits, up if @bias is 1 and down if it is 0. */
double to_digits(double value, int digits, double bias)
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

struct fifo_model source_fifo_model(const struct source *source)
{
	return fifo_model(&source->question.traffic, &source->question.use);
}

struct ladder ladder_by_formula(const struct source *source, const struct wish *wish,
				struct solution *solution)
{
	const struct question *q = &source->question;
	struct fifo_model fifo = source_fifo_model(source);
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

	if (!wish->value[own] || wish->value[own] == ENDLESS_US || !(wait_us[own] > 0))
		return 0;
	for (rank = upper + 1; rank < ladder->classes; rank++) {
		u32 next = ladder->order[rank];
		double level = wait_us[own] / wish->value[own], next_level, error;

		if (!(wait_us[next] > 0))
			continue;
		next_level = wish->value[next] ? wait_us[next] / wish->value[next] : 0;
		error = log(level / (next_level ?: 1));
		if (wish->ratios || error > 0 || ladder->gap[upper] > 0)
			return error;
		/* The shorter wish gets the lesser slope only as far as the longer one needs. */
		if (next_level < 1)
			return ladder->gap[upper] ? fmin(-log(next_level), 1) : 0;
		return fmax(error, -log(next_level));
	}
	return 0;
}

/* A gap's gain grows while its error keeps its sign. Returns whether any gap moved. */
bool ladder_adjust(struct ladder *ladder, const struct wish *wish, const double *wait_us,
		   double *gain, double *last_error)
{
	const double cap = log(MAX_STEP);
	bool moved = false;
	u32 i;

	for (i = 0; i + 1 < ladder->classes; i++) {
		double error = error_of(ladder, wish, wait_us, i), before = ladder->gap[i];

		gain[i] = !gain[i] ? 1.5 : gain[i] * (error * last_error[i] > 0 ? 1.7 : 0.6);
		ladder->gap[i] = fmax(fmin(before + fmax(fmin(gain[i] * error, 2), -2), cap), -cap);
		/* So large an error, which the last step hardly dented, takes the bound. */
		if (ladder->gap[i] > WIDE_GAP && gain[i] * error > 2 && last_error[i] > 0 &&
		    error > STUBBORN * last_error[i])
			ladder->gap[i] = cap;
		last_error[i] = error;
		if (!wish->ratios && before * ladder->gap[i] < 0)
			ladder->gap[i] = 0;
		moved |= fabs(error) > SETTLED && ladder->gap[i] != before;
	}
	return moved;
}

/* Readies the formula's ladder for trials. */
void ladder_rank(struct ladder *ladder, const struct wish *wish)
{
	double wanted[DYNPRIO_MAX_CLASSES];
	u32 i;

	for (i = 0; i < wish->classes; i++) {
		wanted[i] = wish->value[i] ?: INFINITY;
		/* A gap at its bound would take many trials to come back. */
		ladder->gap[i] = fmin(ladder->gap[i], 2);
	}
	priority_rank(wanted, wish->classes, ladder->order);
	for (i = 0; i + 1 < wish->classes; i++)
		if (wanted[ladder->order[i + 1]] == ENDLESS_US)
			ladder->gap[i] = wanted[ladder->order[i]] == ENDLESS_US ? 0 : log(MAX_STEP);
}

void ladder_try(struct source *source, const struct ladder *ladder, struct solution *solution)
{
	solution->by_trial = true;
	climb(ladder, solution->slope);
	source_set_slopes(source, solution->slope);
	source_measure(source, TRIAL_PACKETS, solution->wait_us);
}

void judge_solution(const struct source *source, const struct wish *wish,
		    struct solution *solution)
{
	double margin = solution->by_trial ? TRIAL_MARGIN : FORMULA_MARGIN;
	double level[DYNPRIO_MAX_CLASSES], worst = 0, best = INFINITY;
	u32 i;

	for (i = 0; i < wish->classes; i++) {
		if (source->kind != FROM_FLAGS && !source->question.traffic.class[i].load) {
			solution->wait_us[i] = NAN;
			solution->fifo_us[i] = NAN;
		}
		/* fmax() and fmin() pass over a NAN. */
		level[i] = wish->value[i] ? solution->wait_us[i] / wish->value[i] : NAN;
		worst = fmax(worst, level[i]);
		best = fmin(best, level[i]);
	}
	solution->miss = wish->ratios && worst ? worst / best : worst;
	solution->met = solution->miss <= margin;
	solution->greedy = 0;
	for (i = 0; !solution->met && i < wish->classes; i++)
		if (level[i] * (solution->by_trial ? margin : 1 + 1e-6) >= worst)
			solution->greedy |= BIT(i);
}

/* The same wish, with the classes that take any wait behind all others. */
struct wish wish_with_any_last(const struct wish *wish)
{
	struct wish last = *wish;
	u32 i;

	for (i = 0; i < wish->classes; i++)
		last.value[i] = wish->value[i] ?: ENDLESS_US;
	return last;
}
