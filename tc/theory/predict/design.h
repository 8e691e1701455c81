/* SPDX-License-Identifier: GPL-2.0 */
/* The priority formulas in reverse: from the waits that are wanted to slopes. */
#ifndef DYNPRIOCTL_DESIGN_H
#define DYNPRIOCTL_DESIGN_H

#include "class_waits.h"

/* Waits as nearly in proportion to those wanted as any scheduler can make them. */
struct design {
	double wait_us[DYNPRIO_MAX_CLASSES];
	double level;	/* the greatest wait over its wanted value */
	u32 tight;	/* the classes at that level, as a set */
};

struct design design_waits(const struct queue *queue, const double *wanted);
void design_steps(const struct queue *queue, const double *wait_us, double *steps);

#endif
