/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A class's queue. Its hosts take turns, and so do each host's flows, both as rivals.h
 * says, with their work multiplied by a price. One that has had no packets starts at the
 * present, and so goes first. A mode without hosts has one host for all.
 *
 * The prices are what lets short work go first. bands.h says who pays which:
 *
 *	a steady flow			1	a quiet host	1
 *	a young flow, while short	16	a busy host	32
 *	a young flow			128
 *	an old flow			32768
 *
 * What waits gains priority: once a host's young flows have sent a youth's worth of the link
 * more than its old ones, they pay the same, until the old ones have caught up a little.
 *
 * A busy host also pays only 1 while it has steady or young flows waiting, as long as those
 * have had no more than the host's equal share. So its call does not wait for another host's
 * page. Its old flows pay the difference later, so no host gains by looking young.
 */
#ifndef _DYNPRIO_CLASS_QUEUE_H
#define _DYNPRIO_CLASS_QUEUE_H

#include "bands.h"
#include "table.h"

struct dynprio_class_queue {
	/* Used for each packet. */
	struct dynprio_table *table;
	struct dynprio_flow *serving;	/* NULL between turns */
	u32 turn_bytes;		/* sent in this turn */
	u32 quantum;		/* a turn ends once it has sent this much */
	u8 class;
	bool step;		/* see targets.c for these four */
	u32 interval_ticks;
	u64 target_ns;
	u64 bound_ns;

	/* Used for each turn. */
	struct dynprio_rivals hosts;
	u64 host_weight;	/* of all those together */
	u64 equal_work;		/* what each would have sent, had all shared equally */
	u64 assured_work;	/* see charge_host() */
	const struct dynprio_flow *woken;	/* the last young one to wake, until its turn */
	u32 flows[DYNPRIO_BANDS];	/* with packets */
	u8 price_shift[DYNPRIO_BANDS];
	u8 short_shift;
	u8 busy_shift;
	bool grouped;		/* it is a group's; see group.h */
	struct dynprio_watch *watch;	/* NULL without `host-stats` */
	u32 mtu;
	u32 assured_bytes;	/* how far young flows may run ahead of equal shares, in all */
	u32 wakes;
	u32 idle_since;		/* the tick at which it became empty */
	struct dynprio_ageing ageing;

	/* Which flows the step leaves alone; see targets.c. */
	u32 standing_ticks;
	u32 pause_ticks;
	u32 far_pause_ticks;
	u32 spared_backlog;

	/* As far as is known, or NULL; see evict.c. */
	struct dynprio_entry *fattest_host, *fattest_flow;
};

void dynprio_class_queue_configure(struct dynprio_class_queue *queue,
				   const struct dynprio_config *cfg, u64 rate, u32 mtu);
void dynprio_host_init(struct dynprio_class_queue *queue, struct dynprio_host *host, u32 len);
void dynprio_host_set_weight(struct dynprio_class_queue *queue, struct dynprio_host *host,
			     u16 weight);
void dynprio_flow_init(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
		       struct dynprio_host *host, const struct dynprio_node *node, u32 threshold);
void dynprio_flow_wake(struct dynprio_class_queue *queue, struct dynprio_flow *flow, bool is_short);
void dynprio_flow_emptied(struct dynprio_class_queue *queue, struct dynprio_flow *flow, u64 now,
			  bool evicted);
void dynprio_flow_rehome(struct dynprio_flow *flow, struct dynprio_host *host,
			 const u16 end_count[2], u64 now);
struct dynprio_flow *dynprio_begin_turn(struct dynprio_class_queue *queue, u64 now);
void dynprio_end_turn(struct dynprio_class_queue *queue, u64 now);

static inline struct dynprio_host *dynprio_first_host(const struct dynprio_class_queue *queue)
{
	return container_of(queue->hosts.first, struct dynprio_host, turn);
}

/* The flow that sends next. The queue must have a packet. */
static inline struct dynprio_flow *dynprio_next_flow(const struct dynprio_class_queue *queue)
{
	return queue->serving ?:
	       container_of(dynprio_first_host(queue)->flows.first, struct dynprio_flow, turn);
}

/* Lengths below @threshold are short. */
static __always_inline void dynprio_class_queue_push(struct dynprio_class_queue *queue,
						     struct dynprio_flow *flow,
						     struct dynprio_node *node, u32 threshold)
{
	bool was_empty = !flow->queue.head;

	flow->entry.backlog += node->len;
	flow->host->entry.backlog += node->len;
	dynprio_queue_push(&flow->queue, node);
	if (was_empty)
		dynprio_flow_wake(queue, flow, node->len < threshold);
}

/*
 * @flow must have a packet. If that is its last, dynprio_class_queue_charge() or
 * dynprio_flow_emptied() must follow, as it is sent or not.
 */
static __always_inline struct dynprio_node *dynprio_class_queue_pop(struct dynprio_flow *flow)
{
	struct dynprio_node *node = dynprio_queue_pop(&flow->queue);

	flow->entry.backlog -= node->len;
	flow->host->entry.backlog -= node->len;
	return node;
}

/* For a packet that was sent from @flow, whose turn it is. */
static __always_inline void dynprio_class_queue_charge(struct dynprio_class_queue *queue,
						       const struct dynprio_flow *flow, u32 len,
						       u64 now)
{
	queue->turn_bytes += len;
	if (queue->turn_bytes >= queue->quantum || !flow->queue.head)
		dynprio_end_turn(queue, now);
}

#endif
