/* SPDX-License-Identifier: GPL-2.0 */
/* Slopes as steps between ranked classes: what the searches for slopes and for a rate share. */
#ifndef DYNPRIOCTL_PLAN_LADDER_H
#define DYNPRIOCTL_PLAN_LADDER_H

#include "solve.h"
#include "theory/predict/fifo_wait.h"

/* A slope this much steeper is as good as strict priority. All must span less than 2^30. */
#define MAX_STEP	1e4
#define MAX_SPAN	1e9
#define MAX_SLOPE	1e6

/* Near to strict priority, but a wait still follows the gap. */
#define WIDE_GAP	4.5

/* A wish is met within this: wishes are typed to three digits, and trials are noisy. */
#define FORMULA_MARGIN	1.01
#define TRIAL_MARGIN	1.03

/* Beyond any wait that a queue can give. */
#define ENDLESS_US	1e24

/* A trial is over once each gap's error is below this. */
#define SETTLED		0.005

struct ladder {
	u32 classes;
	u32 order[DYNPRIO_MAX_CLASSES];	/* the shortest wish first */
	double gap[DYNPRIO_MAX_CLASSES];	/* by rank; the last is 0 */
};

struct ladder ladder_by_formula(const struct source *source, const struct wish *wish,
				struct solution *solution);
void ladder_rank(struct ladder *ladder, const struct wish *wish);
void ladder_try(struct source *source, const struct ladder *ladder, struct solution *solution);
bool ladder_adjust(struct ladder *ladder, const struct wish *wish, const double *wait_us,
		   double *gain, double *last_error);
void judge_solution(const struct source *source, const struct wish *wish,
		    struct solution *solution);
struct wish wish_with_any_last(const struct wish *wish);
double to_digits(double value, int digits, double bias);
struct fifo_model source_fifo_model(const struct source *source);

#endif
