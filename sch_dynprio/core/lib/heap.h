/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A randomized meldable heap, as in Gambin and Malinowski, "Randomized Meldable Priority
 * Queues". It allocates nothing. Each operation walks down one or two random paths, whose
 * expected length is at most log2(n + 1) whatever the keys and the shape of the tree.
 *
 * Keys wrap, so all of one heap's must lie within 2^63 of each other.
 */
#ifndef _DYNPRIO_HEAP_H
#define _DYNPRIO_HEAP_H

#include "base.h"

struct dynprio_heap_node {
	u64 key;
	struct dynprio_heap_node *child[2];
	struct dynprio_heap_node **link;	/* the pointer to it: its parent's, or the root */
};

static inline bool dynprio_before(u64 a, u64 b)
{
	return (s64)(a - b) < 0;
}

static inline u64 dynprio_earlier(u64 a, u64 b)
{
	return dynprio_before(a, b) ? a : b;
}

static inline u64 dynprio_later(u64 a, u64 b)
{
	return dynprio_before(a, b) ? b : a;
}

/* Joins two heaps, either of which may be NULL, at @link. The bits of @coins pick the path. */
static __always_inline void dynprio_heap_meld(struct dynprio_heap_node **link,
					      struct dynprio_heap_node *a,
					      struct dynprio_heap_node *b, u32 coins)
{
	if (!b) {
		b = a;
		a = NULL;
	}
	while (a) {
		if (dynprio_before(b->key, a->key)) {
			struct dynprio_heap_node *later = a;

			a = b;
			b = later;
		}
		*link = a;
		a->link = link;
		coins = coins << 1 | coins >> 31;
		link = &a->child[coins & 1];
		a = *link;
	}
	*link = b;
	if (b)
		b->link = link;
}

/* Into the heap, or the part of one, that hangs at @link. */
static __always_inline void dynprio_heap_add(struct dynprio_heap_node **link,
					     struct dynprio_heap_node *node, u32 coins)
{
	struct dynprio_heap_node *below;

	/* As a meld would, but the nodes on the way down are only read. */
	coins = coins << 1 | coins >> 31;
	while ((below = *link) && !dynprio_before(node->key, below->key)) {
		link = below->child + (coins & 1);
		coins = coins << 1 | coins >> 31;
	}
	*link = node;
	node->link = link;
	node->child[~coins & 1] = NULL;
	node->child[coins & 1] = below;
	if (below)
		below->link = &node->child[coins & 1];
}

static __always_inline void dynprio_heap_del(struct dynprio_heap_node *node, u32 coins)
{
	dynprio_heap_meld(node->link, node->child[0], node->child[1], coins);
}

/* @key must not be before the one that it has. */
static __always_inline void dynprio_heap_delay(struct dynprio_heap_node *node, u64 key, u32 coins)
{
	node->key = key;
	if (!node->child[0] && !node->child[1])
		return;
	dynprio_heap_del(node, coins);
	dynprio_heap_add(node->link, node, ~coins);
}

/* @key must not be after the one that it has. */
static inline void dynprio_heap_hasten(struct dynprio_heap_node **root,
				       struct dynprio_heap_node *node, u64 key, u32 coins)
{
	node->key = key;
	*node->link = NULL;
	dynprio_heap_meld(root, *root, node, coins);
}

#endif
