/* SPDX-License-Identifier: GPL-2.0 */
/* Devices that lie on top of each other, as a VLAN, a bridge or a PPPoE link does on a port. */
#ifndef DYNPRIO_SETUP_LOWER_H
#define DYNPRIO_SETUP_LOWER_H

#include "lib/device/device.h"

struct devices {
	struct device *device;	/* the caller frees it */
	size_t count;
};

/* Only those three kinds are followed, as a flowtable sees through no others. */
struct devices device_and_lowers(const struct device *dev);

/* @dev, and then all that send through it, the nearest first. */
struct devices device_and_uppers(const struct device *dev);

#endif
