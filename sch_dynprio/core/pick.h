/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Picking one of a group's leaves, by the shares and then the discipline, and taking its next
 * packet. Each group applies the link's options to its own packets alone.
 */
#ifndef _DYNPRIO_PICK_H
#define _DYNPRIO_PICK_H

#include "core/group/tree.h"

/* In a set of classes, this bit stands for all groups below the link. */
#define DYNPRIO_GROUPS	DYNPRIO_MAX_CLASSES

/* One dequeue's choices. */
struct dynprio_pick {
	struct dynprio_leaf *leaf;
	struct dynprio_flow *flow;	/* NULL under `fifo`, or with a child */
	bool spare;			/* every waiting class was over its share */
};

/* The packet that a backlogged leaf would send next, if it is short. */
static __always_inline struct dynprio_node *
dynprio_next_short(const struct dynprio_sched *sched, const struct dynprio_leaf *leaf, u64 now)
{
	struct dynprio_node *node;

	if (!leaf->queue || leaf->cl->child)
		return dynprio_fifo_short(&leaf->cl->fifo, sched->patience_ns, now);
	node = dynprio_next_flow(leaf->queue)->queue.head;
	return node->len < sched->meter.threshold ? node : NULL;
}

/*
 * The classes in @set that are within their share, or may borrow. The first ranked one
 * will be picked, so the classes after it are left in the set without a check.
 */
static __always_inline unsigned long dynprio_within_share(const struct dynprio_sched *sched,
							  struct dynprio_group *group,
							  unsigned long set, u64 now)
{
	struct dynprio_shares *shares = &group->shares;
	unsigned long over = set & shares->over;
	struct dynprio_leaf *leaf;

	dynprio_for_each_leaf(leaf, group->leaf, over) {
		u64 debt = dynprio_share_debt(shares, leaf->share_due);
		struct dynprio_node *node;

		if (set & sched->ranked & (leaf->bit - 1))
			break;
		/* The shares may have been turned off since. */
		if (!debt || !sched->share_mtu) {
			shares->over &= ~leaf->bit;
			continue;
		}
		node = dynprio_next_short(sched, leaf, now);
		if (!node || !dynprio_share_may_borrow(leaf->cl, debt, node->len, sched->share_mtu))
			set &= ~(unsigned long)leaf->bit;
	}
	return set;
}

/* Picks from @set, which must be classes in which @group has packets, and not empty. */
static __always_inline void dynprio_pick_leaf(const struct dynprio_sched *sched,
					      struct dynprio_group *group, unsigned long set,
					      u64 now, struct dynprio_pick *pick)
{
	pick->spare = false;
	pick->flow = NULL;
	if (likely(!(set & ((set - 1) | group->shares.over)))) {
		pick->leaf = group->leaf[__ffs(set)];
		return;
	}
	if (set & group->shares.over) {
		unsigned long within = dynprio_within_share(sched, group, set, now);

		if (within)
			set = within;
		else
			pick->spare = true;
	}
	if (set & sched->ranked && !pick->spare)
		pick->leaf = group->leaf[__ffs(set & sched->ranked)];
	else
		pick->leaf = dynprio_priority_pick(sched->rule, group->leaf, set, now,
						   group->virtual_time);
}

static __always_inline struct dynprio_node *
dynprio_fifo_take(struct dynprio_sched *sched, struct dynprio_leaf *leaf, u64 patience_ns, u64 now)
{
	struct dynprio_fifo *fifo = &leaf->cl->fifo;
	struct dynprio_node *node = dynprio_fifo_pop(fifo, &sched->order, patience_ns, now);

	leaf->backlog -= node->len;
	if (dynprio_leaf_lose(leaf))
		leaf->oldest_ns = dynprio_fifo_oldest(fifo);
	return node;
}

/*
 * Only a flood that ignores drops waits longer than CoDel's interval. That must not
 * give its class priority over the others, so when a leaf is served, its wait is
 * capped at max_wait_ns. The wait of one that is not served keeps growing.
 */
static __always_inline struct dynprio_node *
dynprio_flow_take(const struct dynprio_sched *sched, struct dynprio_leaf *leaf,
		  struct dynprio_flow *flow, u64 now)
{
	struct dynprio_node *node = dynprio_leaf_pop(leaf, flow);

	if (dynprio_leaf_lose(leaf)) {
		leaf->oldest_ns = dynprio_ages_oldest(&leaf->ages);
		if (unlikely(now - leaf->oldest_ns > sched->max_wait_ns))
			leaf->oldest_ns = now - sched->max_wait_ns;
	}
	return node;
}

/*
 * Takes the next packet of the leaf that was picked, which must have no child qdisc.
 * dynprio_sent() or dynprio_not_sent() must follow.
 */
static __always_inline struct dynprio_node *dynprio_take(struct dynprio_sched *sched,
							 struct dynprio_pick *pick, u64 now)
{
	struct dynprio_leaf *leaf = pick->leaf;

	if (!leaf->queue)
		return dynprio_fifo_take(sched, leaf, sched->patience_ns, now);
	pick->flow = leaf->queue->serving ?: dynprio_begin_turn(leaf->queue);
	return dynprio_flow_take(sched, leaf, pick->flow, now);
}

/* For a packet of @len that was taken. */
static inline void dynprio_not_sent(struct dynprio_sched *sched, const struct dynprio_pick *pick,
				    u32 len, u64 now)
{
	if (pick->flow && !pick->flow->queue.head)
		dynprio_flow_emptied(pick->leaf->queue, pick->flow, now, false);
	dynprio_tree_note(sched, pick->leaf, -1, -(s64)len);
}

/* Charges everything from the flow up to the link, and counts the packet. */
static __always_inline void dynprio_sent(struct dynprio_sched *sched,
					 const struct dynprio_pick *pick, struct dynprio_sent sent,
					 u64 now)
{
	struct dynprio_leaf *leaf = pick->leaf;
	struct dynprio_class *cl = leaf->cl;

	if (pick->flow) {
		if (sched->cfg.ingress)
			dynprio_ingress_sent(&sched->ingress, &sched->shaper, pick->flow, sent.len,
					     now);
		dynprio_class_queue_charge(leaf->queue, pick->flow, sent.len, now);
	}
	if (sched->share_mtu)
		dynprio_share_charge(&leaf->group->shares, leaf, sent.len, sched->share_mtu,
				     pick->spare);
	if (sched->rule == DYNPRIO_WEIGHTS)
		dynprio_weights_charge(leaf, &leaf->group->virtual_time, sent.len);
	dynprio_tree_sent(sched, leaf, sent);
	dynprio_shaper_advance(&sched->shaper, sent.len, now);

	cl->sent_packets += sent.segs;
	cl->sent_bytes += sent.size;
	dynprio_delay_record(&cl->delay, sent.wait_ns, sent.segs, now);
	if (sched->ratios.left && dynprio_ratios_record(&sched->ratios, cl, sent.wait_ns))
		dynprio_ratios_epoch(&sched->ratios, sched->classes, &sched->cfg);
}

#endif
