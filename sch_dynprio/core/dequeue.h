/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet's way out: pick the group -> its class -> that class's queue picks the packet -> ACK
 * filter, late drop, AQM -> charge them all, and record the wait.
 */
#ifndef _DYNPRIO_DEQUEUE_H
#define _DYNPRIO_DEQUEUE_H

#include "core/aqm/aqm.h"
#include "pick.h"

/* One turn on the link, and the packet in hand. Zero it, and set the time. */
struct dynprio_departure {
	u64 time_ns;
	struct dynprio_node *node;
	struct dynprio_pick pick;
	u32 drops;		/* so far */
	bool same_flow;		/* the turn stays with pick.flow, whose packet was dropped */
};

enum dynprio_verdict dynprio_judge(struct dynprio_sched *sched, struct dynprio_departure *dep,
				   u32 segs);
enum dynprio_verdict dynprio_child_gave(struct dynprio_sched *sched, struct dynprio_departure *dep,
					u32 len, u32 size, u32 segs);

/*
 * Takes a packet into dep->node, from one of the classes in @eligible, and says what to do with
 * it. After a drop, call again with the same @dep. The caller has called dynprio_tree_release(),
 * and asked the shaper. @eligible has either all bits, or only classes of the link's own packets.
 *
 * DYNPRIO_NOTHING means that no such packet may go, or that a batch has been dropped.
 */
static __always_inline enum dynprio_verdict
dynprio_sched_dequeue(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		      unsigned long eligible, struct dynprio_departure *dep)
{
	enum dynprio_verdict verdict = DYNPRIO_SEND;
	struct dynprio_pick *pick = &dep->pick;
	u64 now = dep->time_ns, wait_ns;
	struct dynprio_node *node;

	if (dep->same_flow) {
		node = dynprio_flow_take(sched, pick->leaf, pick->flow, now);
	} else {
		struct dynprio_group *group =
			eligible & BIT(DYNPRIO_GROUPS) ? dynprio_tree_pick(sched) : &sched->root;

		if (!(group->backlogged & eligible) || dep->drops >= DYNPRIO_BATCH)
			return DYNPRIO_NOTHING;
		dynprio_pick_leaf(sched, group, group->backlogged & eligible, now, pick);
		if (unlikely(pick->leaf->cl->child))
			return DYNPRIO_ASK_CHILD;
		node = dynprio_take(sched, pick, now);
	}
	dynprio_release(sched, ops->truesize(node));
	dep->node = node;

	wait_ns = now - node->arrival_ns;
	if (unlikely(wait_ns > pick->leaf->cl->deadline_ns || node->redundant ||
		     (pick->flow &&
		      dynprio_aqm_observe(sched, pick->leaf->queue, pick->flow, node, now)))) {
		/* It gets a copy, so that the compiler can keep @dep itself in registers. */
		struct dynprio_departure copy = {
			now, node, { pick->leaf, pick->flow, pick->spare },
			dep->drops, dep->same_flow
		};

		verdict = dynprio_judge(sched, &copy, ops->segs(node));
		dep->drops = copy.drops;
		dep->same_flow = copy.same_flow;
		if (!dynprio_is_sent(verdict))
			return verdict;
	}
	dynprio_sent(sched, pick, (struct dynprio_sent){
		node->len, ops->size(node), ops->segs(node), wait_ns
	}, now);
	return verdict;
}

#endif
