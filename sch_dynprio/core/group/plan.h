/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A group's plan: what the user set, and its counters. That is all that an idle group takes.
 * The caller owns the plans, and the queues of a dynprio_mq share them. So whatever the core
 * writes here is atomic, and the caller tells each scheduler of a change: see group.h.
 */
#ifndef _DYNPRIO_PLAN_H
#define _DYNPRIO_PLAN_H

#include "core/lib/base.h"

enum dynprio_counter {
	DYNPRIO_SENT_BYTES,
	DYNPRIO_SENT_PACKETS,
	DYNPRIO_DELAY_SUM_US,
	DYNPRIO_DROPS,
	DYNPRIO_MARKS,
	DYNPRIO_COUNTERS,
};

/* Rates are in bytes a second, and 0 for none. */
struct dynprio_terms {
	u64 rate;
	u64 ceil;
	u16 weight;	/* from dynprio_weight(); 0: that of its members */
};

struct dynprio_plan {
	struct dynprio_plan *parent;	/* NULL at the top */
	struct dynprio_terms terms;
	u32 serial;			/* which no other plan of the qdisc has had */
	u16 minor;
	atomic64_t ceil_clock;		/* when its next slot starts, while it has no group */
	atomic64_t counters[DYNPRIO_COUNTERS];
};

#endif
