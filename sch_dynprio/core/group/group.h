/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A group is a node of the tree. The root is the link: its ceiling is the shaper, and its own
 * packets are those that belong to no other group. Any other is made from a plan, or for one host
 * by `host PREFIX ceil RATE`. It is an entry of the table, and goes with its last flow.
 *
 * tree.h picks the group that sends next, and pick.h one of its leaves.
 */
#ifndef _DYNPRIO_GROUP_H
#define _DYNPRIO_GROUP_H

#include "core/class/shares.h"
#include "plan.h"

/* One of those that share a group's bandwidth: a child, or beside one the group's own packets. */
struct dynprio_member {
	struct dynprio_heap_node by_weight;
	struct dynprio_heap_node by_rate;	/* only if it has a rate */
	u64 rate;		/* that it is assured while it is ready, or 0 */
	u64 byte_time;		/* at that rate */
	u64 claim;		/* its part of the group's assured_rate */
	u32 weight;		/* likewise */
	bool ready;		/* it has a packet that may go, and is in the heaps */
};

struct dynprio_group {
	struct dynprio_entry entry;	/* its backlog includes its children's */
	struct dynprio_group *parent;	/* NULL for the link */

	/* Its own packets. */
	u32 backlogged;			/* the set of classes */
	u32 ready_children;
	struct dynprio_shares shares;
	u64 virtual_time;		/* under `weights` */
	struct dynprio_leaf *leaf[DYNPRIO_MAX_CLASSES];	/* NULL for a class that is not in use */

	/* Its members; see tree.h. */
	struct dynprio_rivals members;
	struct dynprio_heap_node *assured;
	u64 assured_rate;		/* of those that have packets */
	u64 lost_ns;			/* by how much their clocks are behind the real one */
	u32 weight;			/* of those that have packets */
	s32 reserve;			/* bytes, for those without a rate */
	bool turn_is_assured;
	bool throttled;			/* it is in the heap of those that wait for their ceiling */
	struct dynprio_member own;

	/* Its place in its parent. The link has no use for the rest. */
	struct dynprio_member member;
	struct dynprio_plan *plan;	/* NULL for a host, and once the plan is deleted */
	struct dynprio_terms terms;
	struct dynprio_heap_node release;	/* the key is when it may send again */
	u64 byte_time;			/* at its ceiling; 0: it has none */
	u32 users;			/* its children and its leaves */

	/* Since they were last added to the plan's. They include its children's. */
	u32 packets, flows;
	u32 window, max_delay_us[2];	/* in that second, and the one before */
	u64 counters[DYNPRIO_COUNTERS];

	/* A circle of all that have packets of their own. */
	struct dynprio_group *next_busy, *previous_busy;
};

/* A leaf of any group but the link. */
struct dynprio_group_leaf {
	struct dynprio_entry entry;
	struct dynprio_leaf leaf;
	struct dynprio_class_queue queue;
	u32 version;		/* the tree's, when it was last configured */
	u32 counted_flows;	/* in its group's and its class's statistics */
	u32 counted_downloads;
	struct dynprio_age ages[];
};

/* What a scheduler knows of the groups below its link. All zeroes: there are none. */
struct dynprio_tree {
	struct dynprio_heap_node *throttled;
	struct dynprio_group *busy;	/* any that has packets of its own */
	struct dynprio_group *fattest;	/* of those, as far as is known; see evict.c */
	u32 groups;
	u32 version;			/* counts the changes that their leaves must follow */

	/* For the classes' statistics. */
	struct dynprio_tree_class {
		u64 backlog;
		u32 packets, flows, downloads;
	} classes[DYNPRIO_MAX_CLASSES];
};

struct dynprio_sched;

/* Who a flow's group is to be. All zeroes: the link. */
struct dynprio_group_name {
	struct dynprio_plan *plan;	/* or NULL; and then either no ceil, or a host's terms */
	struct dynprio_terms terms;
	u32 hash;
};

struct dynprio_class_queue *dynprio_get_queue(struct dynprio_sched *sched,
					      const struct dynprio_group_name *name, u32 class);
void dynprio_free_queue(struct dynprio_sched *sched, struct dynprio_class_queue *queue);
struct dynprio_group *dynprio_find_group(struct dynprio_sched *sched,
					 const struct dynprio_plan *plan);
void dynprio_plan_changed(struct dynprio_sched *sched, struct dynprio_plan *plan, u64 now);
void dynprio_plan_deleted(struct dynprio_sched *sched, const struct dynprio_plan *plan);
void dynprio_plan_report(struct dynprio_sched *sched, const struct dynprio_plan *plan, u64 now,
			 struct tc_dynprio_group_stats *stats);
void dynprio_group_settle_counters(struct dynprio_group *group);

static inline void dynprio_leaf_link(struct dynprio_leaf *leaf, struct dynprio_group *group,
				     struct dynprio_class *cl)
{
	leaf->group = group;
	leaf->cl = cl;
	leaf->bit = cl->bit;
	group->leaf[__ffs(cl->bit)] = leaf;
}

/* The link's queues have a user that never goes. */
static inline void dynprio_put_queue(struct dynprio_sched *sched, struct dynprio_class_queue *queue)
{
	if (!--queue->users)
		dynprio_free_queue(sched, queue);
}

/* Whether it has a packet, of its own or a child's, that no ceiling inside it holds back. */
static __always_inline bool dynprio_group_is_ready(const struct dynprio_group *group)
{
	return group->backlogged | group->ready_children;
}

/* Whether the tree must hear of its packets. One that is only a link need tell nobody. */
static __always_inline bool dynprio_group_has_kin(const struct dynprio_group *group)
{
	return group->parent || group->ready_children;
}

#endif
