// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "lib/device/record.h"
#include "link.h"

/* Whoever made the filter. If several redirect, the last is the one that takes the rest. */
static struct device redirected_to(const struct device *dev)
{
	struct filters filters = filters_read(dev, INGRESS_PARENT);
	struct device ifb = {};

	while (filters.count-- && !ifb.is_ifb) {
		const struct filter *filter = &filters.filter[filters.count];

		if (filter->fate == FATE_REDIRECTED)
			ifb = device_by_index(filter->redirect_to);
	}
	free(filters.filter);
	return ifb.is_ifb ? ifb : (struct device){};
}

struct live_link live_link_read(int ifindex)
{
	struct device dev = device_by_index(ifindex), ifb;
	struct live_link link = { .ifindex = ifindex };
	struct record record;

	if (!dev.ifindex)
		return link;
	record = record_read(&dev, dev.name);
	ifb = redirected_to(&dev);
	link.ifb_ifindex = ifb.ifindex;
	strcpy(link.ifb, ifb.ifindex ? ifb.name : record.ifb);
	link.has_upload = record.parts & PART_UPLOAD;
	link.has_download = record.parts & PART_DOWNLOAD;
	return link;
}
