/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One-way delays from TCP's timestamps. The far end stamps each segment with its own clock, so
 *
 *	download:	a segment's arrival, less its stamp
 *	upload:		an ACK's stamp, less the departure of the last segment that it covers
 *
 * are the two transit times, each with an unknown offset that the flow's baseline takes out.
 */
#ifndef DYNPRIO_FOLLOW_TIMESTAMPS_H
#define DYNPRIO_FOLLOW_TIMESTAMPS_H

#include "segment.h"
#include "vote.h"

#define TIMESTAMP_FLOWS		1024
#define TIMESTAMP_DEPARTURES	4096

/* Set the two votes, and zero the rest. */
struct timestamps {
	struct vote *upload, *download;

	struct timed_flow {
		u32 hash;
		u32 tsval;		/* the latest */
		u32 received;		/* the highest that the far end has told of */
		u32 hz;			/* of the far end's clock, as far as is known */
		s64 ticks;		/* from the first tsval to the latest */
		double first_s, last_s;	/* arrivals; 0: there has been none */
		double departed_s;	/* the latest segment with data */
		double first_departure_s;	/* that an ACK was matched with, or 0 */
		s64 first_ack_ticks;
		struct baseline upload, download;
	} flow[TIMESTAMP_FLOWS];

	struct departure {
		u32 flow, end, payload;
		float gap_s;		/* since the flow's previous one */
		double at_s;
	} departure[TIMESTAMP_DEPARTURES];
};

/* For a segment that passed at @at_s, which is above 0. Its samples go to the votes. */
void timestamps_see(struct timestamps *stamps, const struct segment *segment, double at_s);

#endif
