/* SPDX-License-Identifier: GPL-2.0 */
/* Slopes for a wish: by formula where one holds, and else by trial. */
#ifndef DYNPRIOCTL_PLAN_SOLVE_H
#define DYNPRIOCTL_PLAN_SOLVE_H

#include "source.h"

struct wish {
	u32 classes;
	bool ratios;				/* else waits, which may come out shorter */
	double value[DYNPRIO_MAX_CLASSES];	/* a ratio, or microseconds; 0: any wait */
};

struct solution {
	double slope[DYNPRIO_MAX_CLASSES];
	double wait_us[DYNPRIO_MAX_CLASSES];	/* NAN: the class sends nothing */
	double fifo_us[DYNPRIO_MAX_CLASSES];	/* the waits under equal slopes */
	bool by_trial;
	bool met;
	u32 greedy;	/* the classes that ask too much, as a set */
	double miss;	/* the worst wait over its wish; for ratios, over the best */
};

/* Leaves the slopes in @source's options. */
struct solution solve(struct source *source, const struct wish *wish);
/* The nearest rate at which a wish that was not met can be, or 0 if there is none. */
double solve_rate(const struct source *source, const struct wish *wish,
		  const struct solution *nearest);

#endif
