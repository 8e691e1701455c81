/* SPDX-License-Identifier: GPL-2.0 */
/* Each class's mean wait under a priority rule, from the mean wait under FIFO. */
#ifndef DYNPRIOCTL_CLASS_WAITS_H
#define DYNPRIOCTL_CLASS_WAITS_H

#include "fifo_wait.h"

/* With the lane, each class is two. */
#define MAX_LEVELS	(2 * DYNPRIO_MAX_CLASSES)

struct queue {
	u32 classes;
	double load[MAX_LEVELS];
	double fifo_us;
	double busy;		/* the chance that an arrival has to wait */
};

/* The priority start + slope * w. A packet that is past its deadline is not overtaken. */
struct line {
	double start_us;
	double slope;
	double deadline_us;	/* 0: none */
};

struct queue priority_queue(const struct traffic *traffic, const struct fifo_model *fifo);
void priority_rank(const double *values, u32 count, u32 *order);

void priority_strict(const struct queue *queue, double *wait_us);
void priority_preemptive(const struct traffic *traffic, double *wait_us);
void priority_lines(const struct queue *queue, const struct line *lines, double *wait_us);
void priority_heavy_starts(const struct queue *queue, const struct line *lines, double *wait_us);
double priority_tail(const struct queue *queue, double mean_us, double beyond_us);

#endif
