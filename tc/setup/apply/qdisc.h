/* SPDX-License-Identifier: GPL-2.0 */
/* Adding and deleting qdiscs without losing the packets that are queued. */
#ifndef DYNPRIO_SETUP_QDISC_H
#define DYNPRIO_SETUP_QDISC_H

#include "lib/device/device.h"
#include "setup/conf.h"

/* Whether shape() would keep the root that is there, and so its filters. */
bool keeps_root(const struct device *dev, const struct setting *setting);

/* Makes dynprio the root. A running one of the same kind keeps its handle, packets and counters. */
bool shape(const struct device *dev, const struct setting *setting);

/* Deletes the root, if it is a dynprio. */
bool unshape(const struct device *dev);

/* @change is add_clsact() or delete_clsact(). The root's queue is let out first if @own_root. */
bool change_clsact(const struct device *dev, bool (*change)(const struct device *), bool own_root);

#endif
