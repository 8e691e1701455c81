/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A capture that can be replayed many times, even if it came through a pipe.
 * It is read once, into a temporary file of 32 bytes a packet.
 */
#ifndef DYNPRIOCTL_CAPTURE_TRAFFIC_H
#define DYNPRIOCTL_CAPTURE_TRAFFIC_H

#include <stdio.h>

#include "capture.h"

struct capture_traffic {
	struct capture_totals totals;
	u32 mtu;
	u32 replays;	/* so far */
	FILE *spool;
};

/* Lengths are as charged. A class's load is len_sum / (rate * totals.span_ns / 1e9). */
struct capture_class {
	u64 packets;		/* offered */
	u64 drops;
	double len_sum;
	double len_square_sum;
	double mean_wait_ns;	/* of those sent; 0 if none was */
};

/* Warns and refuses as capture.h says. totals.span_ns may be 0. */
void capture_traffic_read(struct capture_traffic *traffic, const struct capture_source *source);
void capture_traffic_free(struct capture_traffic *traffic);

/* Fills one element of @classes for each class of @cfg. */
void capture_traffic_replay(struct capture_traffic *traffic, const struct dynprio_config *cfg,
			    struct capture_class *classes);

#endif
