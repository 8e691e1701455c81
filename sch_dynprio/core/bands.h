/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who goes first: a flow's age, and how busy a host is.
 *
 * A flow is young when it starts. Its age rises with time while it shows that it wants more
 * than it gets, by keeping a queue, and falls otherwise. So a download becomes old, and a call
 * becomes steady. Silence takes the age back to where a new flow starts.
 *
 *	0	     1 s	 1.5 s		       3 s		  4.25 s
 *	|-- steady --|---------- young ----------------|------- old -------|
 *				 ^ a new flow
 *
 * A queue that a flow keeps while others hold it back, to less than half of an equal share,
 * shows nothing. And one that is not TCP may be a stream that merely started in a crowd. So it
 * ages at half the speed and not while it works off what is left of its queue. It thus outlasts
 * the crowd's youth, and is given a second chance.
 *
 * A host is busy once it has used a page's worth of bytes more than half of its equal share.
 * That goes by bytes alone, so no way of splitting or pacing them keeps a host quiet.
 */
#ifndef _DYNPRIO_BANDS_H
#define _DYNPRIO_BANDS_H

#include "entries.h"
#include "options.h"

/* A flow is judged after each period of 67 ms or more, which holds two frames of any video. */
#define DYNPRIO_PERIOD_TICKS	(1U << 16)

/* A gap of 200 ms is silence. TCP leaves none while it has data, and neither does a call. */
#define DYNPRIO_SILENCE_TICKS	(200 * NSEC_PER_MSEC >> DYNPRIO_TICK_SHIFT)

/*
 * How long a flow has kept a queue: that rises while it has packets, and falls this much
 * faster while it has none. So a pause between frames ends it, and the gaps that TCP leaves
 * do not. With packets, it is the time from flow->since. Without, it is flow->kept, which
 * counts in units of 2^DYNPRIO_KEPT_SHIFT ticks.
 */
#define DYNPRIO_KEPT_FALL	2
#define DYNPRIO_KEPT_SHIFT	9

/* On no link are pages much larger than this. */
#define DYNPRIO_MAX_PAGE_BYTES	(4U << 20)

/* What the rules need to know of the link and the options. */
struct dynprio_ageing {
	u32 byte_rate;		/* bytes in 2^16 ticks */
	u32 packet_ticks;	/* a full packet's time */
	u32 standing_ticks;	/* a queue that is kept for this long makes a flow age */
	u32 old_ms;		/* the age at which a flow is old */
	u32 short_bytes;	/* a young flow that has sent no more is short */
	u32 young_bytes;	/* `short-flows BYTES`: no flow ages until it has sent them */
	u32 slow_start_bytes;	/* see dynprio_slow_start_charge(); 0 without `ingress` */
	u32 part_charge_bytes;	/* likewise */
	u32 patience_bytes;	/* how far young flows may get ahead of old ones */
	u32 page_bytes;		/* make a host busy */
};

void dynprio_ageing_configure(struct dynprio_ageing *ageing, const struct dynprio_config *cfg,
			      u64 rate, u32 mtu);
void dynprio_flow_begin(const struct dynprio_ageing *ageing, struct dynprio_flow *flow, u32 now);
void dynprio_flow_rest(const struct dynprio_ageing *ageing, struct dynprio_flow *flow, u32 now);
void dynprio_flow_judge(const struct dynprio_ageing *ageing, struct dynprio_flow *flow, u32 now);
void dynprio_flow_signalled(struct dynprio_flow *flow);
u32 dynprio_slow_start_charge(const struct dynprio_ageing *ageing, struct dynprio_flow *flow,
			      u32 len, u32 now);

/* What it has sent since it was new, or had rested. */
static inline u64 dynprio_flow_bytes(const struct dynprio_flow *flow)
{
	return (u64)flow->history.total_bytes + flow->history.bytes;
}

/* The flow has a packet again, after a gap that was no silence. */
static inline void dynprio_flow_resume(struct dynprio_flow *flow, u32 now)
{
	s32 kept = (flow->kept << DYNPRIO_KEPT_SHIFT) - DYNPRIO_KEPT_FALL * (now - flow->since);

	flow->since = now - max_t(s32, kept, 0);
}

/* The flow has lost its last packet. A stream's wait for the one on the wire does not count. */
static inline void dynprio_flow_pause(const struct dynprio_ageing *ageing,
				      struct dynprio_flow *flow, u32 now)
{
	s32 kept = now - flow->since - (flow->tcp ? 0 : ageing->packet_ticks);

	flow->kept = clamp_t(s32, kept >> DYNPRIO_KEPT_SHIFT, 0, U8_MAX);
	flow->since = now;
}

/* Whether it had kept a queue for @ticks when its latest packet came. It must have one. */
static inline bool dynprio_flow_keeps_queue(const struct dynprio_flow *flow, u32 ticks)
{
	return dynprio_ticks(flow->queue.tail->arrival_ns) - flow->since >= ticks;
}

/*
 * Twice the bytes that it has sent, less its equal share of @equal_work. That stops at two
 * pages' worth, so a busy host stays busy while another loads one. More means that it has wrapped.
 */
static inline u32 dynprio_host_excess(const struct dynprio_host *host, u64 equal_work)
{
	u32 excess = host->used - (u32)(equal_work >> DYNPRIO_WORK_SHIFT);

	return excess <= 4 * DYNPRIO_MAX_PAGE_BYTES ? excess : 0;
}

static inline bool dynprio_host_is_busy(const struct dynprio_ageing *ageing,
					const struct dynprio_host *host, u64 equal_work)
{
	return dynprio_host_excess(host, equal_work) > 2 * ageing->page_bytes;
}

static inline void dynprio_host_use(const struct dynprio_ageing *ageing, struct dynprio_host *host,
				    u64 work, u64 equal_work)
{
	u32 excess = dynprio_host_excess(host, equal_work) + (2 * work >> DYNPRIO_WORK_SHIFT);

	host->used = (equal_work >> DYNPRIO_WORK_SHIFT) +
		     min_t(u32, excess, 4 * ageing->page_bytes);
}

#endif
