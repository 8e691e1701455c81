/* SPDX-License-Identifier: GPL-2.0 */
/* dynprio_mq: a root that holds one dynprio for each transmit queue. */
#ifndef _DYNPRIO_MQ_H
#define _DYNPRIO_MQ_H

#include "control/groups.h"
#include "core/shared_clock.h"
#include "core/stats/totals.h"

struct dynprio_mq {
	/* One for each queue that the device could have, fixed from init to destroy. */
	struct Qdisc **queues;
	u32 count;
	u32 in_use;		/* written under RTNL */
	u32 changes;		/* likewise; counts those that may move a flow to another queue */
	u32 places;		/* likewise; counts the groups that have been at the top */
	struct dynprio_homes *homes;	/* NULL until there is something to steer */
	struct tcf_block *block;
	struct tcf_block_ext_info block_info;

	/* Too large for the stack, and a dump may not sleep. */
	struct dynprio_class_total total;
	spinlock_t total_lock;	/* guards it; taken before a queue's lock */

	spinlock_t clock_lock ____cacheline_aligned_in_smp;	/* taken after a queue's lock */
	struct dynprio_shared_clock clock;
};

/* The packets that other queues have handed to one; see mq_inbox.c. */
struct dynprio_inbox {
	struct sk_buff_head packets;	/* its lock is taken after a queue's, and guards the rest */
	unsigned long memory;		/* of both lists, and the packet in hand */
	u32 backlog;			/* likewise */
	struct dynprio_mq_queue *heir;	/* while the queue is out of use */
	struct sk_buff_head taken;	/* older than those; guarded by the queue's lock instead */
};

/* A queue's instance. tc cannot name it, so it never has a child, nor options of its own. */
struct dynprio_mq_queue {
	struct dynprio_qdisc q;
	struct dynprio_mq *root;
	u32 index;
	struct dynprio_account account;
	struct dynprio_inbox inbox;
};

extern struct Qdisc_ops dynprio_mq_ops;

/* mq.c */
void dynprio_mq_refresh(struct Qdisc *sch, bool ask_speed);

/* mq_steer.c */
int dynprio_start_steering(struct dynprio_mq *mq);
int dynprio_mq_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
void dynprio_retire_queue(struct dynprio_mq *mq, u32 index);

/* dequeue.c */
struct sk_buff *dynprio_mq_dequeue(struct Qdisc *sch);

/* mq_dump.c */
int dynprio_mq_dump(struct Qdisc *sch, struct sk_buff *skb);
int dynprio_mq_dump_stats(struct Qdisc *sch, struct gnet_dump *d);
int dynprio_mq_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
			  struct tcmsg *tcm);
int dynprio_mq_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d);

static inline struct Qdisc *dynprio_queue_qdisc(const struct dynprio_mq_queue *queue)
{
	return queue->q.watchdog.qdisc;
}

/* The instance that holds the options of the dynprio_mq @sch. */
static inline struct Qdisc *dynprio_first_queue(struct Qdisc *sch)
{
	const struct dynprio_mq *mq = qdisc_priv(sch);

	return mq->queues[0];
}

static inline struct dynprio_instances dynprio_mq_instances(struct Qdisc *sch)
{
	const struct dynprio_mq *mq = qdisc_priv(sch);

	return (struct dynprio_instances){ mq->queues, mq->count };
}

#endif
