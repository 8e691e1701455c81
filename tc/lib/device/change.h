/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every change that dynprio-setup makes. Each is one netlink request, for which the kernel
 * loads any module that it lacks. A failure is reported, with its cause.
 */
#ifndef DYNPRIO_SETUP_CHANGE_H
#define DYNPRIO_SETUP_CHANGE_H

#include "core/config/config.h"
#include "device.h"

/* With @queues 0, it has the kernel's default of one. */
bool add_ifb(const char *name, uint32_t queues);
bool set_link_up(const struct device *dev);
bool delete_link(const struct device *dev);

bool add_altname(const struct device *dev, const char *name);
bool delete_altname(const struct device *dev, const char *name);

/* As tc's `replace`. With @handle 0, a running root of this kind keeps its own. */
bool replace_root(const struct device *dev, uint32_t handle, bool multiqueue,
		  const struct dynprio_request *options);

/* As tc's `change`, but the root keeps its size table. */
bool change_root(const struct device *dev, const struct qdiscs *qdiscs,
		 const struct dynprio_request *options);
bool delete_root(const struct device *dev);

/* Changes only the root's rate. This one returns an errno, and reports nothing. */
int try_rate(const struct device *dev, const struct qdiscs *qdiscs, uint64_t bytes_per_s);

/* Of the group @classid. 0 is none. */
bool change_ceiling(const struct device *dev, uint32_t classid, uint64_t bytes_per_s);

bool add_clsact(const struct device *dev);
bool delete_clsact(const struct device *dev);

/* The ingress filter that has REDIRECT_PREF. */
bool add_redirect(const struct device *dev, const struct device *ifb);
bool delete_redirect(const struct device *dev);

#endif
