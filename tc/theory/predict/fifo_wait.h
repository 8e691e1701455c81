/* SPDX-License-Identifier: GPL-2.0 */
/* The mean wait under FIFO, from which every priority formula starts. */
#ifndef DYNPRIOCTL_FIFO_WAIT_H
#define DYNPRIOCTL_FIFO_WAIT_H

#include "question.h"

struct fifo_model {
	const char *name;
	double wait_us;
	double busy;		/* the chance that an arrival has to wait */
	bool exact;
	const char *doubt;	/* as in struct answer */
	const char *class_doubt; /* the same, once classes are told apart */
};

/* The link's load must be below 1. */
struct fifo_model fifo_model(const struct traffic *traffic, const struct approximations *use);

#endif
