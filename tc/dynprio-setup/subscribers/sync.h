/* SPDX-License-Identifier: GPL-2.0 */
/* Bringing a running qdisc's groups into line with the files. */
#ifndef DYNPRIO_SETUP_SYNC_H
#define DYNPRIO_SETUP_SYNC_H

#include "../device.h"
#include "roster.h"

/* Says what stands in the way, if anything: an address of a group that something else made. */
bool can_sync_groups(const struct device *dev, const struct roster *roster);

/* The device's root must be a dynprio. Groups that something else made are left alone. */
bool sync_groups(const struct device *dev, const struct roster *roster, enum subscriber_way way);

#endif
