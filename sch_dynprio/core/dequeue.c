// SPDX-License-Identifier: GPL-2.0
/* The way out, for the few packets that are not simply sent, and for those of a child. */
#include "dequeue.h"

static bool too_late(const struct dynprio_sched *sched, const struct dynprio_class *cl, u64 wait_ns)
{
	return sched->cfg.late_drop && wait_ns > cl->deadline_ns;
}

static enum dynprio_verdict verdict_on(struct dynprio_sched *sched,
				       const struct dynprio_departure *dep)
{
	const struct dynprio_leaf *leaf = dep->pick.leaf;
	struct dynprio_flow *flow = dep->pick.flow;
	bool may_drop = flow && dep->drops < DYNPRIO_BATCH;

	if (may_drop && dep->node->redundant && flow->queue.head)
		return DYNPRIO_DROP_ACK;
	if (too_late(sched, leaf->cl, dep->time_ns - dep->node->arrival_ns))
		return DYNPRIO_DROP_LATE;
	return may_drop ? dynprio_aqm_judge(sched, leaf->queue, flow, dep->node, dep->time_ns) :
			  DYNPRIO_SEND;
}

/* Counts all but the sending of a packet, which dynprio_sent() does. */
static void count_verdict(struct dynprio_sched *sched, struct dynprio_departure *dep,
			  enum dynprio_verdict verdict, struct dynprio_sent packet)
{
	struct dynprio_leaf *leaf = dep->pick.leaf;
	struct dynprio_class *cl = leaf->cl;

	if (verdict == DYNPRIO_DROP_LATE ||
	    (dynprio_is_sent(verdict) && packet.wait_ns > cl->deadline_ns))
		cl->late += packet.segs;
	if (verdict == DYNPRIO_MARK) {
		cl->marks += packet.segs;
		dynprio_group_count(leaf->group, DYNPRIO_MARKS, packet.segs);
	}
	if (dynprio_is_sent(verdict))
		return;
	cl->ack_drops += verdict == DYNPRIO_DROP_ACK;
	dynprio_dropped(sched, cl, packet.len);
	dynprio_group_count(leaf->group, DYNPRIO_DROPS, 1);
	dynprio_not_sent(sched, &dep->pick, packet.len, dep->time_ns);
	dep->drops++;
	dep->same_flow = verdict != DYNPRIO_DROP_LATE;
}

/* For dep->node, which has just been taken, and is @segs packets on the wire. */
enum dynprio_verdict dynprio_judge(struct dynprio_sched *sched, struct dynprio_departure *dep,
				   u32 segs)
{
	enum dynprio_verdict verdict = verdict_on(sched, dep);

	count_verdict(sched, dep, verdict, (struct dynprio_sent){
		.len = dep->node->len, .segs = segs, .wait_ns = dep->time_ns - dep->node->arrival_ns
	});
	return verdict;
}

/* After DYNPRIO_ASK_CHILD, for the packet that the child gave. @len is as charged. */
enum dynprio_verdict dynprio_child_gave(struct dynprio_sched *sched, struct dynprio_departure *dep,
					u32 len, u32 size, u32 segs)
{
	struct dynprio_leaf *leaf = dep->pick.leaf;
	struct dynprio_sent packet = { len, size, segs, dep->time_ns - dynprio_child_take(leaf) };
	enum dynprio_verdict verdict =
		too_late(sched, leaf->cl, packet.wait_ns) ? DYNPRIO_DROP_LATE : DYNPRIO_SEND;

	count_verdict(sched, dep, verdict, packet);
	if (verdict == DYNPRIO_SEND)
		dynprio_sent(sched, &dep->pick, packet, dep->time_ns);
	return verdict;
}
