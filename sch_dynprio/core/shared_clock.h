/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One shaper for several schedulers, each with a lock of its own: `dynprio_mq`.
 *
 * A top-level group is all on one queue, so the clock need only weigh the queues. Each tells it
 * what waits there: its groups, and the classes of the link's own packets. For each slot on the
 * link the clock grants one of those the bytes, by the code that a single dynprio runs.
 *
 * Groups:	a tree has a member for each queue, with the rate and the weight of the groups
 *		that are ready there, and one for the link's own packets on all queues.
 * Classes:	those packets' class is picked by a scheduler with the same options, and no
 *		packets. So the shares and the discipline hold however they fall on the queues.
 * Queues:	a class's queues take turns as hosts do, weighted by their hosts if those are on
 *		one queue each, and else by their flows. One that has only downloads gives way.
 * Grants:	for as many packets as a `burst` holds, and at least one, each as long as
 *		the queue's next. The queue then spends the bytes alone.
 * Timers:	each waiting queue has its own, and whichever asks first hands out the slots
 *		that are due, or will be within a `burst`. So under steady load, arrivals
 *		do most of the asking, and few timers fire. A grant keeps until its queue
 *		comes for it, so a late timer costs no share. A queue that is long overdue
 *		has stalled, and is passed over.
 */
#ifndef _DYNPRIO_SHARED_CLOCK_H
#define _DYNPRIO_SHARED_CLOCK_H

#include "pick.h"

/* What may wait on a queue: each class of the link's own packets, and then DYNPRIO_GROUPS. */
#define DYNPRIO_DEMANDS		(DYNPRIO_GROUPS + 1)

/* Start from all zeroes. The caller has a lock for it, which it takes after a queue's. */
struct dynprio_shared_clock {
	struct dynprio_account *accounts;	/* the list of those that wait */
	u64 now;				/* the latest that any queue has seen */
	u32 burst_packets;			/* full-size ones; may be 0 */
	struct dynprio_shared_class {
		struct dynprio_rivals queues;	/* no heaps: survey() finds each tier's first */
		struct dynprio_patience patience;
		u64 least_arrival_ns;		/* caps a wait, as a flow's does */
	} shared[DYNPRIO_MAX_CLASSES];
	struct dynprio_sched sched;
	struct dynprio_class classes[DYNPRIO_MAX_CLASSES];
	struct dynprio_sched top;		/* only for its tree */
	struct dynprio_group own;		/* stands in there for the link's own packets */
};

/* What the clock knows of one class on one queue, or of the queue's groups. */
struct dynprio_demand {
	struct dynprio_node next;	/* its next packet's length, and its oldest arrival */
	u32 overdraft;			/* bytes that the next grant must cover too */
	u32 granted;			/* bytes that the queue has yet to collect */

	/* Only for a class. */
	bool is_short;			/* that packet is in the lane */
	bool young;			/* a flow that waits is */
	u8 tier;
	u16 patience_ms;
	u64 weight;
	u64 hurry;			/* how far its key is before its turn */
	struct dynprio_heap_node turn;
};

/* One queue's dealings with the clock. Start from all zeroes. Sets of demands are bit masks. */
struct dynprio_account {
	/* Guarded as the queue's scheduler is. */
	u32 funded;			/* the demands whose budget is above 0 */
	u32 asked;			/* those that the clock knows to be waiting */
	bool has_groups;		/* that were ready when it last asked */
	u32 unit;			/* a full grant, in bytes */
	s32 budget[DYNPRIO_DEMANDS];	/* bytes collected, and not yet spent */
	u64 writes;			/* to the clock */

