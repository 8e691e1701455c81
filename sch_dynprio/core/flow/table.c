// SPDX-License-Identifier: GPL-2.0
#include "table.h"

#define SEGMENT_SIZE	(DYNPRIO_SEGMENT * sizeof(struct dynprio_entry *))
#define CACHE_LINE	64

/* Flows and hosts have one size, so that either can take the other's place. */
u32 dynprio_entry_size(const struct dynprio_config *cfg)
{
	u32 host = sizeof(struct dynprio_host) +
		   (cfg->host_stats ? sizeof(struct dynprio_usage) : 0);

	return DIV_ROUND_UP(max_t(u32, host, sizeof(struct dynprio_flow)), CACHE_LINE) * CACHE_LINE;
}

static void *allocate(struct dynprio_table *table, size_t size)
{
	void *memory = table->allocator->alloc(size);

	if (memory) {
		table->allocated += size;
		*table->memory += size;
	}
	return memory;
}

static void release(struct dynprio_table *table, void *memory, size_t size)
{
	table->allocator->free(memory);
	table->allocated -= size;
	*table->memory -= size;
}

static bool is_built_in(const struct dynprio_table *table, const struct dynprio_entry *entry)
{
	return (unsigned long)entry - (unsigned long)table->built_in <
	       DYNPRIO_BUILT_IN_ENTRIES * table->entry_size;
}

static void push(struct dynprio_entry **list, struct dynprio_entry *entry)
{
	entry->next = *list;
	*list = entry;
}

/* @table must be zeroed. @built_in has room for DYNPRIO_BUILT_IN_ENTRIES. */
void dynprio_table_init(struct dynprio_table *table, void *built_in, u32 entry_size)
{
	u32 i;

	table->segment[0] = table->first_segment;
	table->chains = DYNPRIO_SEGMENT;
	table->chain_mask = DYNPRIO_SEGMENT - 1;
	table->entry_size = entry_size;
	table->built_in = built_in;
	for (i = DYNPRIO_BUILT_IN_ENTRIES; i--;)
		push(&table->unused, built_in + i * entry_size);
}

/* Takes all entries out of a chain, and puts each where it now belongs. */
static void rehash(struct dynprio_table *table, struct dynprio_entry **chain)
{
	struct dynprio_entry *entry = *chain, *next;

	for (*chain = NULL; entry; entry = next) {
		next = entry->next;
		push(dynprio_chain_of(table, entry->tag), entry);
	}
}

/* Without memory for a segment, the chains only grow longer. */
static void split_chain(struct dynprio_table *table)
{
	u32 new = table->chains, segment = new >> DYNPRIO_SEGMENT_SHIFT;

	if (segment == DYNPRIO_SEGMENTS)
		return;
	if (!table->segment[segment])
		table->segment[segment] = allocate(table, SEGMENT_SIZE);
	if (!table->segment[segment])
		return;
	table->chains++;
	if (new > table->chain_mask)
		table->chain_mask = 2 * table->chain_mask + 1;
	rehash(table, dynprio_chain(table, new & (table->chain_mask >> 1)));
}

static void join_chain(struct dynprio_table *table)
{
	u32 last = --table->chains, segment = last >> DYNPRIO_SEGMENT_SHIFT;

	if (last <= (table->chain_mask >> 1) + 1)
		table->chain_mask >>= 1;
	rehash(table, dynprio_chain(table, last));
	if (last % DYNPRIO_SEGMENT)
		return;
	release(table, table->segment[segment], SEGMENT_SIZE);
	table->segment[segment] = NULL;
}

static __always_inline void chain(struct dynprio_table *table, struct dynprio_entry *entry,
				  u32 tag, u32 kind)
{
	entry->tag = tag;
	entry->kind = kind;
	push(dynprio_chain_of(table, tag), entry);
}

static __always_inline void unchain(struct dynprio_table *table, const struct dynprio_entry *entry)
{
	struct dynprio_entry **link = dynprio_chain_of(table, entry->tag);

	while (*link != entry)
		link = &(*link)->next;
	*link = entry->next;
}

static struct dynprio_entry *link_entry(struct dynprio_table *table, struct dynprio_entry *entry,
					u32 tag, u32 kind)
{
	chain(table, entry, tag, kind);
	if (++table->entries > table->chains)
		split_chain(table);
	return entry;
}

static void unlink_entry(struct dynprio_table *table, const struct dynprio_entry *entry)
{
	unchain(table, entry);
	table->entries--;
	/* That is two chains at most, as there were no more than two for each entry. */
	while (table->chains > max_t(u32, 2 * table->entries, DYNPRIO_SEGMENT))
		join_chain(table);
}

/* Returns an entry of @size that is zeroed but for its name, or NULL if there is no memory. */
struct dynprio_entry *dynprio_table_alloc(struct dynprio_table *table, u32 tag, u32 kind,
					  size_t size)
{
	struct dynprio_entry *entry = allocate(table, size);

	return entry ? link_entry(table, entry, tag, kind) : NULL;
}

void dynprio_table_free(struct dynprio_table *table, struct dynprio_entry *entry, size_t size)
{
	unlink_entry(table, entry);
	release(table, entry, size);
}

/* The same for a flow or a host, which may be a built-in one. */
struct dynprio_entry *dynprio_table_add(struct dynprio_table *table, u32 tag, u32 kind)
{
	struct dynprio_entry *entry = table->unused;

	if (!entry)
		return dynprio_table_alloc(table, tag, kind, table->entry_size);
	table->unused = entry->next;
	memset(entry, 0, table->entry_size);
	return link_entry(table, entry, tag, kind);
}

/* Deletes a flow or a host, and adds another in its memory. */
struct dynprio_entry *dynprio_table_reuse(struct dynprio_table *table, struct dynprio_entry *entry,
					  u32 tag, u32 kind)
{
	unchain(table, entry);
	memset(entry, 0, table->entry_size);
	chain(table, entry, tag, kind);
	return entry;
}

void dynprio_table_del(struct dynprio_table *table, struct dynprio_entry *entry)
{
	if (!is_built_in(table, entry)) {
		dynprio_table_free(table, entry, table->entry_size);
		return;
	}
	unlink_entry(table, entry);
	push(&table->unused, entry);
}

/* For a table that is no longer in use. Call it for each of the DYNPRIO_SEGMENTS. */
void dynprio_table_free_segment(struct dynprio_table *table, u32 segment)
{
	struct dynprio_entry **chains = table->segment[segment], *entry, *next;
	u32 i;

	for (i = 0; chains && i < DYNPRIO_SEGMENT; i++) {
		for (entry = chains[i]; entry; entry = next) {
			next = entry->next;
			if (!is_built_in(table, entry))
				table->allocator->free(entry);
		}
	}
	if (segment)
		table->allocator->free(chains);
}
