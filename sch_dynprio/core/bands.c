// SPDX-License-Identifier: GPL-2.0
#include "bands.h"

/* An age is in milliseconds of 1024 ticks, which is near enough. */
#define MS_SHIFT	10

/* A steady flow may keep a queue for a moment, as after a key frame, and stay steady. */
#define YOUNG_MS	1000
/* A new flow is steady after half a second without a queue: longer than a slow start. */
#define NEW_MS		(YOUNG_MS + 500)
/* It stays young for as long as a large page takes: on a long path, or on a slow link. */
#define LARGE_PAGE	2400000
#define LEAST_YOUTH_MS	1500
#define MOST_YOUTH_MS	4000
/* Its age rises this much further, so that a download stays old if it pauses for a moment. */
#define OLD_SPAN_MS	1250

/* A transfer that takes no more of the link is over before anyone would notice a delay. */
#define SHORT_MS	100

/* Time enough for a stream that was taken for old to drain its queue. */
#define SECOND_CHANCE_MS	250

/*
 * TCP has a queue only near the top of its sawtooth, and on a long path that is a small part
 * of the time. So a queue that stands for a moment makes a flow age this many times as long,
 * up to the length of cubic's longest teeth.
 */
#define AGEING_FACTOR	8
#define MAX_AGEING_MS	8000

/* Longer than a frame of any stream that the link has room for. */
#define STANDING_MS	50

/*
 * A page's worth: about 2 MB, which is 0.8 s of 20 Mbit/s. A slower link must not give one
 * host more time than that.
 */
#define PAGE_MS		800

/* A slow start that has sent this much has filled a usual round trip, and been signalled. */
#define SLOW_START_MS	100
#define SLOW_START_BYTES	250000

/*
 * What a slow start is charged on top. Its whole length would leave no excess at all, but
 * the line is a little faster than the shaper, and small transfers would idle it too much.
 * Past SLOW_START_MS of the link, the excess would be felt, and it is charged in whole.
 */
#define SLOW_START_SIXTEENTHS	9

static u32 bytes_in(u64 rate, u64 ns)
{
	return min_t(u64, div_u64(rate * (ns >> 10), NSEC_PER_SEC >> 10), U32_MAX);
}

void dynprio_ageing_configure(struct dynprio_ageing *ageing, const struct dynprio_config *cfg,
			      u64 rate, u32 mtu)
{
	u64 packet_ns = div64_u64((u64)mtu * NSEC_PER_SEC, rate);
	u32 youth_ms = clamp_t(u64, div64_u64(LARGE_PAGE * 1000ULL, rate), LEAST_YOUTH_MS,
			       MOST_YOUTH_MS);

	ageing->old_ms = NEW_MS + youth_ms;
	ageing->byte_rate = bytes_in(rate, BIT_ULL(16 + DYNPRIO_TICK_SHIFT));
	ageing->packet_ticks = dynprio_ticks(packet_ns);
	/* On a slow link, even a sparse flow waits for another's packet and then for its own. */
	ageing->standing_ticks = dynprio_ticks(STANDING_MS * NSEC_PER_MSEC + 2 * packet_ns);
	ageing->young_bytes = cfg->short_flows == DYNPRIO_SHORT_AUTO ? 0 : cfg->short_flows;
	ageing->short_bytes = ageing->young_bytes ?: bytes_in(rate, SHORT_MS * NSEC_PER_MSEC);
	ageing->part_charge_bytes = bytes_in(rate, SLOW_START_MS * NSEC_PER_MSEC);
	ageing->slow_start_bytes = !cfg->ingress ? 0 :
		max_t(u32, ageing->part_charge_bytes, SLOW_START_BYTES);
	/* Old flows give way for as long as one flow can stay young. */
	ageing->patience_bytes = min_t(u32, bytes_in(rate, youth_ms * (u64)NSEC_PER_MSEC),
				       U32_MAX / 4);
	ageing->page_bytes = min_t(u32, bytes_in(rate, PAGE_MS * NSEC_PER_MSEC),
				   DYNPRIO_MAX_PAGE_BYTES);
}

static u64 link_bytes(const struct dynprio_ageing *ageing, u32 ticks)
{
	return (u64)ticks * ageing->byte_rate >> 16;
}

static void begin_period(const struct dynprio_ageing *ageing, struct dynprio_flow *flow,
			 s32 age_ms, u32 now)
{
	struct dynprio_history *history = &flow->history;

	history->age_ms = clamp_t(s32, age_ms, 0, ageing->old_ms + OLD_SPAN_MS);
	flow->entry.band = (age_ms >= YOUNG_MS) + (history->age_ms >= ageing->old_ms);
	history->total_bytes = min_t(u64, dynprio_flow_bytes(flow), U32_MAX);
	history->bytes = 0;
	history->equal_bytes = flow->host->flows.equal_bytes;
	history->judged = now;
}

static void keep_ageing(struct dynprio_history *history, u32 standing_ms)
{
	history->ageing_ms = min_t(u32, history->ageing_ms + AGEING_FACTOR * standing_ms,
				   MAX_AGEING_MS);
}

