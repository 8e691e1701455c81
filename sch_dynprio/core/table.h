/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The flows and hosts of all classes, in one table of 64-byte entries that refer to
 * each other by 16-bit index. Index 0 stands for none.
 *
 * An entry is found by its tag, through hash chains, so two flows never share a queue
 * by chance. It is active while it is in a round-robin list. An idle entry keeps its
 * state, in case its flow or host returns, until a clock hand reaches and reuses it.
 */
#ifndef _DYNPRIO_TABLE_H
#define _DYNPRIO_TABLE_H

#include "options.h"
#include "queue.h"

#define DYNPRIO_FLOWS		2048
#define DYNPRIO_HOSTS		640
#define DYNPRIO_FLOW_BUCKETS	4096
#define DYNPRIO_HOST_BUCKETS	1024
#define DYNPRIO_END_COUNTS	2048

/* Each class has a spare flow and host, in no hash chain, for when the table is full. */
#define DYNPRIO_SPARE_FLOW(class)	(1 + (class))
#define DYNPRIO_SPARE_HOST(class)	(DYNPRIO_FLOWS + (class))

/* A weight of 1. The greatest weight times the greatest quantum fits in 32 bits. */
#define DYNPRIO_WEIGHT_SHIFT	9

/* A tick is 1024 ns. 32 bits of them wrap after 73 minutes. */
#define DYNPRIO_TICK_SHIFT	10

/* The lists that an entry can be in. A host is only ever new or old. */
enum dynprio_list {
	DYNPRIO_NEW,
	DYNPRIO_OLD,
	DYNPRIO_BULK,
	DYNPRIO_LISTS,
	DYNPRIO_IDLE = DYNPRIO_LISTS,
};

struct dynprio_entry {
	u32 tag;		/* a keyed hash, with the class in its low four bits */
	s32 deficit;		/* the bytes that it may still send in this round */
	u16 chain;		/* the next in its hash bucket */
	u16 next, prev;		/* in its list, which is a circle */
	u16 lane;		/* the next in the lane, or 0 if it is not there */
	u8 list;		/* enum dynprio_list */
	bool hashed;
	u16 epoch;		/* flows only: when the host was last chosen; see admit.h */
};

struct dynprio_flow {
	struct dynprio_entry entry;
	u16 end_count[2];	/* in table->end_count: its host's, and its other end's */
	struct dynprio_queue queue;
	u32 backlog;		/* bytes; only lengths that `stab` blows up can wrap it */
	u32 host_tag;		/* shows whether an idle flow's host has been reused */
	u32 sent;		/* bytes towards being bulk; see flows.h */
	u32 since;		/* when its queue became empty; if it is not, see flows.h */
	u32 codel_due;		/* see codel.h for these two */
	u8 codel_dropping : 1;
	u8 bulk : 1;
	u8 kept;		/* see flows.h */
	u16 host;
};

/* What a flow needs only when it is told to slow down. All zeroes in a new flow. */
struct dynprio_signals {
	u32 count;		/* CoDel's */
	u32 first_count;	/* what count was when the latest signals began */
	u32 next;		/* the tick at which the next is due, or would have been */
	u32 last_step;		/* the tick of the step's latest signal; see aqm.h */
};

struct dynprio_host {
	struct dynprio_entry entry;
	u16 weight;
	u16 flows;		/* active ones */
	u64 backlog;		/* bytes */
	u16 backlogged;		/* flows that have a packet */
	u16 first[DYNPRIO_LISTS];	/* of each list of flows */
	u16 lane;		/* the last flow in its lane */
	u16 fattest;		/* may be stale; checked again before a drop */
	u32 bulk_wait;		/* see flows.h for these three */
	u32 bulk_credit;
	u32 displaced;
};

/* What `host-stats` keeps of each host. */
struct dynprio_usage {
	__be32 address[4];
	u64 bytes[2];		/* sent in the window, and in the one before */
	u32 window;
	u32 prefix_len;
};

/* Flows or hosts: a range of entries, and their hash buckets. */
struct dynprio_pool {
	u16 begin, end;		/* the entries that can be claimed */
	u16 hand;		/* where the search for an idle entry resumes */
	u16 active;
	u16 first_bucket, bucket_shift;
};

struct dynprio_table {
	/* Read for each packet; dynprio_sched_configure() sets them. */
	u32 quantum;
	u32 hash_mask;		/* 0 if the mode ignores a packet's own flow */
	u32 bulk_bytes;		/* see flows.h for these three */
	u32 drain;
	u32 wait_shift;
	bool woken_first;	/* a bulk flow that has been idle may go first in its round */
	struct dynprio_pool flows, hosts;
	u16 class_flows[DYNPRIO_MAX_CLASSES];	/* active ones */
	struct dynprio_usage *usage;	/* NULL without `host-stats` */
	struct dynprio_acks *acks;	/* NULL without an ACK filter */