	/* Guarded as the clock is. The queue may also read sparse, which only it writes. */
	struct dynprio_account *next;
	bool listed;
	u32 waiting;
	u32 granted;			/* the demands with a grant to collect */
	u32 sparse;			/* those whose next packet is sparse */
	u32 host_weight;		/* of the link's own packets here */
	u32 gap_ns[2];			/* the others' time before each of its last two grants */
	u64 end_ns;			/* of its last grant */
	u64 busy_since_ns;
	u64 due_ns;			/* when it is expected to ask again */
	struct dynprio_demand demand[DYNPRIO_DEMANDS];
	struct dynprio_group groups;	/* stands in for them, in the clock's tree */
};

void dynprio_shared_clock_configure(struct dynprio_shared_clock *clock,
				    const struct dynprio_config *cfg, u32 mtu, u64 now);
void dynprio_account_configure(struct dynprio_account *account, struct dynprio_sched *sched,
			       u64 now);
void dynprio_account_ask(struct dynprio_account *account, struct dynprio_sched *sched,
			 struct dynprio_shared_clock *clock, u64 now);
void dynprio_account_withdraw(struct dynprio_account *account, struct dynprio_shared_clock *clock);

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

/* Whether a top-level group has missed turns, as one has that has just woken. */
static __always_inline bool dynprio_group_has_woken(const struct dynprio_sched *sched)
{
	const struct dynprio_rivals *groups = &sched->root.members;

	return (groups->first[DYNPRIO_AHEAD] && dynprio_lead(groups, DYNPRIO_AHEAD) < 0) ||
	       (groups->first[DYNPRIO_BEHIND] && dynprio_lead(groups, DYNPRIO_BEHIND) < 0);
}

static __always_inline unsigned long dynprio_demands(const struct dynprio_sched *sched)
{
	return sched->root.backlogged | (sched->root.ready_children ? BIT(DYNPRIO_GROUPS) : 0);
}

/* The demands that may send now. */
static __always_inline unsigned long dynprio_account_ready(const struct dynprio_account *account,
							   const struct dynprio_sched *sched)
{
	return dynprio_demands(sched) & account->funded;
}

/* For dynprio_sched_dequeue(), if some demand is ready. */
static __always_inline unsigned long dynprio_account_eligible(const struct dynprio_account *account,
							      const struct dynprio_sched *sched)
{
	return sched->root.backlogged & account->funded ?: ~0UL;
}

/* Whether a scheduler that is ready has news for the clock, or its time has come. */
static __always_inline bool dynprio_account_must_ask(const struct dynprio_account *account,
						     struct dynprio_sched *sched, u64 now)
{
	unsigned long set = sched->root.backlogged & ~account->sparse;
	struct dynprio_leaf *leaf;

	if (dynprio_demands(sched) & ~(account->funded | account->asked))
		return true;
	if (dynprio_account_ready(account, sched))
		return false;
	dynprio_for_each_leaf(leaf, sched->root.leaf, set)
		if (dynprio_next_is_sparse(sched, leaf, now))
			return true;
	return dynprio_shaper_open(&sched->shaper, now);
}

/* A backlog does not tell when ceilings will stop a queue's groups, so the queue says when. */
static __always_inline bool dynprio_account_must_withdraw(const struct dynprio_account *account,
							  const struct dynprio_sched *sched)
{
	return account->has_groups && !sched->root.ready_children;
}

/*
 * For a packet that was sent. @from is its class's bit, or all bits if the groups were eligible.
 * A grant may be overdrawn by one packet. Groups keep all that they were granted too much.
 */
static __always_inline void dynprio_account_charge(struct dynprio_account *account,
						   const struct dynprio_sched *sched,
						   unsigned long from, u32 len)
{
	u32 demand = from & BIT(DYNPRIO_GROUPS) ? DYNPRIO_GROUPS : __ffs(from);
	s32 *budget = &account->budget[demand];

	*budget -= len;
	if (*budget <= 0) {
		account->funded &= ~BIT(demand);
		account->asked &= ~BIT(demand);
	} else if (!(sched->root.backlogged & from) && demand != DYNPRIO_GROUPS) {
		*budget = min_t(s32, *budget, account->unit);
	}
}

#endif
