// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "filter.h"
#include "qdisc.h"
#include "run.h"

/* For the moment that it takes to displace another qdisc that has handle 1:. */
#define INTERIM_HANDLE		0x7d1f0000
#define INTERIM_HANDLE_TEXT	"7d1f:"

#define DRAIN_POLLS	100
#define DRAIN_POLL_US	10000

static const char *kind(bool multiqueue)
{
	return multiqueue ? "dynprio_mq" : "dynprio";
}

static bool set_bandwidth(const struct device *dev, const struct qdiscs *qdiscs,
			  uint64_t bytes_per_s)
{
	char rate[32];

	snprintf(rate, sizeof(rate), "%" PRIu64 "bps", bytes_per_s);
	return run(WORDS("tc", "qdisc", "change", "dev", dev->name, "root",
			 kind(qdiscs->root_is_multiqueue)),
		   bytes_per_s ? (char *[]){ "bandwidth", rate, NULL } :
				 (char *[]){ "unlimited", NULL });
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

static bool replace_root(const struct device *dev, const char *handle,
			 const struct setting *setting)
{
	return run(WORDS("tc", "qdisc", "replace", "dev", dev->name, "root", "handle", handle,
			 kind(setting->multiqueue)), setting->words);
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
		return run(WORDS("tc", "qdisc", "replace", "dev", dev->name, "root",
				 kind(setting->multiqueue)), setting->words);

	drained = drain(dev, &qdiscs);
	if (replace_root(dev, qdiscs.handle_taken ? INTERIM_HANDLE_TEXT : "1:", setting))
		return !qdiscs.handle_taken || replace_root(dev, "1:", setting);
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
	return run(WORDS("tc", "qdisc", "del", "dev", dev->name, "root"), NULL);
}

/* The kernel empties a device's queue when its clsact comes or goes. */
bool change_clsact(const struct device *dev, const char *verb, bool own_root)
{
	struct qdiscs qdiscs = device_qdiscs(dev);
	bool drained = own_root && drain(dev, &qdiscs);
	bool changed = run(WORDS("tc", "qdisc", verb, "dev", dev->name, "clsact"), NULL);

	return (!drained || set_bandwidth(dev, &qdiscs, qdiscs.bandwidth)) && changed;
}
