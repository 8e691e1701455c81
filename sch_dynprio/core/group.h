/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A group while it has traffic: a node of the tree, with a queue for each class that is in use.
 * Both are entries of the table, and go when their last flow is forgotten. A group is made from
 * a plan, or for one host by `host PREFIX ceil RATE`. The root stands for the link, and its own
 * packets are those of no group.
 *
 * tree.h picks the group, and grouped.h is a packet's way through it.
 */
#ifndef _DYNPRIO_GROUP_H
#define _DYNPRIO_GROUP_H

#include "class_queue.h"
#include "plan.h"

/* One of those that share a group's bandwidth: a child, or the group's own packets. */
struct dynprio_member {
	struct dynprio_heap_node by_weight;
	struct dynprio_heap_node by_rate;	/* only if it has a rate */
	u64 rate;		/* that it is assured while it is ready */
	u64 byte_time;		/* at that rate */
	bool ready;		/* it has a packet that may go, and is in the heaps */
	bool is_child;
};

struct dynprio_group {
	struct dynprio_entry entry;	/* its backlog includes its children's */
	struct dynprio_group *parent;
	struct dynprio_plan *plan;	/* NULL for a host, and once the plan is deleted */
	struct dynprio_terms terms;
	u32 users;			/* its children and its queues */

	/* See tree.h. */
	struct dynprio_member member, own;
	struct dynprio_rivals members;
	struct dynprio_heap_node *assured;
	u64 assured_rate;		/* of its members together */
	u64 lost_ns;			/* by how much their clock is behind the real one */
	u32 assured_run;		/* bytes since a turn that went by weight */
	bool turn_is_assured;
	bool throttled;			/* it is in the heap of those that wait for their ceiling */
	struct dynprio_heap_node release;	/* the key is when it may send again */
	u64 byte_time;			/* at its ceiling; 0: it has none */
	atomic64_t *ceil_clock, own_clock;

	/* Since they were last added to the plan's. They include its children's. */
	u64 counters[DYNPRIO_COUNTERS];
	u32 packets, flows;
	u32 window, max_delay_us[2];	/* in that second, and the one before */

	/* Its own packets. */
	u32 backlogged;			/* the set of classes */
	u64 share_clock;
	u64 virtual_time;		/* under `weights` */
	/* A circle of all groups that have some. */
	struct dynprio_group *next_busy, *previous_busy;
	struct dynprio_group_queue *queue[];
};

/* One class of one group. */
struct dynprio_group_queue {
	struct dynprio_entry entry;
	struct dynprio_class_queue queue;
	struct dynprio_group *group;
	u32 users;		/* its hosts */
	u32 version;		/* the tree's, when it was last configured */
	u32 packets;
	u32 counted_flows;	/* in its group's */
	u32 counted_downloads;	/* in its class's */
	u64 oldest_ns;		/* these three are as in struct dynprio_class */
	u64 share_due;
	u64 start;
};

/* All groups of one scheduler. It is part of the table's memory, and starts from all zeroes. */
struct dynprio_tree {
	struct dynprio_heap_node *throttled;
	struct dynprio_group *busy;	/* any that has packets of its own */
	struct dynprio_group *fattest;	/* of those, as far as is known; see evict.c */
	u32 groups;
	u32 ready_groups;		/* at any depth */
	u32 version;			/* counts the changes that a group's queues must follow */
	bool urgent;			/* see dynprio_tree_follow_root() */
	u64 now;			/* the latest that it has been told */

	/* For the classes' statistics. */
	struct dynprio_grouped_class {
		u64 backlog;
		u32 packets, flows, downloads;
	} classes[DYNPRIO_MAX_CLASSES];

	struct dynprio_group *root;
};

struct dynprio_sched;

/* Who a flow's group is to be. */
struct dynprio_group_name {
	struct dynprio_plan *plan;	/* or NULL; and then either no ceil, or a host's terms */
	struct dynprio_terms terms;
	u32 hash;
	const __be32 *address;
};

struct dynprio_class_queue *dynprio_get_queue(struct dynprio_sched *sched,
					      const struct dynprio_group_name *name, u32 class,
					      u64 now);
void dynprio_put_queue(struct dynprio_sched *sched, struct dynprio_class_queue *queue);
bool dynprio_plan_changed(struct dynprio_sched *sched, struct dynprio_plan *plan, u64 now);
void dynprio_plan_deleted(struct dynprio_sched *sched, const struct dynprio_plan *plan);
void dynprio_plan_report(struct dynprio_sched *sched, const struct dynprio_plan *plan, u64 now,
			 struct tc_dynprio_group_stats *stats);
void dynprio_group_settle_counters(struct dynprio_group *group);

/* @queue must be a group's. */
static inline struct dynprio_group_queue *dynprio_group_queue(struct dynprio_class_queue *queue)
{
	return container_of(queue, struct dynprio_group_queue, queue);
}

static inline void dynprio_hold_queue(struct dynprio_class_queue *queue)
{
	if (queue->grouped)
		dynprio_group_queue(queue)->users++;
}

#endif
