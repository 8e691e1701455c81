// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "timestamps.h"

/* A flow that has been silent for this long gives its place to another. */
#define SILENT_S	1.0

/* A clock's rate is guessed after the first of these times, and never lowered after the second. */
#define WATCH_S		0.2
#define KNOWN_S		2.0

/* No queue that is worth following is longer. The line has stalled, or the clock is odd. */
#define MOST_DELAY_S	4.0

/* Receivers hold an ACK back for about one of these times. */
#define SHORT_ACK_DELAY_S	0.05
#define LONG_ACK_DELAY_S	0.2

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

/* The baselines start again from the first samples, which are the least likely to hold a queue. */
static void set_hz(struct timestamps *stamps, struct timed_flow *flow, u32 hz)
{
	flow->hz = hz;
	baseline_start(&flow->download, stamps->download, flow->first_s, flow->first_s);
	if (flow->first_departure_s)
		baseline_start(&flow->upload, stamps->upload,
			       (double)flow->first_ack_ticks / hz - flow->first_departure_s,
			       flow->first_departure_s);
}

/* Returns whether the clock can be relied on yet. */
static bool follow_clock(struct timestamps *stamps, struct timed_flow *flow, u32 tsval, double at_s)
{
	bool known = flow->last_s - flow->first_s >= KNOWN_S;
	u32 hz;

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
	hz = guess_hz(flow);
	if (hz > flow->hz || (hz < flow->hz && !known))
		set_hz(stamps, flow, hz);
	return flow->hz != COARSE_HZ;
}

/*
 * An ACK for a lone segment may have been held back for the next one. But not for longer than the
 * flow leaves between segments, or it would have covered two.
 */
static double ack_delay_s(const struct timed_flow *flow, const struct departure *departure)
{
	if (departure->end - flow->received > departure->payload)
		return 0;
	if (departure->gap_s < LONG_ACK_DELAY_S)
		return fmin(departure->gap_s, SHORT_ACK_DELAY_S);
	return LONG_ACK_DELAY_S;
}

/* @doubt_s of the delay may have another cause, and so may half a tick of the flow's clock. */
static void offer(struct vote *vote, const struct timed_flow *flow, u32 peer,
		  struct delay_sample sample, double doubt_s)
{
	if (sample.delay_s < 0 || sample.delay_s > MOST_DELAY_S)
		return;
	sample.hidden_s = fmin(sample.delay_s, doubt_s);
	sample.delay_s = fmax(sample.delay_s - doubt_s - 0.5 / flow->hz, 0);
	vote_add(vote, peer, sample);
}

static void see_arrival(struct timestamps *stamps, struct timed_flow *flow,
			const struct segment *segment, double at_s)
{
	u32 received = segment->has_sack ? segment->sack : segment->ack;
	const struct departure *departure = departure_of(stamps, segment->flow, received);
	bool is_news = !flow->first_s || (s32)(received - flow->received) > 0;
	bool reliable = follow_clock(stamps, flow, segment->tsval, at_s);
	double stamp_s = (double)flow->ticks / flow->hz;
	struct delay_sample sample = {
		.at_s = at_s,
		.delay_s = baseline_excess(&flow->download, stamps->download, at_s - stamp_s, at_s),
	};

	if (reliable)
		offer(stamps->download, flow, segment->peer, sample, 0);

	/* Only the first word of a segment is prompt. After a loss, that is in a SACK block. */
	if (!is_news)
		return;
	if (departure->flow == segment->flow && departure->end == received) {
		if (!flow->first_departure_s) {
			flow->first_departure_s = departure->at_s;
			flow->first_ack_ticks = flow->ticks;
		}
		sample.at_s = departure->at_s;
		sample.delay_s = baseline_excess(&flow->upload, stamps->upload,
						 stamp_s - departure->at_s, at_s);
		if (reliable)
			offer(stamps->upload, flow, segment->peer, sample,
			      segment->has_sack ? 0 : ack_delay_s(flow, departure));
	}
	flow->received = received;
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
