/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet's way out: pick the class -> that class's queue picks the packet -> ACK
 * filter, late drop, AQM -> record the wait -> advance the shaper.
 */
#ifndef _DYNPRIO_DEQUEUE_H
#define _DYNPRIO_DEQUEUE_H

#include "aqm.h"

/* One turn on the link, and the packet in hand. Zero it, and set the time. */
struct dynprio_departure {
	u64 time_ns;
	struct dynprio_node *node;
	struct dynprio_pick pick;
	u32 drops;		/* so far */
	bool same_flow;		/* the turn stays with pick.flow, whose packet was dropped */
};

enum dynprio_verdict dynprio_judge(struct dynprio_sched *sched, const struct dynprio_class *cl,
				   struct dynprio_flow *flow, const struct dynprio_node *node,
				   u64 now, u32 drops);
enum dynprio_verdict dynprio_child_gave(struct dynprio_sched *sched, struct dynprio_departure *dep,
					u32 len, u32 size, u32 segs);

/* Counts a packet that is not simply sent. One that is still goes to dynprio_sent(). */
static __always_inline void dynprio_count_verdict(struct dynprio_sched *sched,
						  struct dynprio_departure *dep,
						  enum dynprio_verdict verdict, u32 len, u32 segs,
						  u64 wait_ns)
{
	struct dynprio_class *cl = dep->pick.cl;

	if (verdict == DYNPRIO_DROP_LATE || (dynprio_is_sent(verdict) && wait_ns > cl->deadline_ns))
		cl->late += segs;
	if (verdict == DYNPRIO_MARK)
		cl->marks += segs;
	if (dynprio_is_sent(verdict))
		return;
	cl->ack_drops += verdict == DYNPRIO_DROP_ACK;
	dynprio_dropped(sched, cl, len);
	dep->drops++;
	dep->same_flow = verdict != DYNPRIO_DROP_LATE;
}

/* Judges dep->node, which has just been taken from @queue, and counts all but its sending. */
static __always_inline enum dynprio_verdict
dynprio_verdict_on(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		   const struct dynprio_class_queue *queue, struct dynprio_departure *dep,
		   u64 wait_ns)
{
	const struct dynprio_pick *pick = &dep->pick;
	struct dynprio_node *node = dep->node;
	enum dynprio_verdict verdict;

	if (likely(wait_ns <= pick->cl->deadline_ns && !node->redundant &&
		   !(pick->flow &&
		     dynprio_aqm_observe(sched, queue, pick->flow, node, dep->time_ns))))
		return DYNPRIO_SEND;
	verdict = dynprio_judge(sched, pick->cl, pick->flow, node, dep->time_ns, dep->drops);
	dynprio_count_verdict(sched, dep, verdict, node->len, ops->segs(node), wait_ns);
	return verdict;
}

/*
 * Takes a packet from one of the classes in @eligible into dep->node, and says what to do
 * with it. After a drop, call again with the same @dep. The caller asks the shaper first.
 *
 * DYNPRIO_NOTHING means that those classes are empty, or that a batch has been dropped.
 */
static __always_inline enum dynprio_verdict
dynprio_sched_dequeue(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		      unsigned long eligible, struct dynprio_departure *dep)
{
	struct dynprio_pick *pick = &dep->pick;
	enum dynprio_verdict verdict;
	u64 now = dep->time_ns, wait_ns;
	struct dynprio_node *node;

	if (dep->same_flow) {
		node = dynprio_flow_take(sched, pick->cl, pick->flow, now);
	} else {
		if (!(sched->backlogged & eligible) || dep->drops >= DYNPRIO_BATCH)
			return DYNPRIO_NOTHING;
		dynprio_pick_class(sched, sched->backlogged & eligible, now, pick);
		if (unlikely(pick->cl->child))
			return DYNPRIO_ASK_CHILD;
		node = dynprio_take(sched, pick, now);
	}
	dynprio_release(sched, ops->truesize(node));
	dep->node = node;

	wait_ns = now - node->arrival_ns;
	verdict = dynprio_verdict_on(sched, ops, pick->cl->queue, dep, wait_ns);
	if (unlikely(!dynprio_is_sent(verdict))) {
		dynprio_not_sent(pick, now);
		return verdict;
	}
	if (pick->flow)
		dynprio_flow_sent(sched, pick->cl->queue, pick->flow, node->len, now);
	dynprio_sent(sched, pick, node->len, ops->size(node), ops->segs(node), wait_ns, now);
	return verdict;
}

#endif
