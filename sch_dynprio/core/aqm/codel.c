// SPDX-License-Identifier: GPL-2.0
#include "codel.h"
#include "core/lib/fixed.h"

/* Congestion that returns within this many intervals is taken to be the same. */
#define MEMORY_INTERVALS	16

/* Fraction bits of a square root. */
#define ROOT_SHIFT		16

static u32 control_law(u32 from, u32 interval, u32 count)
{
	u32 root = dynprio_sqrt((u64)count << 2 * ROOT_SHIFT);

	return from + max_t(u32, div_u64((u64)interval << ROOT_SHIFT, root), 1);
}

/* Counts the signal that dynprio_codel_observe() found due, and schedules the next. */
void dynprio_codel_signal(struct dynprio_flow *flow, u32 interval, u32 now)
{
	struct dynprio_signals *signals = &flow->signals;
	bool again = signals->count && now - signals->next < MEMORY_INTERVALS * (u64)interval;

	if (flow->codel_dropping) {
		signals->count += signals->count < U16_MAX;
	} else {
		/* Resume near the rate of signals that controlled the queue last time. */
		signals->count = again ? max_t(u32, signals->count - signals->first_count, 1) : 1;
		signals->first_count = signals->count;
		signals->next = now;
		flow->codel_dropping = true;
	}
	signals->next = control_law(signals->next, interval, signals->count);
	flow->codel_due = signals->next ?: 1;
}
