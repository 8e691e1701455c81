// SPDX-License-Identifier: GPL-2.0
/* What the groups below the link hold and have  A group's figures include its children's. */
#include "tree.h"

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
	group->next_busy = NULL;
}

/* Counts a change of @leaf, whose group is not the link. Returns how many flows it has gained. */
static __always_inline u32 count_leaf(struct dynprio_tree *tree, struct dynprio_leaf *leaf,
				      s32 packets, s64 bytes)
{
	struct dynprio_group_leaf *own = container_of(leaf, struct dynprio_group_leaf, leaf);
	u32 downloads = own->queue.flows[DYNPRIO_DOWNLOAD] - own->counted_downloads;
	u32 flows = dynprio_flow_count(&own->queue) - own->counted_flows;
	struct dynprio_tree_class *total = &tree->classes[own->queue.class];
	struct dynprio_group *group = leaf->group;

	own->counted_flows += flows;
	own->counted_downloads += downloads;
	total->packets += packets;
	total->backlog += bytes;
	total->flows += flows;
	total->downloads += downloads;
	if (!group->next_busy != !group->backlogged)
		set_busy(tree, group, group->backlogged);
	return flows;
}

static __always_inline void count_held(struct dynprio_group *group, s32 packets, s64 bytes,
				       u32 flows)
{
	group->packets += packets;
	group->entry.backlog += bytes;
	group->flows += flows;
}

/* @leaf has gained @packets of @bytes, or lost them, and its flows are as they will stay. */
void dynprio_tree_count(struct dynprio_sched *sched, struct dynprio_leaf *leaf, s32 packets,
			s64 bytes)
{
	struct dynprio_group *group = leaf->group;
	u32 flows = group->parent ? count_leaf(&sched->tree, leaf, packets, bytes) : 0;

	for (; group->parent; group = group->parent)
		count_held(group, packets, bytes, flows);
}

/* Keeps the longest wait of each window of 2^30 ns, which is about a second. */
static __always_inline void note_wait(struct dynprio_group *group, u32 wait_us, u64 now)
{
	u32 window = now >> 30;

	if (group->window != window) {
		group->max_delay_us[1] = group->window + 1 == window ? group->max_delay_us[0] : 0;
		group->max_delay_us[0] = 0;
		group->window = window;
	}
	group->max_delay_us[0] = max_t(u32, group->max_delay_us[0], wait_us);
}

void dynprio_tree_count_sent(struct dynprio_sched *sched, struct dynprio_leaf *leaf, u32 len,
			     u32 size, u32 segs, u64 wait_ns)
{
	struct dynprio_group *group = leaf->group;
	u32 flows = group->parent ? count_leaf(&sched->tree, leaf, -1, -(s64)len) : 0;
	/* A 64-bit division would be slow on a small router, and waits of 4 s are rare. */
	u32 wait_us = wait_ns >> 32 ? min_t(u64, div_u64(wait_ns, NSEC_PER_USEC), U32_MAX) :
				      (u32)wait_ns / (u32)NSEC_PER_USEC;

	for (; group->parent; group = group->parent) {
		count_held(group, -1, -(s64)len, flows);
		group->counters[DYNPRIO_SENT_BYTES] += size;
		group->counters[DYNPRIO_SENT_PACKETS] += segs;
		group->counters[DYNPRIO_DELAY_SUM_US] += (u64)wait_us * segs;
		note_wait(group, wait_us, sched->now);
	}
}

void dynprio_group_count(struct dynprio_group *group, enum dynprio_counter counter, u32 count)
{
	for (; group->parent; group = group->parent)
		group->counters[counter] += count;
}

/* Adds what this scheduler holds to @stats, and hands its counters to the plan. */
void dynprio_plan_report(struct dynprio_sched *sched, const struct dynprio_plan *plan, u64 now,
			 struct tc_dynprio_group_stats *stats)
{
	struct dynprio_group *group = dynprio_find_group(sched, plan);

	if (!group)
		return;
	dynprio_group_settle_counters(group);
	note_wait(group, 0, now);
	stats->backlog_bytes += group->entry.backlog;
	stats->backlog_packets += group->packets;
	stats->flows += group->flows;
	stats->recent_max_delay_us = max_t(u32, stats->recent_max_delay_us,
					   max_t(u32, group->max_delay_us[0],
						 group->max_delay_us[1]));
}
