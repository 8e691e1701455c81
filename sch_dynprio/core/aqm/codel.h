/* SPDX-License-Identifier: GPL-2.0 */
/*
 * CoDel (RFC 8289), for one flow and one packet at a time. When the flow's packets have
 * waited above the target for a whole interval, it is signalled. While that lasts, the
 * next signal follows after interval / sqrt(count), and count rises by one each time.
 *
 * Times are in ticks. Most packets only touch flow->codel_due, which is in the flow's own
 * cache line. It is the RFC's first_above_time, and its drop_next once signals have begun.
 */
#ifndef _DYNPRIO_CODEL_H
#define _DYNPRIO_CODEL_H

#include "core/flow/entries.h"

/* 18 minutes. Ticks are compared as signed 32-bit numbers. */
#define DYNPRIO_MAX_INTERVAL_TICKS	(1U << 30)

void dynprio_codel_signal(struct dynprio_flow *flow, u32 interval, u32 now);

/* Notes whether a packet has waited @above the target. Returns whether a signal is due. */
static __always_inline bool dynprio_codel_observe(struct dynprio_flow *flow, bool above,
						  u32 interval, u32 now)
{
	if (!above) {
		flow->codel_due = 0;
		flow->codel_dropping = false;
		return false;
	}
	if (!flow->codel_due)
		flow->codel_due = (now + interval) ?: 1;
	return (s32)(now - flow->codel_due) >= 0;
}

#endif
