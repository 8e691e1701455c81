/* SPDX-License-Identifier: GPL-2.0 */
/* Bringing a running qdisc's groups into line with the files. */
#ifndef DYNPRIO_SETUP_SYNC_H
#define DYNPRIO_SETUP_SYNC_H

#include "lib/device/device.h"
#include "roster.h"

/* Says what stands in the way, if anything: an address of a group that something else made. */
bool can_sync_groups(const struct device *dev, const struct roster *roster);

/*
 * The device's root must be a dynprio. Groups that something else made are left alone. A fault in
 * the files is no failure, because the other direction must still be shaped.
 */
bool sync_groups(const struct device *dev, const struct roster *roster, enum subscriber_way way);

/* Whether sync_groups() has withheld a change that the roster's `force` would have made. */
bool files_looked_cut_short(void);

#endif
