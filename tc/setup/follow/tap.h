/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A sample of a device's TCP headers, from a packet socket. It sees an outgoing packet after the
 * qdisc and an incoming one before the ifb, so neither time includes our own queues.
 */
#ifndef DYNPRIO_FOLLOW_TAP_H
#define DYNPRIO_FOLLOW_TAP_H

#include "timestamps.h"

/* What the filter samples apart: outgoing data with the ACKs for it, and incoming data. */
enum tap_part { TAP_UPLOAD, TAP_DOWNLOAD, TAP_PARTS };

struct tap {
	int fd;
	u8 *ring;
	u32 next;		/* the frame of the ring */
	u32 shift[TAP_PARTS];	/* one segment in 2^shift passes the filter */
	bool sees_outgoing;
	u64 key;
	double wall_offset_s;	/* from the monotonic clock, at the last read */
};

/* This takes CAP_NET_RAW, and nothing else here does. It exits if it fails. */
void tap_open(struct tap *tap, u64 key);

/* Each returns false if the device has gone. */
bool tap_bind(struct tap *tap, int ifindex);
bool tap_is_bound(const struct tap *tap);

/* The kernel copies each outgoing packet that the tap sees, even if the filter then refuses it. */
void tap_see_outgoing(struct tap *tap, bool on);

/* Passes on what has come since the last call, and thins or thickens the sample to suit. */
void tap_read(struct tap *tap, struct timestamps *stamps);

#endif
