// SPDX-License-Identifier: GPL-2.0
/* The nearest rate at which a wish that is out of reach could be met. */
#include <math.h>

#include "ladder.h"

/* The rate that would do is found to this part. */
#define RATE_GRAIN	0.015
/* A rate is given up once this many trials have each left over this part of the miss. */
#define MAX_STALLS	2
#define PROGRESS	0.8

/* A search for the rate that would do. */
struct search {
	const struct source *source;
	const struct wish *wish;
	bool by_trial;
	double last;	/* the rate at which to give up */
	u32 tight;	/* the rank that ends the set that was hardest to please */
};

/*
 * By how many times the wish is out of reach at @rate. The classes that want the
 * shortest waits can do no better, together, than under strict priority: see
 * design.c. So one trial of that tells, where finding the slopes takes many.
 */
static double shortfall(struct search *search, double rate)
{
	struct source scaled = source_at_rate(search->source, rate);
	const struct wish *wish = search->wish;
	struct ladder ladder = { .classes = wish->classes };
	double work = 0, asked = 0, worst = 0;
	struct solution solution = {};
	u32 rank, last_sender = 0;

	if (!search->by_trial) {
		ladder_by_formula(&scaled, wish, &solution);
		judge_solution(&scaled, wish, &solution);
		return solution.miss / (1 + 1e-6);
	}

	ladder_rank(&ladder, wish);
	for (rank = 0; rank + 1 < wish->classes; rank++)
		ladder.gap[rank] = wish->value[ladder.order[rank]] ? log(MAX_STEP) : 0;
	ladder_try(&scaled, &ladder, &solution);
	for (rank = 0; rank < wish->classes; rank++)
		if (!isnan(solution.wait_us[ladder.order[rank]]))
			last_sender = rank;

	for (rank = 0; rank <= last_sender && wish->value[ladder.order[rank]]; rank++) {
		u32 class = ladder.order[rank];
		double load = scaled.question.traffic.class[class].load;

		if (isnan(solution.wait_us[class]))
			continue;
		work += load * solution.wait_us[class];
		asked += load * wish->value[class];
		/* Ratios leave the level of all classes together free. */
		if (work / asked > worst && !(wish->ratios && rank == last_sender)) {
			worst = work / asked;
			search->tight = rank;
		}
	}
	return wish->ratios && work ? worst / (work / asked) : worst;
}

static double step_rate(const struct search *search, double rate, double factor)
{
	return search->wish->ratios ? fmax(rate / factor, search->last) :
				      fmin(rate * factor, search->last);
}

/*
 * The nearest rate with no shortfall, or 0, where the present rate gave @miss.
 * Waits are near to a power of the rate.
 */
static double find_bound(struct search *search, double miss)
{
	double grain = search->by_trial ? RATE_GRAIN : 1e-6;
	double good = search->source->question.traffic.rate, good_by = miss;
	double bad = good, bad_by = good_by;

	while (good_by > 1) {
		if (good == search->last)
			return 0;
		bad = good;
		bad_by = good_by;
		good = step_rate(search, good, fmax(2, sqrt(good_by)));
		good_by = shortfall(search, good);
	}
	while (fabs(log(good / bad)) > grain && !(search->by_trial && good_by > 1 - grain)) {
		double part = log(bad_by / (1 - grain / 2)) / log(bad_by / good_by);
		double middle = bad * pow(good / bad,
					  search->by_trial ? fmin(fmax(part, 0.1), 0.9) : 0.5);
		double middle_by = shortfall(search, middle);

		*(middle_by > 1 ? &bad : &good) = middle;
		*(middle_by > 1 ? &bad_by : &good_by) = middle_by;
	}
	return good;
}

/* Moves on from the bound until a trial has met the wish. Returns that rate, or 0. */
static double confirm(const struct search *search, double rate)
{
	double gain[DYNPRIO_MAX_CLASSES] = {}, last_error[DYNPRIO_MAX_CLASSES] = {};
	double margin = search->wish->ratios ? TRIAL_MARGIN : 1 + 2 * SETTLED, step = RATE_GRAIN;
	struct source scaled = source_at_rate(search->source, rate);
	struct wish aim = wish_with_any_last(search->wish);
	struct solution solution = {};
	struct ladder ladder = ladder_by_formula(&scaled, &aim, &solution);
	double least_miss = INFINITY;
	u32 stalled = 0;

	ladder_rank(&ladder, &aim);
	if (search->tight + 1 < aim.classes)
		ladder.gap[search->tight] = fmax(ladder.gap[search->tight], WIDE_GAP);

	for (;;) {
		ladder_try(&scaled, &ladder, &solution);
		judge_solution(&scaled, search->wish, &solution);
		if (solution.miss <= margin)
			return rate;
		stalled += solution.miss - 1 > PROGRESS * (least_miss - 1);
		least_miss = fmin(least_miss, solution.miss);
		if (ladder_adjust(&ladder, &aim, solution.wait_us, gain, last_error) &&
		    stalled < MAX_STALLS)
			continue;
		if (rate == search->last)
			return 0;
		rate = step_rate(search, rate, 1 + step);
		step *= 2;
		least_miss = INFINITY;
		stalled = 0;
		scaled = source_at_rate(search->source, rate);
	}
}

/* Short waits take a faster link. Wide ratios take a slower one, since they need a queue. */
double solve_rate(const struct source *source, const struct wish *wish,
		  const struct solution *nearest)
{
	bool by_trial = nearest->by_trial;
	const struct traffic *traffic = &source->question.traffic;
	double slowest = traffic->rate * traffic_link_load(traffic) / (by_trial ? 0.98 : 0.999);
	struct search search = {
		.source = source, .wish = wish, .by_trial = by_trial,
		.last = wish->ratios ? fmax(slowest, DYNPRIO_MIN_RATE) : DYNPRIO_MAX_RATE,
	};
	double rate;

	if (!traffic->rate || (wish->ratios && search.last >= traffic->rate))
		return 0;
	rate = find_bound(&search, nearest->miss);
	if (rate && by_trial)
		rate = confirm(&search, rate);
	return rate ? fmin(to_digits(8 * rate, 4, !wish->ratios) / 8, DYNPRIO_MAX_RATE) : 0;
}
