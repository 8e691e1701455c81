// SPDX-License-Identifier: GPL-2.0
#include "flow_type.h"

/* No stream's frames are larger than this, or further apart than a silence. */
#define MAX_FRAME_BYTES		200000
#define FRAME_BYTES_SHIFT	8

/* During frames, the age falls this many times as fast as it otherwise rises. */
#define FRAMES_FALL	2

/* For a flow that is new, or has been silent. */
void dynprio_flow_begin(struct dynprio_flow *flow, u32 now)
{
	flow->history = (struct dynprio_history){
		.born = now, .signal = now, .frame_ms = dynprio_ms(now),
	};
	flow->full_len = DYNPRIO_FULL_LEN;
	flow->signalled = false;
	flow->sent_full = false;
	flow->sent_short = false;
	flow->since = now;
}

/* The flow has sent a short packet since this was last called. */
void dynprio_frame_ended(struct dynprio_flow *flow, u32 now)
{
	struct dynprio_history *history = &flow->history;
	u16 ms = dynprio_ms(now), sent = history->bytes >> FRAME_BYTES_SHIFT;
	u32 span = (u16)(ms - history->frame_ms) << DYNPRIO_MS_SHIFT;

	if (span <= DYNPRIO_SILENCE_TICKS &&
	    (u16)(sent - history->frame_sent) <= MAX_FRAME_BYTES >> FRAME_BYTES_SHIFT)
		history->born += min_t(u32, dynprio_flow_age(flow, now), (1 + FRAMES_FALL) * span);
	history->frame_ms = ms;
	history->frame_sent = sent;
	flow->sent_short = false;
}
