/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A class's queue. Its hosts take turns, and so do each host's flows, both by the fair queueing
 * of rivals.h. A mode without hosts has one host for all. One that has had no packets starts at
 * the present, and so goes first. flow_type.h tells the flows apart, and then:
 *
 * - Downloads give way to all other flows, of any host, for the time that patience.h allows.
 * - What a host sends ahead of others' downloads is a debt. Its own downloads repay that by
 *   taking half of their turns, and it may owe no more than a large page.
 * - Within its host, a steady flow gets 16 turns for each of another flow's.
 * - A host is hurried by a turn or two while a flow of its has just woken, so that a call does
 *   not wait for a round of all other hosts.
 */
#ifndef _DYNPRIO_CLASS_QUEUE_H
#define _DYNPRIO_CLASS_QUEUE_H

#include "flow_type.h"
#include "table.h"

/* A debt and a turn at the least weight stay below this many bytes. */
#define DYNPRIO_MAX_ACCOUNT	(1U << 29)

#define DYNPRIO_CROWD_HOSTS	16

struct dynprio_class_queue {
	/* Used for each packet. */
	struct dynprio_table *table;
	struct dynprio_leaf *leaf;
	struct dynprio_flow *serving;	/* NULL between flows' turns */
	u32 turn_bytes;		/* sent in the host's turn */
	u32 quantum;		/* that turn ends once it has sent this much */
	u8 class;
	bool step;		/* see targets.c for these four */
	u32 interval_ticks;
	u64 target_ns;
	u64 bound_ns;
	u32 excused_ns;		/* the part of a wait in this turn that the AQM does not count */
	u32 mtu;

	/* Used for each turn. */
	struct dynprio_host *serving_host;	/* NULL between hosts' turns */
	u32 earlier_bytes;	/* of turn_bytes, by the flows before this one */
	struct dynprio_rivals hosts;
	struct dynprio_patience patience;	/* of the hosts that have only downloads */
	u64 host_weight;	/* of all hosts with packets */
	u32 flows[DYNPRIO_FLOW_TYPES];	/* with packets */
	u32 hurried;		/* hosts */
	u32 wakes;
	u32 max_debt;		/* in bytes of a host's work */
	u32 hurry;		/* how far a host is, as work */
	u16 patience_ms;
	u32 users;		/* its hosts */
	struct dynprio_watch *watch;	/* NULL without `host-stats` */
	u32 short_flows;	/* that option */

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
struct dynprio_flow *dynprio_begin_turn(struct dynprio_class_queue *queue);
void dynprio_end_turn(struct dynprio_class_queue *queue, u64 now);

static inline u32 dynprio_flow_count(const struct dynprio_class_queue *queue)
{
	return queue->flows[DYNPRIO_STEADY] + queue->flows[DYNPRIO_YOUNG] +
	       queue->flows[DYNPRIO_DOWNLOAD];
}

/* Whether a flow is waiting that is steady, or has just woken. */
static inline bool dynprio_has_sparse_flow(const struct dynprio_class_queue *queue)
{
	return queue->flows[DYNPRIO_STEADY] || queue->hurried;
}

/*
 * host->account is where its key would be among the downloads, in whole bytes, if it had passed
 * none of them. Returns how far that is beyond @start, which is such a key.
 */
static __always_inline u32 dynprio_debt(const struct dynprio_host *host, u64 start)
{
	u32 debt = host->account - (u32)(start >> DYNPRIO_WORK_SHIFT);

	return debt < DYNPRIO_MAX_ACCOUNT ? debt : 0;
}

/*
 * Under endless work, patience.h leaves a third of the link to the hosts that are ahead. In a
 * crowd that is many times their share, so there the hosts take plain turns.
 */
static __always_inline bool dynprio_is_crowded(const struct dynprio_class_queue *queue)
{
	return queue->host_weight > DYNPRIO_CROWD_HOSTS * DYNPRIO_WEIGHT_ONE &&
	       queue->patience.clock_ms >= DYNPRIO_ENDLESS_MS;
}

static __always_inline struct dynprio_host *
dynprio_pick_host(const struct dynprio_class_queue *queue)
{
	const struct dynprio_rivals *hosts = &queue->hosts;
	struct dynprio_heap_node *ahead = hosts->first[DYNPRIO_AHEAD];
	struct dynprio_heap_node *first = ahead ?: hosts->first[DYNPRIO_BEHIND];

	if (ahead && hosts->first[DYNPRIO_BEHIND]) {
		u32 debt = dynprio_debt(container_of(ahead, struct dynprio_host, turn),
					hosts->present[DYNPRIO_BEHIND]);

		first = dynprio_next_rival(hosts,
					   queue->patience.insists || debt >= queue->max_debt ||
					   dynprio_is_crowded(queue));
	}
	return container_of(first, struct dynprio_host, turn);
}

static __always_inline struct dynprio_flow *
dynprio_pick_flow(const struct dynprio_class_queue *queue)
{
	const struct dynprio_host *host = queue->serving_host ?: dynprio_pick_host(queue);

	return container_of(dynprio_next_rival(&host->flows, host->patience.insists),
			    struct dynprio_flow, turn);
}

/* The flow that sends next. The queue must have a packet. */
static inline struct dynprio_flow *dynprio_next_flow(const struct dynprio_class_queue *queue)
{
	return queue->serving ?: dynprio_pick_flow(queue);
}

/* Lengths below @threshold are short. */
static __always_inline void dynprio_class_queue_push(struct dynprio_class_queue *queue,
						     struct dynprio_flow *flow,
						     struct dynprio_node *node, u32 threshold)
{
	bool was_empty = !flow->queue.head;
	u32 len = node->len;

	flow->entry.backlog += len;
	flow->host->entry.backlog += len;
	dynprio_queue_push(&flow->queue, node);
	if (was_empty)
		dynprio_flow_wake(queue, flow, len < threshold);
}

/*
 * @flow must have a packet. If that is its last, dynprio_class_queue_charge() or
 * dynprio_flow_emptied() must follow, as it is sent or not.
 */
static __always_inline struct dynprio_node *dynprio_class_queue_pop(struct dynprio_flow *flow)
{
	struct dynprio_node *node = dynprio_queue_pop(&flow->queue);
	u32 len = node->len;

	flow->entry.backlog -= len;
	flow->host->entry.backlog -= len;
	return node;
}

/* The host whose turn it is pays for @len bytes that it has not sent. */
static inline void dynprio_charge_host(struct dynprio_class_queue *queue, u32 len)
{
	queue->turn_bytes += len;
	queue->earlier_bytes += len;
}

/* For a packet that was sent from @flow, whose turn it is. */
static __always_inline void dynprio_class_queue_charge(struct dynprio_class_queue *queue,
						       struct dynprio_flow *flow, u32 len, u64 now)
{
	dynprio_flow_note_len(flow, len, queue->mtu);
	queue->turn_bytes += len;
	if (queue->turn_bytes >= queue->quantum || !flow->queue.head)
		dynprio_end_turn(queue, now);
}

#endif
