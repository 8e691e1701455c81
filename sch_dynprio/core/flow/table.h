/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The flows, hosts and groups of all classes, in one hash table. Entries are told apart by a
 * 32-bit tag, so two flows hardly ever share a queue.
 *
 * Growing:	the table comes with enough for a household, and allocates the rest as it is
 *		needed. It grows by linear hashing: one chain is split for each entry that is
 *		added, so no packet waits for a whole table to be rehashed.
 * Shrinking:	a flow without packets is idle, and keeps its history for a few seconds.
 *		A host lasts as long as any of its flows.
 * The limit:	what is allocated counts towards `memlimit`, like a packet. Idle flows and
 *		their hosts may take half of that. One that has packets is never forgotten.
 */
#ifndef _DYNPRIO_TABLE_H
#define _DYNPRIO_TABLE_H

#include "core/config/options.h"
#include "entries.h"

#define DYNPRIO_BUILT_IN_ENTRIES	96
#define DYNPRIO_SEGMENT_SHIFT		9	/* 512 chains, in at most a page */
#define DYNPRIO_SEGMENT			(1U << DYNPRIO_SEGMENT_SHIFT)
#define DYNPRIO_SEGMENTS		256	/* past 131,072 entries, chains grow longer */
#define DYNPRIO_END_COUNT_BITS		12
#define DYNPRIO_END_COUNTS		(1U << DYNPRIO_END_COUNT_BITS)

/* About 4 s, by when an old flow has rested enough to be young anyway. */
#define DYNPRIO_IDLE_TICKS		(1 << 22)

/* The caller's. alloc() returns zeroed memory or NULL, and must not sleep. */
struct dynprio_allocator {
	void *(*alloc)(size_t size);
	void (*free)(const void *memory);
};

struct dynprio_table {
	/* Read for each packet. */
	u32 chains;
	u32 chain_mask;		/* the least power of two that is not below chains, less one */
	u32 hash_mask;		/* 0 if the mode ignores a packet's own flow */
	u16 generation;		/* counts the changes to the `host` rules */
	u16 epoch_mask;		/* see dynprio_epoch() */
	struct dynprio_flow *newest_idle, *oldest_idle;

	u32 idle, max_idle;
	u32 entries;
	u32 entry_size;
	u64 allocated;		/* bytes, beyond what is built in */
	u64 max_allocated;	/* beyond it no idle flow is kept, as each may keep a group */
	u64 *memory;		/* the count that `memlimit` applies to */
	const struct dynprio_allocator *allocator;
	char *built_in;
	struct dynprio_entry *unused;	/* a list, of built-in entries */
	struct dynprio_acks *acks;	/* NULL without an ACK filter */

	struct dynprio_entry **segment[DYNPRIO_SEGMENTS];
	struct dynprio_entry *first_segment[DYNPRIO_SEGMENT];
	u32 end_count[DYNPRIO_END_COUNTS];	/* flows with packets, by a hash of each address */
};

u32 dynprio_entry_size(const struct dynprio_config *cfg);
void dynprio_table_init(struct dynprio_table *table, void *built_in, u32 entry_size);
struct dynprio_entry *dynprio_table_add(struct dynprio_table *table, u32 tag, u32 kind);
void dynprio_table_del(struct dynprio_table *table, struct dynprio_entry *entry);
struct dynprio_entry *dynprio_table_reuse(struct dynprio_table *table, struct dynprio_entry *entry,
					  u32 tag, u32 kind);
struct dynprio_entry *dynprio_table_alloc(struct dynprio_table *table, u32 tag, u32 kind,
					  size_t size);
void dynprio_table_free(struct dynprio_table *table, struct dynprio_entry *entry, size_t size);
void dynprio_table_free_segment(struct dynprio_table *table, u32 segment);

static inline struct dynprio_entry **dynprio_chain(struct dynprio_table *table, u32 index)
{
	return &table->segment[index >> DYNPRIO_SEGMENT_SHIFT][index % DYNPRIO_SEGMENT];
}

static inline struct dynprio_entry **dynprio_chain_of(struct dynprio_table *table, u32 tag)
{
	u32 index = tag & table->chain_mask;

	/* That chain has yet to be split off. */
	if (index >= table->chains)
		index &= table->chain_mask >> 1;
	return dynprio_chain(table, index);
}

static __always_inline struct dynprio_entry *dynprio_lookup(struct dynprio_table *table, u32 tag,
							    u32 kind)
{
	struct dynprio_entry *entry = *dynprio_chain_of(table, tag);

	while (entry && (entry->tag != tag || entry->kind != kind))
		entry = entry->next;
	return entry;
}

static inline void dynprio_idle_add(struct dynprio_table *table, struct dynprio_flow *flow)
{
	struct dynprio_flow *older = table->newest_idle;

	flow->idle.newer = NULL;
	flow->idle.older = older;
	*(older ? &older->idle.newer : &table->oldest_idle) = flow;
	table->newest_idle = flow;
	table->idle++;
}

static inline void dynprio_idle_del(struct dynprio_table *table, struct dynprio_flow *flow)
{
	struct dynprio_flow *newer = flow->idle.newer, *older = flow->idle.older;

	*(older ? &older->idle.newer : &table->oldest_idle) = newer;
	*(newer ? &newer->idle.older : &table->newest_idle) = older;
	table->idle--;
}

/* As the next to be forgotten. */
static inline void dynprio_idle_add_oldest(struct dynprio_table *table, struct dynprio_flow *flow)
{
	struct dynprio_flow *newer = table->oldest_idle;

	flow->idle.newer = newer;
	flow->idle.older = NULL;
	*(newer ? &newer->idle.older : &table->newest_idle) = flow;
	table->oldest_idle = flow;
	table->idle++;
}

/*
 * Whether the flow that has been idle longest should be forgotten, at the tick @now. That may be
 * a little before the flow became idle, and seems to be long before once the ticks have wrapped.
 */
static inline bool dynprio_table_has_surplus(const struct dynprio_table *table, u32 now)
{
	const struct dynprio_flow *flow = table->oldest_idle;

	return flow && ((table->idle > table->max_idle && table->allocated) ||
			table->allocated > table->max_allocated ||
			now - flow->since + DYNPRIO_IDLE_TICKS >= 2U * DYNPRIO_IDLE_TICKS);
}

#endif
