// SPDX-License-Identifier: GPL-2.0
#include "group_queue.h"
#include "grouped.h"

struct dynprio_overflow dynprio_grouped_enqueue(struct dynprio_sched *sched,
						const struct dynprio_packet_ops *ops,
						const struct dynprio_arrival *in, u32 peeked)
{
	dynprio_tree_release(sched, in->time_ns);
	return dynprio_enqueue_as(sched, ops, in, peeked, true);
}

/* The packets of no group count for as much as their hosts would, each in a group of its own. */
static u64 root_weight(const struct dynprio_sched *sched)
{
	unsigned long set = sched->backlogged;
	const struct dynprio_class *cl;
	u64 weight = 0;

	dynprio_for_each_class(cl, sched->classes, set)
		weight += cl->queue->host_weight;
	return weight;
}

static enum dynprio_verdict dequeue_root(struct dynprio_sched *sched,
					 const struct dynprio_packet_ops *ops,
					 struct dynprio_departure *dep)
{
	u64 weight = root_weight(sched);
	enum dynprio_verdict verdict = dynprio_sched_dequeue(sched, ops, ~0UL, dep);

	if (dynprio_is_sent(verdict))
		dynprio_tree_charge(sched, sched->tree->root, dep->node->len, weight,
				    sched->backlogged);
	dynprio_tree_follow_root(sched);
	return verdict;
}

static void count_sent(struct dynprio_group *group, u32 size, u32 segs, u64 wait_ns, u64 now)
{
	/* A 64-bit division would be slow on a small router, and waits of 4 s are rare. */
	u32 wait_us = wait_ns >> 32 ? min_t(u64, div_u64(wait_ns, NSEC_PER_USEC), U32_MAX) :
				      (u32)wait_ns / (u32)NSEC_PER_USEC;

	for (; group->parent; group = group->parent) {
		group->counters[DYNPRIO_SENT_BYTES] += size;
		group->counters[DYNPRIO_SENT_PACKETS] += segs;
		group->counters[DYNPRIO_DELAY_SUM_US] += (u64)wait_us * segs;
		dynprio_group_note_wait(group, wait_us, now);
	}
}

/* dep->pick is of @own, and its flow's turn has begun. */
static enum dynprio_verdict dequeue_own(struct dynprio_sched *sched,
					const struct dynprio_packet_ops *ops,
					struct dynprio_group_queue *own,
					struct dynprio_departure *dep)
{
	struct dynprio_node *node = dynprio_class_queue_pop(dep->pick.flow);
	u64 now = dep->time_ns, wait_ns = now - node->arrival_ns;
	struct dynprio_group *group = own->group;
	struct dynprio_pick *pick = &dep->pick;
	u32 len = node->len, segs = ops->segs(node), size;
	enum dynprio_verdict verdict;

	dynprio_release(sched, ops->truesize(node));
	dep->node = node;
	verdict = dynprio_verdict_on(sched, ops, &own->queue, dep, wait_ns);
	if (!dynprio_is_sent(verdict)) {
		dynprio_not_sent(pick, now);
		dynprio_group_count(group, DYNPRIO_DROPS, 1);
		dynprio_group_queue_count(sched, own, -1, -(s64)len);
		dynprio_group_queue_settle(sched, own);
		return verdict;
	}

	if (verdict == DYNPRIO_MARK)
		dynprio_group_count(group, DYNPRIO_MARKS, segs);
	size = ops->size(node);
	dynprio_flow_sent(sched, &own->queue, pick->flow, len, now);
	dynprio_group_queue_count(sched, own, -1, -(s64)len);
	dynprio_group_queue_charge(sched, own, len, pick->spare);
	dynprio_tree_charge(sched, group, len, DYNPRIO_WEIGHT_ONE, group->backlogged);
	dynprio_link_sent(sched, pick->cl, len, size, segs, wait_ns, now);
	count_sent(group, size, segs, wait_ns, now);
	return verdict;
}

enum dynprio_verdict dynprio_grouped_dequeue(struct dynprio_sched *sched,
					     const struct dynprio_packet_ops *ops,
					     struct dynprio_departure *dep)
{
	struct dynprio_pick *pick = &dep->pick;
	struct dynprio_class_queue *queue;
	struct dynprio_group *group;

	if (dep->same_flow) {
		queue = pick->flow->host->queue;
		return queue->grouped ? dequeue_own(sched, ops, dynprio_group_queue(queue), dep) :
					dequeue_root(sched, ops, dep);
	}
	if (!dynprio_tree_is_ready(sched) || dep->drops >= DYNPRIO_BATCH)
		return DYNPRIO_NOTHING;
	group = dynprio_tree_pick(sched);
	if (!group->parent)
		return dequeue_root(sched, ops, dep);

	queue = &dynprio_group_pick(sched, group, dep->time_ns, &pick->spare)->queue;
	pick->cl = &sched->classes[queue->class];
	pick->flow = queue->serving ?: dynprio_begin_turn(queue, dep->time_ns);
	return dequeue_own(sched, ops, dynprio_group_queue(queue), dep);
}
