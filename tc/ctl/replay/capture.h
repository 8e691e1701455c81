/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A capture, one packet at a time, from one file or from the several that a
 * rotation left. What cannot be read to its end is refused, by exiting. A file
 * that is only cut off is read as far as it goes.
 */
#ifndef DYNPRIOCTL_CAPTURE_H
#define DYNPRIOCTL_CAPTURE_H

#include "frame.h"
#include "lib/printable.h"

#define CAPTURE_MIN_MTU	576
#define CAPTURE_MAX_MTU	DYNPRIO_MAX_LEN

struct capture_source {
	const char *const *paths; /* "-": standard input */
	u32 files;
	const char *filter;	/* a tcpdump expression, or NULL */
	u32 mtu;		/* longer packets are GSO; 0: none is */
};

struct capture_packet {
	u64 time_ns;		/* from 0, and never before the last one's */
	struct frame frame;
};

struct capture_totals {
	const char *link_type;
	u64 packets;		/* in the files */
	u64 filtered_out;
	u64 span_ns;		/* from the first packet that passed to the last */
	u64 stepped_back;
	bool cut_off;
	bool mixed;		/* of several directions or interfaces */
	bool duplicates;
};

struct capture;

struct printable capture_name(const struct capture_source *source);
struct capture *capture_open(const struct capture_source *source);
bool capture_next(struct capture *capture, struct capture_packet *packet);
/*
 * Call once capture_next() has returned false. Warns of whatever makes the result
 * less sure, and refuses a capture that gave no packet.
 */
void capture_close(struct capture *capture, struct capture_totals *totals);

#endif
