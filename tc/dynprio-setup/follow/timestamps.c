// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "timestamps.h"

/* A flow that has been silent for this long gives its place to another. */
#define SILENT_S	1.0

/* A clock's rate is guessed after the first of these times, and taken as known after the second. */
#define WATCH_S		0.2
#define KNOWN_S		2.0

/* No queue that is worth following is longer. The line has stalled, or the clock is odd. */
#define MOST_DELAY_S	4.0

/* The longest that a receiver holds an ACK back. */
#define MOST_ACK_DELAY_S	0.2

/* The rates of clocks in use. The slowest stands for all that are too coarse to be of help. */
#define COARSE_HZ	10
#define USUAL_HZ	1000
static const u32 clock_hz[] = { COARSE_HZ, 100, 250, USUAL_HZ, 1000000 };

/*
 * A growing queue makes a clock look slower than it is, and by far more than a draining one makes
 * it look faster. So this takes the slowest that has not ticked a third too often.
 */
static u32 guess_hz(const struct timed_flow *flow)
{
	double seen_hz = flow->ticks / (flow->last_s - flow->first_s);
	u32 i = 0;

	if (seen_hz > 30 * USUAL_HZ)
		return clock_hz[ARRAY_SIZE(clock_hz) - 1];
	while (clock_hz[i] < USUAL_HZ && seen_hz > clock_hz[i] * 4.0 / 3)
		i++;
	return clock_hz[i];
}

/* NULL if its place is another's. */
static struct timed_flow *find_flow(struct timestamps *stamps, u32 hash, double at_s)
{
	struct timed_flow *flow = &stamps->flow[hash % TIMESTAMP_FLOWS];

	if (flow->hash == hash)
		return flow;
	if (flow->hash && at_s - fmax(flow->last_s, flow->departed_s) < SILENT_S)
		return NULL;
	*flow = (struct timed_flow){ .hash = hash };
	return flow;
}

static struct departure *departure_of(struct timestamps *stamps, u32 flow, u32 end)
{
	return &stamps->departure[(u64)((flow + end) * 0x9e3779b1U) * TIMESTAMP_DEPARTURES >> 32];
}

/* Returns whether the clock can be relied on yet. */
static bool follow_clock(struct timed_flow *flow, u32 tsval, double at_s)
{
	bool known = flow->last_s - flow->first_s >= KNOWN_S;

	if (!flow->first_s) {
		flow->first_s = at_s;
		flow->tsval = tsval;
		flow->hz = USUAL_HZ;
	}
	flow->ticks += (s32)(tsval - flow->tsval);
	flow->tsval = tsval;
	flow->last_s = at_s;
	if (at_s - flow->first_s < WATCH_S)
		return false;
	if (!known && guess_hz(flow) != flow->hz) {
		flow->hz = guess_hz(flow);
		flow->upload.known = false;
		flow->download.known = false;
	}
	return flow->hz != COARSE_HZ;
}

/*
 * An ACK for a lone segment may have been held back for the next one. So the time that the flow
 * leaves between segments is not counted as delay.
 */
static double ack_delay_s(const struct timed_flow *flow, const struct departure *departure)
{
	bool lone = departure->end - flow->ack <= departure->payload;

	return lone ? fmin(departure->gap_s, MOST_ACK_DELAY_S) : 0;
}

static void see_arrival(struct timestamps *stamps, struct timed_flow *flow,
			const struct segment *segment, double at_s)
{
	const struct departure *departure = departure_of(stamps, segment->flow, segment->ack);
	bool reliable = follow_clock(flow, segment->tsval, at_s);
	double stamp_s = (double)flow->ticks / flow->hz;
	/* A stamp may be up to a tick behind, and on average half of one. */
	double blur_s = 0.5 / flow->hz;
	double delay_s = baseline_excess(&flow->download, stamps->download, at_s - stamp_s, at_s);

	if (reliable && delay_s <= MOST_DELAY_S)
		vote_add(stamps->download, segment->peer,
			 (struct delay_sample){ at_s, fmax(delay_s - blur_s, 0) });

	/* Only the first ACK for a segment is prompt, and only if nothing before it was lost. */
	if (departure->flow == segment->flow && departure->end == segment->ack &&
	    segment->ack != flow->ack && !segment->has_sack) {
		delay_s = baseline_excess(&flow->upload, stamps->upload,
					  stamp_s - departure->at_s, at_s);
		delay_s = fmax(delay_s - blur_s - ack_delay_s(flow, departure), 0);
		if (reliable && delay_s <= MOST_DELAY_S)
			vote_add(stamps->upload, segment->peer,
				 (struct delay_sample){ departure->at_s, delay_s });
	}
	flow->ack = segment->ack;
}

void timestamps_see(struct timestamps *stamps, const struct segment *segment, double at_s)
{
	struct timed_flow *flow = find_flow(stamps, segment->flow, at_s);

	if (!flow)
		return;
	if (!segment->outgoing) {
		see_arrival(stamps, flow, segment, at_s);
	} else if (segment->payload) {
		*departure_of(stamps, segment->flow, segment->end) = (struct departure){
			segment->flow, segment->end, segment->payload, at_s - flow->departed_s, at_s
		};
		flow->departed_s = at_s;
	}
}
