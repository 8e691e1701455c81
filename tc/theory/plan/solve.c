// SPDX-License-Identifier: GPL-2.0
/*
 * A wish is a bound and not a goal. While some class takes any wait, the others
 * aim at the lesser of their wish and what FIFO would give them.
 */
#include <math.h>

#include "ladder.h"

#define MAX_TRIALS	20

static bool formula_holds(const struct source *source)
{
	struct answer a;

	if (source->kind != FROM_FLAGS)
		return source->kind == FROM_DEVICE;
	if (source->question.traffic.classes > 1 && source_fifo_model(source).class_doubt)
		return false;
	return formula_answer(&source->question, &a) && !a.doubt && !a.threshold && !a.all.loss;
}

static void pursue(struct source *source, const struct wish *aim, struct solution *solution)
{
	double gain[DYNPRIO_MAX_CLASSES] = {}, last_error[DYNPRIO_MAX_CLASSES] = {};
	struct ladder ladder = ladder_by_formula(source, aim, solution);
	u32 trial = 0;

	source_set_slopes(source, solution->slope);
	if (!solution->by_trial)
		return;
	ladder_rank(&ladder, aim);
	do
		ladder_try(source, &ladder, solution);
	while (++trial < MAX_TRIALS &&
	       ladder_adjust(&ladder, aim, solution->wait_us, gain, last_error));
}

/* Leaves equal slopes. Bursts give each class a wait of its own even then. */
static void try_fifo(struct source *source, struct solution *solution)
{
	struct ladder flat = { .classes = source->question.traffic.classes };
	u32 i;

	for (i = 0; i < flat.classes; i++) {
		flat.order[i] = i;
		solution->slope[i] = 1;
		solution->wait_us[i] = source_fifo_model(source).wait_us;
	}
	source_set_slopes(source, solution->slope);
	if (source->capture)
		memcpy(solution->wait_us, source->fifo_us, sizeof(solution->wait_us));
	else if (solution->by_trial)
		ladder_try(source, &flat, solution);
	memcpy(solution->fifo_us, solution->wait_us, sizeof(solution->fifo_us));
}

/* Whether a class that takes any wait has traffic, and so can give way. */
static bool has_slack(const struct source *source, const struct wish *wish)
{
	u32 i;

	for (i = 0; i < wish->classes; i++)
		if (!wish->value[i] && source->question.traffic.class[i].load)
			return true;
	return false;
}

static void pursue_waits(struct source *source, const struct wish *wish, struct solution *solution)
{
	/* Trials end a little to either side of their aim. */
	double room = solution->by_trial ? 1 - 2 * SETTLED : 1;
	bool fifo_does = true, crowded = false;
	struct wish aim = *wish;
	u32 i;

	for (i = 0; i < wish->classes; i++) {
		double fifo_us = isnan(solution->fifo_us[i]) ? source_fifo_model(source).wait_us :
							       solution->fifo_us[i];

		fifo_does &= !wish->value[i] || wish->value[i] >= fifo_us;
		aim.value[i] = fmin(wish->value[i], fmax(room * fifo_us, 1e-9));
	}
	if (fifo_does)
		return;

	pursue(source, &aim, solution);
	judge_solution(source, wish, solution);
	for (i = 0; i < wish->classes; i++)
		crowded |= aim.value[i] < wish->value[i] &&
			   solution->wait_us[i] > aim.value[i] * FORMULA_MARGIN;
	/* There is no room for FIFO's waits beside the wishes, and those come first. */
	if (crowded && solution->miss > FORMULA_MARGIN) {
		aim = wish_with_any_last(wish);
		pursue(source, &aim, solution);
	}
}

struct solution solve(struct source *source, const struct wish *wish)
{
	struct solution solution = {};

	ladder_by_formula(source, wish, &solution);
	source_set_slopes(source, solution.slope);
	solution.by_trial = !formula_holds(source);

	try_fifo(source, &solution);
	if (has_slack(source, wish))
		pursue_waits(source, wish, &solution);
	else
		pursue(source, wish, &solution);
	judge_solution(source, wish, &solution);
	return solution;
}
