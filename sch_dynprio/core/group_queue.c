// SPDX-License-Identifier: GPL-2.0
#include "group_queue.h"

static void set_busy(struct dynprio_tree *tree, struct dynprio_group *group, bool busy)
{
	if (busy) {
		struct dynprio_group *next = tree->busy ?: group;

		group->previous_busy = tree->busy ? next->previous_busy : group;
		group->next_busy = next;
		group->previous_busy->next_busy = group;
		next->previous_busy = group;
		tree->busy = next;
		return;
	}
	group->previous_busy->next_busy = group->next_busy;
	group->next_busy->previous_busy = group->previous_busy;
	if (tree->busy == group)
		tree->busy = group->next_busy == group ? NULL : group->next_busy;
	if (tree->fattest == group)
		tree->fattest = NULL;
}

/*
 * The queue has gained @packets of @bytes, or lost them, and its flows are as they will stay.
 * Unless a packet was sent, dynprio_group_queue_settle() must follow.
 */
void dynprio_group_queue_count(struct dynprio_sched *sched, struct dynprio_group_queue *own,
			       s32 packets, s64 bytes)
{
	struct dynprio_grouped_class *total = &sched->tree->classes[own->queue.class];
	u32 flows = dynprio_flow_count(&own->queue) - own->counted_flows;
	struct dynprio_group *group = own->group;
	bool was_busy = group->backlogged;
	u32 bit = BIT(own->queue.class);

	own->packets += packets;
	own->entry.backlog += bytes;
	own->counted_flows += flows;
	total->packets += packets;
	total->backlog += bytes;
	total->flows += flows;
	total->downloads += own->queue.flows[DYNPRIO_DOWNLOAD] - own->counted_downloads;
	own->counted_downloads = own->queue.flows[DYNPRIO_DOWNLOAD];

	group->backlogged = own->packets ? group->backlogged | bit : group->backlogged & ~bit;
	if (was_busy != !!group->backlogged)
		set_busy(sched->tree, group, !was_busy);
	for (; group->parent; group = group->parent) {
		group->packets += packets;
		group->entry.backlog += bytes;
		group->flows += flows;
	}
}

void dynprio_group_queue_settle(struct dynprio_sched *sched, struct dynprio_group_queue *own)
{
	struct dynprio_group *group = own->group;

	if (group->own.ready != !!group->backlogged)
		dynprio_tree_set_ready(sched, group, group->backlogged);
}

void dynprio_group_count(struct dynprio_group *group, enum dynprio_counter counter, u32 count)
{
	for (; group->parent; group = group->parent)
		group->counters[counter] += count;
}

static bool is_within_share(const struct dynprio_sched *sched, struct dynprio_group_queue *own)
{
	const struct dynprio_shares shares = { .clock = own->group->share_clock,
					       .mtu = sched->mtu };
	u64 debt = dynprio_share_debt(&shares, own->share_due);
	u32 len = dynprio_next_flow(&own->queue)->queue.head->len;

	return !debt ||
	       (len < sched->meter.threshold &&
		dynprio_share_may_borrow(&shares, &sched->classes[own->queue.class], debt, len));
}

static u64 lead_of(const struct dynprio_sched *sched, const struct dynprio_group_queue *own)
{
	u64 lead = own->start - own->group->virtual_time;

	return lead <= sched->classes[own->queue.class].slope * DYNPRIO_MAX_LEN ? lead : 0;
}

static u64 priority_of(const struct dynprio_sched *sched, const struct dynprio_group_queue *own,
		       u64 now)
{
	u64 arrival_ns = dynprio_next_flow(&own->queue)->queue.head->arrival_ns;
	/* As in dynprio_flow_take(), a flood's own queue gains its class nothing. */
	u64 wait_ns = now - max_t(u64, arrival_ns, own->oldest_ns);

	if (sched->rule == DYNPRIO_WEIGHTS)
		return ~lead_of(sched, own);
	return dynprio_priority(sched->rule, &sched->classes[own->queue.class],
				min_t(u64, wait_ns, U32_MAX), 0);
}

/* As dynprio_pick_class(). The group must have a packet of its own. */
struct dynprio_group_queue *dynprio_group_pick(const struct dynprio_sched *sched,
					       struct dynprio_group *group, u64 now, bool *spare)
{
	unsigned long set = group->backlogged, within = 0, rest;
	struct dynprio_group_queue *best = NULL;
	u64 greatest = 0;

	for (rest = set; rest; rest &= rest - 1)
		if (!sched->cfg.has_shares || is_within_share(sched, group->queue[__ffs(rest)]))
			within |= BIT(__ffs(rest));
	*spare = !within;
	set = within ?: set;
	if (within & sched->ranked)
		return group->queue[__ffs(within & sched->ranked)];
	if (!(set & (set - 1)) || sched->rule == DYNPRIO_STRICT)
		return group->queue[__ffs(set)];

	for (; set; set &= set - 1) {
		struct dynprio_group_queue *own = group->queue[__ffs(set)];
		u64 priority = priority_of(sched, own, now);

		if (!best || priority > greatest) {
			best = own;
			greatest = priority;
		}
	}
	return best;
}

/* For a packet of @len that the queue has sent. */
void dynprio_group_queue_charge(const struct dynprio_sched *sched, struct dynprio_group_queue *own,
				u32 len, bool spare)
{
	const struct dynprio_class *cl = &sched->classes[own->queue.class];
	struct dynprio_group *group = own->group;

	if (sched->tree->now > sched->max_wait_ns)
		own->oldest_ns = sched->tree->now - sched->max_wait_ns;
	if (sched->cfg.has_shares) {
		struct dynprio_shares shares = { group->share_clock, cl->bit, sched->mtu };

		dynprio_share_charge(&shares, cl, &own->share_due, len, spare);
		group->share_clock = shares.clock;
	}
	if (sched->rule == DYNPRIO_WEIGHTS) {
		group->virtual_time += lead_of(sched, own);
		own->start = group->virtual_time + len * cl->slope;
	}
}

/* @packets of a flow that is moving come to a queue, or leave it if that is negative. */
static void count_moved(struct dynprio_sched *sched, struct dynprio_class_queue *queue, s32 packets,
			s64 bytes)
{
	struct dynprio_class *cl = &sched->classes[queue->class];

	if (queue->grouped) {
		dynprio_group_queue_count(sched, dynprio_group_queue(queue), packets, bytes);
		dynprio_group_queue_settle(sched, dynprio_group_queue(queue));
		return;
	}
	cl->backlog += bytes;
	for (; packets > 0; packets--) {
		dynprio_ages_push(dynprio_ages_of(cl), sched->meter.last_ns);
		dynprio_class_gain(sched, cl, sched->meter.last_ns);
	}
	for (; packets < 0; packets++) {
		dynprio_ages_pop(dynprio_ages_of(cl));
		dynprio_class_lose(sched, cl);
	}
}

/*
 * Charges a flow to @host, which may be in another group's queue. That takes a step for each of
 * its packets, but happens only when the groups have been changed.
 */
void dynprio_flow_transfer(struct dynprio_sched *sched, struct dynprio_flow *flow,
			   struct dynprio_host *host, const u16 end_count[2], u64 now)
{
	struct dynprio_class_queue *from = flow->host->queue;
	const struct dynprio_node *node;
	s32 packets = 0;

	dynprio_flow_rehome(flow, host, end_count, now);
	if (from == host->queue)
		return;
	for (node = flow->queue.head; node; node = node->next)
		packets++;
	count_moved(sched, from, -packets, -flow->entry.backlog);
	count_moved(sched, host->queue, packets, flow->entry.backlog);
}
