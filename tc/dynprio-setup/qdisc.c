// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <unistd.h>

#include "change.h"
#include "filter.h"
#include "qdisc.h"

/* For the moment that it takes to displace another qdisc that has handle 1:. */
#define INTERIM_HANDLE	0x7d1f0000

#define DRAIN_POLLS	100
#define DRAIN_POLL_US	10000

static bool set_bandwidth(const struct device *dev, const struct qdiscs *qdiscs,
			  uint64_t bytes_per_s)
{
	struct dynprio_request req = {};

	dynprio_option_set(&req, TCA_DYNPRIO_RATE, &bytes_per_s, sizeof(bytes_per_s));
	return change_root(dev, qdiscs->root_is_multiqueue, &req);
}

/*
 * Lifts a dynprio's rate to let out what is queued, and returns whether it did.
 * A device that has stalled is not waited for.
 */
static bool drain(const struct device *dev, const struct qdiscs *qdiscs)
{
	int polls = DRAIN_POLLS;

	if (!qdiscs->root_is_dynprio || !qdiscs->qlen || !set_bandwidth(dev, qdiscs, 0))
		return false;
	while (polls-- && device_qdiscs(dev).qlen)
		usleep(DRAIN_POLL_US);
	return true;
}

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
	struct qdiscs qdiscs = device_qdiscs(dev);
	bool drained;

	if (keeps_root(dev, setting))
		return apply_root(dev, 0, setting);

	drained = drain(dev, &qdiscs);
	if (apply_root(dev, qdiscs.handle_taken ? INTERIM_HANDLE : ROOT_HANDLE, setting))
		return !qdiscs.handle_taken || apply_root(dev, ROOT_HANDLE, setting);
	if (drained)
		set_bandwidth(dev, &qdiscs, qdiscs.bandwidth);
	return false;
}

bool unshape(const struct device *dev)
{
	struct qdiscs qdiscs = device_qdiscs(dev);
	struct filter filter;

	if (!qdiscs.root_is_dynprio)
		return true;
	if (find_dropping_filter(dev, &filter))
		warnx("warning: %s, which may drop packets, is deleted with its qdisc",
		      filter_text(&filter).s);
	drain(dev, &qdiscs);
	return delete_root(dev);
}

/* The kernel empties a device's queue when its clsact comes or goes. */
bool change_clsact(const struct device *dev, bool (*change)(const struct device *), bool own_root)
{
	struct qdiscs qdiscs = device_qdiscs(dev);
	bool drained = own_root && drain(dev, &qdiscs);
	bool changed = change(dev);

	return (!drained || set_bandwidth(dev, &qdiscs, qdiscs.bandwidth)) && changed;
}