/* For a new flow, which has a host but no packet yet. Times are in ticks. */
void dynprio_flow_begin(const struct dynprio_ageing *ageing, struct dynprio_flow *flow, u32 now)
{
	flow->history = (struct dynprio_history){};
	flow->slow_start = ageing->slow_start_bytes != 0;
	if (flow->slow_start)
		flow->signals.began = now;
	flow->since = now;
	begin_period(ageing, flow, NEW_MS, now);
}

/* The flow has a packet again, after a silence. */
void dynprio_flow_rest(const struct dynprio_ageing *ageing, struct dynprio_flow *flow, u32 now)
{
	s32 rested_ms = (now - flow->since - DYNPRIO_SILENCE_TICKS) >> MS_SHIFT;

	flow->held_back = false;
	if (flow->history.age_ms - rested_ms <= NEW_MS) {
		dynprio_flow_begin(ageing, flow, now);
		return;
	}
	flow->since = now;
	begin_period(ageing, flow, flow->history.age_ms - rested_ms, now);
}

/* A transfer stops sending a round trip after its packets stop arriving. A stream does not. */
static bool keeps_coming(const struct dynprio_flow *flow, u32 now)
{
	return now - dynprio_ticks(flow->queue.head->arrival_ns) > DYNPRIO_PERIOD_TICKS &&
	       now - dynprio_ticks(flow->queue.tail->arrival_ns) < DYNPRIO_PERIOD_TICKS / 2;
}

/* Its packets came more slowly than they have lately left, so its queue is only a leftover. */
static bool is_draining(const struct dynprio_flow *flow, u32 ticks)
{
	u32 span = dynprio_ticks(flow->queue.tail->arrival_ns - flow->queue.head->arrival_ns);

	return 5 * (flow->entry.backlog - flow->queue.head->len) * ticks <
	       4ULL * flow->history.bytes * span;
}

/* It goes before old flows that are waiting, and yet takes under an eighth of the link. */
static bool wants_little(const struct dynprio_ageing *ageing, const struct dynprio_flow *flow,
			 u32 ticks)
{
	return flow->entry.band != DYNPRIO_OLD && flow->host->waiting[DYNPRIO_OLD] &&
	       8ULL * flow->history.bytes < link_bytes(ageing, ticks);
}

/* For a flow that has packets, at the end of a period. */
void dynprio_flow_judge(const struct dynprio_ageing *ageing, struct dynprio_flow *flow, u32 now)
{
	struct dynprio_history *history = &flow->history;
	u32 ticks = now - history->judged, period_ms = ticks >> MS_SHIFT;
	bool standing = now - flow->since >= ageing->standing_ticks;
	s32 age_ms = history->age_ms;
	bool greedy;

	flow->held_back = standing &&
		(2ULL * history->bytes < flow->host->flows.equal_bytes - history->equal_bytes ||
		 (!flow->tcp && is_draining(flow, ticks)));
	/* A sender that paces itself at nearly the link's rate keeps no queue, but is no stream. */
	greedy = !flow->held_back &&
		 (standing || 3ULL * history->bytes > 2 * link_bytes(ageing, ticks));
	if (greedy)
		keep_ageing(history, period_ms);
	else if (!flow->tcp && !standing && wants_little(ageing, flow, ticks))
		history->ageing_ms /= 2;

	if (!history->ageing_ms)
		age_ms -= period_ms;
	else if (history->total_bytes >= ageing->young_bytes || age_ms < NEW_MS)
		age_ms += flow->tcp ? period_ms : period_ms / 2;
	history->ageing_ms -= min_t(u32, history->ageing_ms, period_ms);

	if (!flow->tcp && flow->entry.band != DYNPRIO_OLD && !greedy)
		age_ms = min_t(s32, age_ms, ageing->old_ms - 1);
	if (!flow->tcp && flow->held_back && keeps_coming(flow, now)) {
		age_ms = min_t(s32, age_ms, ageing->old_ms - SECOND_CHANCE_MS);
		history->ageing_ms = 0;
	}
	begin_period(ageing, flow, age_ms, now);
}

/* A flow that is told to slow down has kept a queue, even if too briefly to count, as L4S does. */
void dynprio_flow_signalled(struct dynprio_flow *flow)
{
	flow->slow_start = false;
	keep_ageing(&flow->history, STANDING_MS);
}

/*
 * Under `ingress`, each packet of a slow start that is let through brings two more, and the
 * excess would stand in the provider's queue, where it delays everyone. This returns the bytes
 * for which the link should idle, after a packet of @len. That ends with the first signal, or
 * once the flow has filled its round trip, for which a long one takes more than the usual.
 */
u32 dynprio_slow_start_charge(const struct dynprio_ageing *ageing, struct dynprio_flow *flow,
			      u32 len, u32 now)
{
	u64 sent = dynprio_flow_bytes(flow);

	if (flow->entry.band != DYNPRIO_YOUNG ||
	    (sent >= ageing->slow_start_bytes &&
	     5 * sent >= 2 * link_bytes(ageing, now - flow->signals.began)))
		flow->slow_start = false;
	if (!flow->slow_start)
		return 0;
	return sent > ageing->part_charge_bytes ? len : len * SLOW_START_SIXTEENTHS / 16;
}
