/* SPDX-License-Identifier: GPL-2.0 */
/* Bringing a device to what its file says, from whatever state it is in. */
#ifndef DYNPRIO_SETUP_LINK_H
#define DYNPRIO_SETUP_LINK_H

#include "lib/device/device.h"
#include "setup/conf.h"

struct link {
	const char *dev;
	char ifb[IF_NAMESIZE];	/* carries the download */
};

/* Both must pass is_device_name(). With @ifb NULL, the ifb is named after @dev. */
void link_init(struct link *link, const char *dev, const char *ifb);

bool link_apply(const struct link *link, const struct conf *conf);
bool link_remove(const struct link *link);

#endif
