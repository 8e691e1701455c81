/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a flow is taken for, by how it sends.
 *
 * Download	It has reached an age of 3 s, and was told to slow down within the last 10 s.
 *		An even stream of full packets, such as IPTV, is never told so.
 * Steady	Its age is slight, and it has lasted for 0.5 s since it began or was told to slow
 *		down: a call, a game, or a live stream. If it sends full packets it may be a
 *		transfer, and needs 1 s from its start, or 10 s from a signal.
 * Young	Any other: a page, a small transfer, or the start of a download.
 *
 * Age is the time for which a flow has sent full packets. A frame, a reply or a keystroke ends in
 * a short one, and if those come often they take the age back down. After a silence it is 0.
 *
 * All times here are in ticks.
 */
#ifndef _DYNPRIO_FLOW_TYPE_H
#define _DYNPRIO_FLOW_TYPE_H

#include "entries.h"

#define DYNPRIO_DOWNLOAD_TICKS	DYNPRIO_MS_TICKS(3000)
/* Age stops here, so that a download that changes its ways is soon young again. */
#define DYNPRIO_MAX_AGE_TICKS	DYNPRIO_MS_TICKS(3500)
/* Longer than cubic takes from one signal to the next, on all but the longest paths. */
#define DYNPRIO_SIGNAL_TICKS	DYNPRIO_MS_TICKS(10000)
#define DYNPRIO_STEADY_TICKS	DYNPRIO_MS_TICKS(500)
/* A flow that has not been signalled by this age has left its slow start by itself. */
#define DYNPRIO_SLOW_START_TICKS	DYNPRIO_MS_TICKS(1000)
/* An age that is not worth the work of taking it down. */
#define DYNPRIO_SLIGHT_AGE_TICKS	DYNPRIO_MS_TICKS(100)
/* TCP leaves no such gap while it has data, and neither does a call. */
#define DYNPRIO_SILENCE_TICKS	DYNPRIO_MS_TICKS(200)

/* IPv6's least MTU. WebRTC stays below it, and splits a frame into packets of equal length. */
#define DYNPRIO_FULL_LEN	1280

/* A QUIC download has a dozen ACKs a second among its full packets. They end no frame. */
#define DYNPRIO_ACK_LEN		128

void dynprio_flow_begin(struct dynprio_flow *flow, u32 now);
void dynprio_frame_ended(struct dynprio_flow *flow, u32 now);

/*
 * For each packet that is sent. It is short if it is below DYNPRIO_FULL_LEN, or shorter than the
 * one before. One that is longer than @mtu is several full ones, of a length that is not known.
 */
static __always_inline void dynprio_flow_note_len(struct dynprio_flow *flow, u32 len, u32 mtu)
{
	if (len == flow->full_len)
		return;
	if (len > flow->full_len)
		flow->sent_full = true;
	else if (len > DYNPRIO_ACK_LEN || flow->full_len == DYNPRIO_FULL_LEN)
		flow->sent_short = true;
	if (len <= mtu)
		flow->full_len = max_t(u16, len, DYNPRIO_FULL_LEN);
}

static inline void dynprio_flow_signalled(struct dynprio_flow *flow, u32 now)
{
	flow->signalled = true;
	flow->history.signal = now;
}

static inline u32 dynprio_flow_age(const struct dynprio_flow *flow, u32 now)
{
	return now - flow->history.born;
}

/* Whether it is steady, or is new and may be a call that has yet to prove it. */
static inline bool dynprio_flow_seems_steady(const struct dynprio_flow *flow)
{
	return flow->entry.type == DYNPRIO_STEADY || !(flow->sent_full | flow->signalled);
}

/* How long after its start, or its last signal, a flow can be steady. */
static inline u32 dynprio_probation(const struct dynprio_flow *flow)
{
	if (!flow->sent_full)
		return DYNPRIO_STEADY_TICKS;
	return flow->signalled ? DYNPRIO_SIGNAL_TICKS : DYNPRIO_SLOW_START_TICKS;
}

/* For a flow that is of a download's age. */
static inline u32 dynprio_judge_aged(struct dynprio_flow *flow, u32 short_flows, u32 now)
{
	flow->history.born = now - min_t(u32, dynprio_flow_age(flow, now), DYNPRIO_MAX_AGE_TICKS);
	/* A download's count of bytes may have wrapped. */
	if (short_flows != DYNPRIO_SHORT_AUTO && flow->history.bytes < short_flows &&
	    flow->entry.type != DYNPRIO_DOWNLOAD)
		return DYNPRIO_YOUNG;
	return flow->signalled ? DYNPRIO_DOWNLOAD : DYNPRIO_YOUNG;
}

/*
 * At the end of the flow's turn, in which it has sent @bytes. Returns its type from now on.
 * @short_flows is that option, and not 0.
 */
static __always_inline u32 dynprio_flow_judge(struct dynprio_flow *flow, u32 short_flows, u32 bytes,
					      u32 now)
{
	struct dynprio_history *history = &flow->history;

	history->bytes += bytes;
	if (unlikely(now - history->signal >= DYNPRIO_SIGNAL_TICKS))
		flow->signalled = false;
	if (dynprio_flow_age(flow, now) >= DYNPRIO_SLIGHT_AGE_TICKS) {
		if (flow->sent_short)
			dynprio_frame_ended(flow, now);
		if (dynprio_flow_age(flow, now) >= DYNPRIO_DOWNLOAD_TICKS)
			return dynprio_judge_aged(flow, short_flows, now);
		if (dynprio_flow_age(flow, now) >= DYNPRIO_STEADY_TICKS)
			return DYNPRIO_YOUNG;
	}
	if (now - history->signal < dynprio_probation(flow))
		return DYNPRIO_YOUNG;
	if (now - flow->since < DYNPRIO_STEADY_TICKS)
		return DYNPRIO_STEADY;
	/* It is a flood, to which a very long `target` gives no signal. */
	dynprio_flow_signalled(flow, now);
	return DYNPRIO_YOUNG;
}

#endif
