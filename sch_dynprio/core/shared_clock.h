/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One shaper for several schedulers, each with a lock of its own: `dynprio_mq`.
 *
 * The shared clock is itself a scheduler, with the same options and no packets. Each queue
 * tells it which classes are waiting there. For each slot on the link it picks a class,
 * by the code that a single dynprio runs, and grants one of that class's queues the bytes.
 * So the shares and the discipline hold however the classes fall on the queues.
 *
 * Grants:	for as many packets as a `burst` holds, and at least one, each as long as
 *		the queue's next. The queue then spends the bytes alone.
 * Fairness:	a class's queues take turns by start-time fair queueing, weighted by their
 *		flows, of which young and steady ones count for more. Each type has turns of
 *		its own. One whose next packet is sparse may go a little ahead of its turn.
 * Timers:	each waiting queue has its own, and whichever asks first hands out the slots
 *		that are due, or will be within a `burst`. So under steady load, arrivals
 *		do most of the asking, and few timers fire. A grant keeps until its queue
 *		comes for it, so a late timer costs no share. A queue that is long overdue
 *		has stalled, and is passed over.
 */
#ifndef _DYNPRIO_SHARED_CLOCK_H
#define _DYNPRIO_SHARED_CLOCK_H

#include "pick.h"

/* Start from all zeroes. The caller has a lock for it, which it takes after a queue's. */
struct dynprio_shared_clock {
	struct dynprio_account *accounts;	/* the list of those that wait */
	u64 now;				/* the latest that any queue has seen */
	u32 burst_packets;			/* full-size ones; may be 0 */
	u64 virtual_time[DYNPRIO_MAX_CLASSES];
	u64 least_arrival_ns[DYNPRIO_MAX_CLASSES];	/* caps a wait, as a flow's does */
	struct dynprio_sched sched;
	struct dynprio_class classes[DYNPRIO_MAX_CLASSES];
};

/* What the clock knows of one class on one queue. */
struct dynprio_demand {
	struct dynprio_node next;	/* its next packet's length, and its oldest arrival */
	bool is_short;			/* that packet is in the lane */
	u8 type;			/* the first of which the queue has flows waiting */
	u32 weight;			/* of those flows */
	u32 overdraft;			/* bytes that the next grant must cover too */
	u32 granted;			/* bytes that the queue has yet to collect */
	u64 start[DYNPRIO_FLOW_TYPES];	/* the virtual time of each type's next turn */
};

/* One queue's dealings with the clock. Start from all zeroes. Sets of classes are bit masks. */
struct dynprio_account {
	/* Guarded as the queue's scheduler is. */
	u32 funded;			/* the classes whose budget is above 0 */
	u32 asked;			/* those that the clock knows to be waiting */
	u32 unit;			/* a full grant, in bytes */
	s32 budget[DYNPRIO_MAX_CLASSES];	/* bytes collected, and not yet spent */
	u64 writes;			/* to the clock */

	/* Guarded as the clock is. The queue may also read sparse, which only it writes. */
	struct dynprio_account *next;
	bool listed;
	u32 waiting;
	u32 granted;			/* the classes with a grant to collect */
	u32 sparse;			/* those whose next packet is sparse */
	u32 gap_ns[2];			/* the others' time before each of its last two grants */
	u64 end_ns;			/* of its last grant */
	u64 busy_since_ns;
	u64 due_ns;			/* when it is expected to ask again */
	struct dynprio_demand demand[DYNPRIO_MAX_CLASSES];
};

void dynprio_shared_clock_configure(struct dynprio_shared_clock *clock,
				    const struct dynprio_config *cfg, u32 mtu, u64 now);
void dynprio_account_configure(struct dynprio_account *account, struct dynprio_sched *sched,
			       u64 now);
void dynprio_account_ask(struct dynprio_account *account, struct dynprio_sched *sched,
			 struct dynprio_shared_clock *clock, u64 now);

/* Whether each host is kept on one queue. Under `triple-isolate` a server would get only one. */
static inline bool dynprio_steers_hosts(const struct dynprio_config *cfg)
{
	return cfg->flows && dynprio_config_has_hosts(cfg) &&
	       cfg->flow_mode != DYNPRIO_MODE_TRIPLE_ISOLATE;
}

/* Whether a steady or newly woken flow waits, or the lane has a packet. The class must have one. */
static __always_inline bool dynprio_next_is_sparse(struct dynprio_sched *sched,
						   struct dynprio_leaf *leaf, u64 now)
{
	const struct dynprio_class_queue *queue = leaf->queue;

	if (!queue)
		return leaf->packets == 1 || dynprio_next_short(sched, leaf, now);
	return dynprio_has_sparse_flow(queue);
}

/* With groups, the clock is told of all that a queue has ready as if it were of this class. */
#define DYNPRIO_GROUPS_CLASS	0

static __always_inline unsigned long dynprio_waiting_classes(const struct dynprio_sched *sched)
{
	if (unlikely(sched->grouped))
		return dynprio_tree_is_ready(sched) ? BIT(DYNPRIO_GROUPS_CLASS) : 0;
	return sched->root.backlogged;
}

/* The classes that may send now. */
static __always_inline unsigned long dynprio_account_ready(const struct dynprio_account *account,
							   const struct dynprio_sched *sched)
{
	return dynprio_waiting_classes(sched) & account->funded;
}

/* Whether a backlogged scheduler has news for the clock, or its time has come. */
static __always_inline bool dynprio_account_must_ask(const struct dynprio_account *account,
						     struct dynprio_sched *sched, u64 now)
{
	unsigned long set = sched->grouped ? 0 : sched->root.backlogged & ~account->sparse;
	struct dynprio_leaf *leaf;

	if (dynprio_waiting_classes(sched) & ~(account->funded | account->asked))
		return true;
	if (dynprio_account_ready(account, sched))
		return false;
	dynprio_for_each_leaf(leaf, sched->root.leaf, set)
		if (dynprio_next_is_sparse(sched, leaf, now))
			return true;
	return dynprio_shaper_open(&sched->shaper, now);
}

/* For a packet that was sent. A grant may be overdrawn by one packet. */
static __always_inline void dynprio_account_charge(struct dynprio_account *account,
						   const struct dynprio_class *cl, u32 len,
						   bool has_more)
{
	s32 *budget = &account->budget[__ffs(cl->bit)];

	*budget -= len;
	if (*budget <= 0) {
		account->funded &= ~cl->bit;
		account->asked &= ~cl->bit;
	} else if (!has_more) {
		*budget = min_t(s32, *budget, account->unit);
	}
}

#endif
