// SPDX-License-Identifier: GPL-2.0
#include <err.h>

#include "drain.h"
#include "lib/device/change.h"
#include "lib/device/filter.h"
#include "qdisc.h"

/* For the moment that it takes to displace another qdisc that has handle 1:. */
#define INTERIM_HANDLE	0x7d1f0000

static bool apply_root(const struct device *dev, uint32_t handle, const struct setting *setting)
{
	return replace_root(dev, handle, setting->multiqueue, &setting->request);
}

bool keeps_root(const struct device *dev, const struct setting *setting)
{
	struct qdiscs qdiscs = device_qdiscs(dev);

	return qdiscs.root_is_dynprio && qdiscs.root_is_multiqueue == setting->multiqueue &&
	       qdiscs.root_handle != INTERIM_HANDLE;
}

bool shape(const struct device *dev, const struct setting *setting)
{
	struct drain drain;
	bool displaces;

	if (keeps_root(dev, setting))
		return apply_root(dev, 0, setting);

	drain = drain_start(dev);
	displaces = drain.before.handle_taken;
	if (!apply_root(dev, displaces ? INTERIM_HANDLE : ROOT_HANDLE, setting)) {
		drain_undo(&drain);
		return false;
	}
	drain_forget(&drain);
	return !displaces || apply_root(dev, ROOT_HANDLE, setting);
}

bool unshape(const struct device *dev)
{
	struct filter filter;
	struct drain drain;

	if (!device_qdiscs(dev).root_is_dynprio)
		return true;
	if (find_dropping_filter(dev, &filter))
		warnx("warning: %s, which may drop packets, is deleted with its qdisc",
		      filter_text(&filter).s);
	drain = drain_start(dev);
	if (!delete_root(dev)) {
		drain_undo(&drain);
		return false;
	}
	drain_forget(&drain);
	return true;
}

/* The kernel empties a device's queue when its clsact comes or goes. */
bool change_clsact(const struct device *dev, bool (*change)(const struct device *), bool own_root)
{
	struct drain drain;
	bool changed;

	if (!own_root)
		return change(dev);
	drain = drain_start(dev);
	changed = change(dev);
	return drain_undo(&drain) && changed;
}
