/* SPDX-License-Identifier: GPL-2.0 */
/* Captured packets into a simulated qdisc: classify, split GSO and charge, as enqueue.c does. */
#ifndef DYNPRIOCTL_FEED_H
#define DYNPRIOCTL_FEED_H

#include "capture.h"
#include "ctl/sim.h"

struct feed {
	struct sim *sim;
	u32 mtu;	/* see struct capture_source */
	u8 dscp_class[DYNPRIO_DSCP_LEN];
};

void feed_init(struct feed *feed, struct sim *sim, u32 mtu);
u32 feed_class(const struct feed *feed, const struct frame *frame);
/* Each of its segments carries @tag. */
void feed_packet(const struct feed *feed, const struct capture_packet *packet, u64 tag);

/* Warns of the options in @cfg that look at what no capture records. */
void feed_warn_of_options(const struct dynprio_config *cfg);

#endif
