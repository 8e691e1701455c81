/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The `flows` class queue: deficit round robin with a boost for sparse flows.
 *
 * A flow that turns up gets one quantum of credit and a place in the sparse
 * list, which is served before the round. When its credit or its packets run
 * out it moves to the round, where each turn brings another quantum. It retires
 * only when its turn finds it empty, so that pausing buys no extra boost.
 *
 * The lane lies on top. A flow whose head is short, and is covered by the
 * credit that it has left, is also listed there and goes first. It keeps its
 * place in the round and pays as usual: the lane alters the order within a
 * round, never a flow's part of it.
 *
 * The table is set-associative: two flows share a queue only when more than
 * DYNPRIO_WAYS active flows hash to one set.
 */
#ifndef _DYNPRIO_FLOWS_H
#define _DYNPRIO_FLOWS_H

#include "ages.h"
#include "queue.h"

/* As many sets as leave a class's table within 64 KiB. */
#define DYNPRIO_WAYS		8U
#define DYNPRIO_FLOWS		(112 * DYNPRIO_WAYS)

/* A packet costs at most this many quanta, which bounds the idle turns. */
#define DYNPRIO_MAX_QUANTA	64

/* One cache line. A link is NULL while the flow is not in that list. */
struct dynprio_flow {
	struct dynprio_queue queue;
	struct dynprio_link {
		struct dynprio_link *next;
	} turn, lane;		/* turn: in the sparse list or in the round */
	s32 credit;		/* bytes */
	u32 backlog;		/* bytes */
	u32 aqm[6];		/* the caller's; zeroed for each new flow */
};

/* Each list is a circle, known by its last link, so a turn is one step. */
struct dynprio_flows {
	struct dynprio_link *lane, *sparse, *round;
	struct dynprio_flow *fattest;	/* a guess, mended when it matters */
	u32 backlogged;			/* flows that have a packet */
	u32 hand;			/* where the search for a fat flow resumes */
	struct dynprio_ages ages;
	u32 hash[DYNPRIO_FLOWS];
	bool shared[DYNPRIO_FLOWS];	/* holds packets of a flow that found no queue */
	struct dynprio_flow flow[DYNPRIO_FLOWS] __aligned(64);
};

void dynprio_flows_init(struct dynprio_flows *flows);
struct dynprio_flow *dynprio_flows_search(struct dynprio_flows *flows, u32 home, u32 hash);
struct dynprio_flow *dynprio_flows_fat(struct dynprio_flows *flows, u64 backlog);

static inline void dynprio_circle_push(struct dynprio_link **circle, struct dynprio_link *link)
{
	struct dynprio_link *last = *circle;

	if (last) {
		link->next = last->next;
		last->next = link;
	} else {
		link->next = link;
	}
	*circle = link;
}

static inline struct dynprio_link *dynprio_circle_pop(struct dynprio_link **circle)
{
	struct dynprio_link *last = *circle, *first = last->next;

	if (first == last)
		*circle = NULL;
	else
		last->next = first->next;
	first->next = NULL;
	return first;
}

/* @hash must be well mixed in its high bits. */
static inline struct dynprio_flow *dynprio_flows_find(struct dynprio_flows *flows, u32 hash)
{
	u32 home = (u64)hash * DYNPRIO_FLOWS >> 32;

	if (likely(flows->hash[home] == hash))
		return &flows->flow[home];
	return dynprio_flows_search(flows, home, hash);
}

/* Lists a flow in the lane if it qualifies. Lengths below @threshold are short. */
static inline void dynprio_flows_offer(struct dynprio_flows *flows, struct dynprio_flow *flow,
				       u32 threshold)
{
	struct dynprio_node *head = flow->queue.head;

	if (head && head->len < threshold && (s32)head->len <= flow->credit && !flow->lane.next)
		dynprio_circle_push(&flows->lane, &flow->lane);
}

static __always_inline void dynprio_flows_push(struct dynprio_flows *flows,
					       struct dynprio_flow *flow,
					       struct dynprio_node *node,
					       u32 quantum, u32 threshold)
{
	bool was_empty = !flow->queue.head;

	dynprio_ages_push(&flows->ages, node->arrival_ns);
	dynprio_queue_push(&flow->queue, node);
	flow->backlog += node->len;
	if (flow->backlog > flows->fattest->backlog)
		flows->fattest = flow;
	if (!was_empty)
		return;

	flows->backlogged++;
	if (!flow->turn.next) {
		flow->credit = quantum;
		dynprio_circle_push(&flows->sparse, &flow->turn);
	}
	dynprio_flows_offer(flows, flow, threshold);
}

/* The short packet that would go next, if any. */
static inline struct dynprio_node *dynprio_flows_short(const struct dynprio_flows *flows)
{
	if (!flows->lane)
		return NULL;
	return container_of(flows->lane->next, struct dynprio_flow, lane)->queue.head;
}

/* The flow whose turn it is. Some flow must have a packet. */
static __always_inline struct dynprio_flow *dynprio_flows_next(struct dynprio_flows *flows,
							       u32 quantum)
{
	struct dynprio_flow *flow;

	while (flows->lane) {
		flow = container_of(dynprio_circle_pop(&flows->lane), struct dynprio_flow, lane);
		if (likely(flow->queue.head))
			return flow;
	}
	while (flows->sparse) {
		flow = container_of(flows->sparse->next, struct dynprio_flow, turn);
		if (flow->credit <= 0)
			flow->credit += quantum;
		else if (flow->queue.head)
			return flow;
		dynprio_circle_push(&flows->round, dynprio_circle_pop(&flows->sparse));
	}
	for (;;) {
		flow = container_of(flows->round->next, struct dynprio_flow, turn);
		if (flow->credit <= 0) {
			flow->credit += quantum;
			flows->round = &flow->turn;
			continue;
		}
		if (flow->queue.head)
			return flow;
		dynprio_circle_pop(&flows->round);
	}
}

/* With no packet left in the class, nobody is owed anything. */
static inline void dynprio_flows_retire_all(struct dynprio_flows *flows)
{
	while (flows->lane)
		dynprio_circle_pop(&flows->lane);
	while (flows->sparse)
		dynprio_circle_pop(&flows->sparse);
	while (flows->round)
		dynprio_circle_pop(&flows->round);
}

/* @flow must have a packet. Nothing is charged: the packet may yet be dropped. */
static __always_inline struct dynprio_node *dynprio_flows_pop(struct dynprio_flows *flows,
							      struct dynprio_flow *flow)
{
	struct dynprio_node *node = dynprio_queue_pop(&flow->queue);

	dynprio_ages_pop(&flows->ages);
	flow->backlog -= node->len;
	if (!flow->queue.head) {
		flows->shared[flow - flows->flow] = false;
		if (!--flows->backlogged)
			dynprio_flows_retire_all(flows);
	}
	return node;
}

static inline void dynprio_flows_charge(struct dynprio_flows *flows, struct dynprio_flow *flow,
					u32 len, u32 quantum, u32 threshold)
{
	flow->credit -= min_t(u32, len, quantum * DYNPRIO_MAX_QUANTA);
	dynprio_flows_offer(flows, flow, threshold);
}

#endif
