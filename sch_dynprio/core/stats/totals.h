/* SPDX-License-Identifier: GPL-2.0 */
/* The statistics of several schedulers as those of one. Each total starts from all zeroes. */
#ifndef _DYNPRIO_TOTALS_H
#define _DYNPRIO_TOTALS_H

#include "core/sched.h"

/* Enough that a host which is busy overall is seldom pushed out before its last queue. */
#define DYNPRIO_HOST_CANDIDATES	(4 * DYNPRIO_TOP_HOSTS)

struct dynprio_class_total {
	struct tc_dynprio_class_stats stats;
	u64 waits[DYNPRIO_BUCKETS];
	u64 recent_waits[DYNPRIO_BUCKETS];
	u64 recent_sum_us;
	u64 most_recent;	/* packets, in the scheduler whose slope and ratio are shown */
	u32 hosts;
	struct tc_dynprio_host_stats host[DYNPRIO_HOST_CANDIDATES];	/* busiest first */
};

void dynprio_total_add(struct tc_dynprio_qdisc_stats *total, const struct dynprio_sched *sched,
		       bool in_use, u64 now);
void dynprio_total_add_class(struct dynprio_class_total *total, struct dynprio_sched *sched,
			     u32 index, u64 now);
void dynprio_total_add_hosts(struct dynprio_class_total *total, const struct dynprio_leaf *leaf,
			     u64 now);
void dynprio_total_finish(struct dynprio_class_total *total);
void dynprio_total_take_flags(struct tc_dynprio_qdisc_stats *total,
			      const struct dynprio_sched *clock);
void dynprio_total_take_ratios(struct dynprio_class_total *total, const struct dynprio_sched *clock,
			       u32 index);

#endif
