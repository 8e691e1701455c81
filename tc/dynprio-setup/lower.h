/* SPDX-License-Identifier: GPL-2.0 */
/* The devices that a packet passes before it arrives on a VLAN, a bridge or a PPPoE link. */
#ifndef DYNPRIO_SETUP_LOWER_H
#define DYNPRIO_SETUP_LOWER_H

#include "device.h"

struct devices {
	struct device *device;	/* the caller frees it */
	size_t count;
};

/* Only those three kinds are followed, as a flowtable sees through no others. */
struct devices device_and_lowers(const struct device *dev);

#endif
