/* SPDX-License-Identifier: GPL-2.0 */
/* The dynprio at a device's root, as a follower sees it: its counters, and its rate. */
#ifndef DYNPRIO_FOLLOW_SHAPER_H
#define DYNPRIO_FOLLOW_SHAPER_H

#include "core/lib/base.h"
#include "lib/device/device.h"

struct shaper {
	struct device dev;
	u32 link_header;	/* the bytes of each packet that an `overhead` replaces */

	/* As last read. */
	struct qdiscs root;
	u64 rate;
	u64 bytes;
	u32 packets, backlog, qlen, drops;

	/* Since it was first read. Bytes are as charged. */
	double sent_bytes, arrived_bytes, sent_packets;
};

/*
 * Each returns false, and says nothing, if the device has gone or has no dynprio with a rate.
 *
 * The kernel sends its answer about one qdisc to every netlink listener. If @quietly, all qdiscs
 * are dumped instead, which costs more.
 */
bool shaper_read(struct shaper *shaper, bool quietly);
bool shaper_set_rate(struct shaper *shaper, u64 rate);

#endif
