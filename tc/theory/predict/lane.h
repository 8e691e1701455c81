/* SPDX-License-Identifier: GPL-2.0 */
/* Short packets first: da Silva and deMercado's rule, for any lengths. */
#ifndef DYNPRIOCTL_LANE_H
#define DYNPRIOCTL_LANE_H

#include "class_waits.h"

/* One row of their Table 1: all traffic as one class, split at the best threshold. */
struct lane {
	double threshold;	/* bytes */
	double gain;		/* the mean wait over FIFO's */
	double short_part;	/* of the packets */
	double short_wait_us;
	double long_wait_us;
};

double lane_best_threshold(const struct traffic *traffic);
struct lane lane_best(const struct traffic *traffic, double fifo_us);
double lane_waits(const struct traffic *traffic, const struct queue *queue, double threshold,
		  double *wait_us);

#endif
