/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Picking the class. With w the wait of a class's oldest packet, the greatest
 * priority goes, and a tie goes to the older packet.
 *
 * line:	start + w * slope. This serves `slopes`, `starts` and `ratios`.
 *		w^N * b^R orders as w * b^(R/N) does, so the exponents are folded
 *		into the slope. `edf` is the line (G_max - G) + w.
 * deadlines:	w / (G - w) orders as w / G does until the packet expires, so
 *		slope is 2^62 / G. Expired packets go first, oldest first.
 * weights:	start-time fair queueing. slope is the virtual time that a byte
 *		costs, and a leaf's turn is the virtual time of its next packet.
 *
 * A line is scaled so that slope <= 2^31 and start < 2^62. Waits of up to 2^32
 * ns then fit, and longer ones are compared with their low bits shifted out.
 */
#ifndef _DYNPRIO_PRIORITY_H
#define _DYNPRIO_PRIORITY_H

#include "core/config/options.h"
#include "core/group/leaf.h"

#define DYNPRIO_SLOPE_BITS	31

enum dynprio_rule {
	DYNPRIO_LINE,
	DYNPRIO_STRICT,
	DYNPRIO_DEADLINES,
	DYNPRIO_WEIGHTS,
};

enum dynprio_rule dynprio_priority_configure(struct dynprio_class *classes,
					     const struct dynprio_config *cfg);
struct dynprio_leaf *dynprio_pick_long_waits(struct dynprio_leaf *const *leaves, unsigned long set,
					     u64 now, u32 shift);

/* How far a leaf is ahead of the virtual time; 0 if it is behind, as after being idle. */
static inline u64 dynprio_weights_lead(const struct dynprio_leaf *leaf, u64 virtual_time)
{
	u64 lead = leaf->turn - virtual_time;

	return lead <= leaf->cl->slope * DYNPRIO_MAX_LEN ? lead : 0;
}

static inline void dynprio_weights_charge(struct dynprio_leaf *leaf, u64 *virtual_time, u32 len)
{
	*virtual_time += dynprio_weights_lead(leaf, *virtual_time);
	leaf->turn = *virtual_time + len * leaf->cl->slope;
}

/* @arg is the shift for a line, and the virtual time for weights. */
static __always_inline u64 dynprio_priority(enum dynprio_rule rule, const struct dynprio_leaf *leaf,
					    u64 wait_ns, u64 arg)
{
	const struct dynprio_class *cl = leaf->cl;

	switch (rule) {
	case DYNPRIO_DEADLINES:
		return wait_ns < cl->deadline_ns ? wait_ns * cl->slope : U64_MAX;
	case DYNPRIO_WEIGHTS:
		return ~dynprio_weights_lead(leaf, arg);
	default:
		return (cl->start >> arg) + (wait_ns >> arg) * cl->slope;
	}
}

/* @set must not be empty. @wait_bits gets the OR of the waits. */
static __always_inline struct dynprio_leaf *
dynprio_greatest(enum dynprio_rule rule, struct dynprio_leaf *const *leaves, unsigned long set,
		 u64 now, u64 arg, u64 *wait_bits)
{
	struct dynprio_leaf *best = leaves[__ffs(set)], *leaf;
	u64 greatest;

	*wait_bits = now - best->oldest_ns;
	greatest = dynprio_priority(rule, best, *wait_bits, arg);
	set &= set - 1;
	dynprio_for_each_leaf(leaf, leaves, set) {
		u64 wait_ns = now - leaf->oldest_ns;
		u64 priority = dynprio_priority(rule, leaf, wait_ns, arg);

		*wait_bits |= wait_ns;
		if (priority > greatest ||
		    (unlikely(priority == greatest) && leaf->oldest_ns < best->oldest_ns)) {
			greatest = priority;
			best = leaf;
		}
	}
	return best;
}

/* @set must not be empty. */
static __always_inline struct dynprio_leaf *
dynprio_priority_pick(enum dynprio_rule rule, struct dynprio_leaf *const *leaves, unsigned long set,
		      u64 now, u64 virtual_time)
{
	struct dynprio_leaf *leaf;
	u64 bits;

	if (!(set & (set - 1)) || rule == DYNPRIO_STRICT)
		return leaves[__ffs(set)];

	if (likely(rule == DYNPRIO_LINE)) {
		leaf = dynprio_greatest(DYNPRIO_LINE, leaves, set, now, 0, &bits);
		if (unlikely(bits >> 32))
			leaf = dynprio_pick_long_waits(leaves, set, now, fls64(bits) - 32);
		return leaf;
	}
	if (rule == DYNPRIO_DEADLINES)
		return dynprio_greatest(DYNPRIO_DEADLINES, leaves, set, now, 0, &bits);
	return dynprio_greatest(DYNPRIO_WEIGHTS, leaves, set, now, virtual_time, &bits);
}

#endif
