// SPDX-License-Identifier: GPL-2.0
/* The way out, for the few packets that are not simply sent, and for those of a child. */
#include "dequeue.h"

static bool too_late(const struct dynprio_sched *sched, const struct dynprio_class *cl, u64 wait_ns)
{
	return sched->cfg.late_drop && wait_ns > cl->deadline_ns;
}

/* @node has just been taken, after @drops others. @flow is NULL under `fifo`. */
enum dynprio_verdict dynprio_judge(struct dynprio_sched *sched, const struct dynprio_class *cl,
				   struct dynprio_flow *flow, const struct dynprio_node *node,
				   u64 now, u32 drops)
{
	bool may_drop = flow && drops < DYNPRIO_BATCH;

	if (may_drop && node->redundant && flow->queue.head)
		return DYNPRIO_DROP_ACK;
	if (too_late(sched, cl, now - node->arrival_ns))
		return DYNPRIO_DROP_LATE;
	return may_drop ? dynprio_aqm_judge(sched, flow->host->queue, flow, node, now) :
			  DYNPRIO_SEND;
}

/* After DYNPRIO_ASK_CHILD, for the packet that the child gave. @len is as charged. */
enum dynprio_verdict dynprio_child_gave(struct dynprio_sched *sched, struct dynprio_departure *dep,
					u32 len, u32 size, u32 segs)
{
	struct dynprio_class *cl = dep->pick.cl;
	u64 wait_ns = dep->time_ns - dynprio_child_take(sched, cl);
	enum dynprio_verdict verdict = too_late(sched, cl, wait_ns) ? DYNPRIO_DROP_LATE :
								      DYNPRIO_SEND;

	dynprio_count_verdict(sched, dep, verdict, len, segs, wait_ns);
	if (verdict == DYNPRIO_SEND)
		dynprio_sent(sched, &dep->pick, len, size, segs, wait_ns, dep->time_ns);
	return verdict;
}