	union {
		struct dynprio_entry entry;
		struct dynprio_flow flow;
		struct dynprio_host host;
	} __aligned(64) slot[DYNPRIO_FLOWS + DYNPRIO_HOSTS];
	u16 bucket[DYNPRIO_FLOW_BUCKETS + DYNPRIO_HOST_BUCKETS];
	u16 end_count[DYNPRIO_END_COUNTS];	/* active flows, by a hash of each address */
	struct dynprio_signals signals[DYNPRIO_FLOWS];
};

void dynprio_pools_init(struct dynprio_table *table);
u32 dynprio_claim(struct dynprio_table *table, struct dynprio_pool *pool, u32 tag);
void dynprio_unhash(struct dynprio_table *table, struct dynprio_pool *pool, u32 index);

static inline u32 dynprio_ticks(u64 now)
{
	return now >> DYNPRIO_TICK_SHIFT;
}

static inline u32 dynprio_tag(u32 hash, u32 class)
{
	return (hash & -DYNPRIO_MAX_CLASSES) | class;
}

static inline u32 dynprio_tag_class(u32 tag)
{
	return tag % DYNPRIO_MAX_CLASSES;
}

/* Without OPTIMIZER_HIDE_VAR(), gcc computes the address again for each field used. */
static inline struct dynprio_entry *dynprio_entry(struct dynprio_table *table, u32 index)
{
	struct dynprio_entry *entry = &table->slot[index].entry;

	OPTIMIZER_HIDE_VAR(entry);
	return entry;
}

static inline struct dynprio_flow *dynprio_flow(struct dynprio_table *table, u32 index)
{
	return container_of(dynprio_entry(table, index), struct dynprio_flow, entry);
}

static inline struct dynprio_host *dynprio_host(struct dynprio_table *table, u32 index)
{
	return container_of(dynprio_entry(table, index), struct dynprio_host, entry);
}

/* @entry is a flow, a host, or the entry of either. */
static inline u32 dynprio_index(const struct dynprio_table *table, const void *entry)
{
	return (size_t)((const char *)entry - (const char *)table->slot) / sizeof(*table->slot);
}

static inline u16 *dynprio_bucket_of(struct dynprio_table *table, const struct dynprio_pool *pool,
				     u32 tag)
{
	return &table->bucket[pool->first_bucket + (tag >> pool->bucket_shift)];
}

static inline u32 dynprio_lookup(struct dynprio_table *table, const struct dynprio_pool *pool,
				 u32 tag)
{
	u32 index = *dynprio_bucket_of(table, pool, tag);

	while (index && dynprio_entry(table, index)->tag != tag)
		index = dynprio_entry(table, index)->chain;
	return index;
}

/* Adds an entry at the end of the list first[@list]. */
static __always_inline void dynprio_list_add(struct dynprio_table *table, u16 *first, u32 list,
					     u32 index)
{
	struct dynprio_entry *entry = dynprio_entry(table, index);
	u32 head = first[list];

	entry->list = list;
	if (!head) {
		first[list] = index;
		entry->next = index;
		entry->prev = index;
		return;
	}
	entry->next = head;
	entry->prev = dynprio_entry(table, head)->prev;
	dynprio_entry(table, entry->prev)->next = index;
	dynprio_entry(table, head)->prev = index;
}

static __always_inline void dynprio_list_del(struct dynprio_table *table, u16 *first, u32 index)
{
	struct dynprio_entry *entry = dynprio_entry(table, index);
	u32 next = entry->next, prev = entry->prev;

	if (next == index) {
		first[entry->list] = 0;
	} else {
		if (first[entry->list] == index)
			first[entry->list] = next;
		dynprio_entry(table, prev)->next = next;
		dynprio_entry(table, next)->prev = prev;
	}
	entry->list = DYNPRIO_IDLE;
}

static inline void dynprio_list_move(struct dynprio_table *table, u16 *first, u32 list, u32 index)
{
	dynprio_list_del(table, first, index);
	dynprio_list_add(table, first, list, index);
}

/* Visits each entry of a list, starting from any member. The list must not change meanwhile. */
#define dynprio_list_for_each(index, table, start)					\
	for ((index) = (start); (index);						\
	     (index) = dynprio_entry(table, index)->next == (start) ? 0 :		\
		       dynprio_entry(table, index)->next)

/* A lane is a singly linked circle, known by its @last entry. */
static inline void dynprio_lane_push(struct dynprio_table *table, u16 *last, u32 index)
{
	struct dynprio_entry *entry = dynprio_entry(table, index);

	if (*last) {
		entry->lane = dynprio_entry(table, *last)->lane;
		dynprio_entry(table, *last)->lane = index;
	} else {
		entry->lane = index;
	}
	*last = index;
}

static inline u32 dynprio_lane_first(struct dynprio_table *table, u32 last)
{
	return dynprio_entry(table, last)->lane;
}

static inline void dynprio_lane_pop(struct dynprio_table *table, u16 *last)
{
	u32 first = dynprio_lane_first(table, *last);

	dynprio_entry(table, *last)->lane = dynprio_entry(table, first)->lane;
	dynprio_entry(table, first)->lane = 0;
	if (first == *last)
		*last = 0;
}

#endif
