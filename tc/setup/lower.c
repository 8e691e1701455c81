// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lower.h"

/* The kernel lists each session's device, but not its PPP link, so any session counts. */
static bool carries_pppoe(const struct device *dev)
{
	FILE *sessions = fopen("/proc/net/pppoe", "re");
	char line[128], name[sizeof(line)];
	bool found = false;

	if (!sessions)
		return false;
	while (!found && fgets(line, sizeof(line), sessions))
		found = sscanf(line, "%*x %*s %s", name) == 1 && !strcmp(name, dev->name);
	fclose(sessions);
	return found;
}

static bool is_upper(const struct device *other, const struct device *dev)
{
	return other->stacked_on == dev->ifindex || dev->master == other->ifindex ||
	       (other->is_ppp && carries_pppoe(dev));
}

static bool is_lower(const struct device *other, const struct device *dev)
{
	return (dev->is_vlan || dev->is_bridge || dev->is_ppp) && is_upper(dev, other);
}

static void add_once(struct devices *devices, const struct device *dev)
{
	size_t i;

	for (i = 0; i < devices->count; i++)
		if (devices->device[i].ifindex == dev->ifindex)
			return;
	devices->device = reallocarray(devices->device, devices->count + 1, sizeof(*dev));
	if (!devices->device)
		err(EXIT_FAILURE, "cannot list the devices");
	devices->device[devices->count++] = *dev;
}

static struct devices gather(const struct device *dev,
			     bool (*is_next)(const struct device *other, const struct device *dev))
{
	struct dump dump = dump_links();
	struct devices devices = {};
	const struct nlmsghdr *nlh;
	size_t i;

	add_once(&devices, dev);
	for (i = 0; i < devices.count; i++) {
		dump_for_each(nlh, dump) {
			struct device other = device_parse(nlh);

			if (is_next(&other, &devices.device[i]))
				add_once(&devices, &other);
		}
	}
	free(dump.messages);
	return devices;
}

struct devices device_and_lowers(const struct device *dev)
{
	return gather(dev, is_lower);
}

struct devices device_and_uppers(const struct device *dev)
{
	return gather(dev, is_upper);
}
