/* SPDX-License-Identifier: GPL-2.0 */
/* Letting out what a dynprio at a device's root has queued, before the kernel would drop it. */
#ifndef DYNPRIO_SETUP_DRAIN_H
#define DYNPRIO_SETUP_DRAIN_H

#include "lib/device/device.h"

struct drain {
	const struct device *dev;
	struct qdiscs before;
	bool lifted;
	struct dump classes;	/* as they were */
};

/*
 * Lifts the rate and the ceilings of hosts and groups, and returns once the queue is empty.
 * A device that has stalled is not waited for. One of the two functions below must follow.
 */
struct drain drain_start(const struct device *dev);

/* For a root that stays: puts back all that was lifted. */
bool drain_undo(struct drain *drain);

/* For one that has gone. */
void drain_forget(struct drain *drain);

#endif
