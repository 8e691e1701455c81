/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A group's own packets: counting them in and out, and picking their class. That goes by the
 * link's discipline and shares, applied to the group's bytes alone. A class's wait is taken to
 * be that of its next packet, as a ring of all arrival times would be too large.
 */
#ifndef _DYNPRIO_GROUP_QUEUE_H
#define _DYNPRIO_GROUP_QUEUE_H

#include "tree.h"

void dynprio_group_queue_count(struct dynprio_sched *sched, struct dynprio_group_queue *own,
			       s32 packets, s64 bytes);
void dynprio_group_queue_settle(struct dynprio_sched *sched, struct dynprio_group_queue *own);
struct dynprio_group_queue *dynprio_group_pick(const struct dynprio_sched *sched,
					       struct dynprio_group *group, u64 now, bool *spare);
void dynprio_group_queue_charge(const struct dynprio_sched *sched, struct dynprio_group_queue *own,
				u32 len, bool spare);
void dynprio_group_count(struct dynprio_group *group, enum dynprio_counter counter, u32 count);
void dynprio_flow_transfer(struct dynprio_sched *sched, struct dynprio_flow *flow,
			   struct dynprio_host *host, const u16 end_count[2], u64 now);

#endif
