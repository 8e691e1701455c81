/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One host's flows: deficit round robin, in which short work goes first.
 *
 * new:	As in fq_codel, a flow that turns up gets one quantum in the list of new
 *	flows, and then joins the old flows. It becomes idle only when its turn there
 *	finds it empty, so pausing does not earn it a second boost.
 * lane: A flow whose head packet is short, and within its deficit, is also in the
 *	lane, which goes before all lists. The packet is charged as usual, so the
 *	lane changes the order within a round, and never a flow's share of it.
 * bulk: A flow's count rises by the bytes that it sends, and falls at a fixed rate
 *	while its queue is empty. At bulk_bytes, or when it is signalled to slow down,
 *	the flow is bulk until the count is back at 0. Bulk flows have their own round,
 *	behind the others. One that has been idle sends its first packet at the front
 *	of that round, or TCP, whose queue often runs dry, would lose to a flood.
 *
 * Bulk gains priority as it waits. bulk_wait is how many bytes the other flows have
 * sent ahead of it, up to 2^wait_shift, and each further byte earns it
 *
 *	bulk_wait / 2^wait_shift
 *
 * bytes of credit. So it costs one short transfer a few percent, and gets half of
 * the host's bytes while short transfers never let up.
 *
 * displaced also counts the bytes that went ahead of bulk, but fades slowly: by 1/e as
 * the host sends 2^(wait_shift - 1) bytes. It tells the AQM how much of a bulk flow's
 * wait is not of its own making.
 */
#ifndef _DYNPRIO_FLOWS_H
#define _DYNPRIO_FLOWS_H

#include "table.h"

/* A packet is charged at most this many quanta, so that a deficit cannot overflow. */
#define DYNPRIO_MAX_QUANTA	64

/* Fraction bits of table->drain, which is in bytes a tick. */
#define DYNPRIO_DRAIN_SHIFT	16

/*
 * How long a flow has kept a queue: that rises while it has packets, and falls this much
 * faster while it has none. So a pause between frames ends it, and the gaps that TCP leaves
 * do not. With packets, it is the time from flow->since. Without, it is flow->kept, which
 * counts in units of 2^DYNPRIO_KEPT_SHIFT ticks, up to 134 ms.
 */
#define DYNPRIO_KEPT_FALL	2
#define DYNPRIO_KEPT_SHIFT	9

void dynprio_skip_rounds(struct dynprio_table *table, u32 first);

static __always_inline void dynprio_flow_enlist(struct dynprio_table *table,
						struct dynprio_host *host,
						struct dynprio_flow *flow, u32 list)
{
	dynprio_list_add(table, host->first, list, dynprio_index(table, flow));
	host->flows++;
	table->flows.active++;
	table->class_flows[dynprio_tag_class(flow->entry.tag)]++;
	table->end_count[flow->end_count[0]]++;
	table->end_count[flow->end_count[1]]++;
}

/* The flow must not be in the lane. */
static __always_inline void dynprio_flow_delist(struct dynprio_table *table,
						struct dynprio_host *host, u32 index)
{
	const struct dynprio_flow *flow = dynprio_flow(table, index);

	dynprio_list_del(table, host->first, index);
	host->flows--;
	table->flows.active--;
	table->class_flows[dynprio_tag_class(flow->entry.tag)]--;
	table->end_count[flow->end_count[0]]--;
	table->end_count[flow->end_count[1]]--;
}

/* For a flow that has just been told to slow down. */
static inline void dynprio_flow_set_bulk(const struct dynprio_table *table,
					 struct dynprio_flow *flow)
{
	flow->bulk = table->bulk_bytes != U32_MAX;
	flow->sent = table->bulk_bytes;
}

/* Puts a flow in the lane if it qualifies. Lengths below @threshold are short. */
static __always_inline void dynprio_flow_offer(struct dynprio_table *table,
					       struct dynprio_host *host,
					       struct dynprio_flow *flow, u32 threshold)
{
	const struct dynprio_node *head = flow->queue.head;

	if (head && head->len < threshold && (s32)head->len <= flow->entry.deficit &&
	    !flow->entry.lane)
		dynprio_lane_push(table, &host->lane, dynprio_index(table, flow));
}

/* A packet has just arrived in the flow's empty queue. */
static __always_inline void dynprio_flow_wake(struct dynprio_table *table,
					      struct dynprio_host *host,
					      struct dynprio_flow *flow, u32 threshold, u64 now)
{
	u64 gap = dynprio_ticks(now) - flow->since;
	u64 drained = gap * table->drain >> DYNPRIO_DRAIN_SHIFT;
	s64 kept = (flow->kept << DYNPRIO_KEPT_SHIFT) - DYNPRIO_KEPT_FALL * gap;

	if (drained < flow->sent) {
		flow->sent -= drained;
	} else {
		flow->sent = 0;
		flow->bulk = false;
	}

	flow->since = dynprio_ticks(now) - max_t(s64, kept, 0);
	host->backlogged++;
	if (flow->entry.list != DYNPRIO_IDLE) {
		dynprio_flow_offer(table, host, flow, threshold);
		return;
	}
	flow->entry.deficit = table->quantum;
	dynprio_flow_enlist(table, host, flow, flow->bulk ? DYNPRIO_BULK : DYNPRIO_NEW);
	dynprio_flow_offer(table, host, flow, threshold);
	if (flow->bulk && !flow->entry.lane && table->woken_first) {
		/* That packet ends its turn, so it cannot be idle again within this round. */
		flow->entry.deficit = 1;
		host->first[DYNPRIO_BULK] = dynprio_index(table, flow);
	}
}

/* The flow has lost its last packet. */
static __always_inline void dynprio_flow_emptied(struct dynprio_flow *flow, u64 now)
{
	flow->kept = min_t(u32, (dynprio_ticks(now) - flow->since) >> DYNPRIO_KEPT_SHIFT, U8_MAX);
	flow->since = dynprio_ticks(now);
}

/* Whether it had kept a queue for @ticks when its latest packet came. It must have one. */
static inline bool dynprio_flow_keeps_queue(const struct dynprio_flow *flow, u32 ticks)
{
	return dynprio_ticks(flow->queue.tail->arrival_ns) - flow->since >= ticks;
}

/* The round to which a flow goes when its turn is over. */
static inline u32 dynprio_flow_round(const struct dynprio_flow *flow)
{
	return flow->bulk ? DYNPRIO_BULK : DYNPRIO_OLD;
}

/* The first flow in the lane or among the new flows that may send, or NULL. */
static __always_inline struct dynprio_flow *dynprio_urgent_flow(struct dynprio_table *table,
								struct dynprio_host *host)
{
	struct dynprio_flow *flow;

	while (host->lane) {
		flow = dynprio_flow(table, dynprio_lane_first(table, host->lane));
		if (likely(flow->queue.head))
			return flow;
		dynprio_lane_pop(table, &host->lane);
	}
	while (host->first[DYNPRIO_NEW]) {
		flow = dynprio_flow(table, host->first[DYNPRIO_NEW]);
		if (flow->entry.deficit <= 0)
			flow->entry.deficit += table->quantum;
		else if (flow->queue.head)
			return flow;
		dynprio_list_move(table, host->first, dynprio_flow_round(flow),
				  host->first[DYNPRIO_NEW]);
	}
	return NULL;
}

/* The flow whose turn it is in one round, or NULL if none there has a packet. */
static __always_inline struct dynprio_flow *dynprio_round_next(struct dynprio_table *table,
							       struct dynprio_host *host, u32 list)
{
	u32 index, turns = 0;

	while ((index = host->first[list])) {
		struct dynprio_flow *flow = dynprio_flow(table, index);

		if (unlikely(dynprio_flow_round(flow) != list)) {
			dynprio_list_move(table, host->first, dynprio_flow_round(flow), index);
		} else if (flow->entry.deficit <= 0) {
			flow->entry.deficit += table->quantum;
			host->first[list] = flow->entry.next;
			if (unlikely(++turns == DYNPRIO_FLOWS))
				dynprio_skip_rounds(table, index);
		} else if (flow->queue.head) {
			return flow;
		} else if (likely(!flow->entry.lane)) {
			dynprio_flow_delist(table, host, index);
		} else {
			break;
		}
	}
	return NULL;
}

/* The flow whose turn it is. The host must have a packet. */
static __always_inline struct dynprio_flow *dynprio_next_flow(struct dynprio_table *table,
							      struct dynprio_host *host)
{
	struct dynprio_flow *flow = dynprio_urgent_flow(table, host);
	/* Bulk lets an urgent packet by, but not an endless run of them. */
	bool bulk_due = host->bulk_credit >= (flow ? 4 : 1) * table->quantum;

	if (flow && likely(!bulk_due))
		return flow;
	for (;; bulk_due = true) {
		struct dynprio_flow *bulk = NULL;

		if (bulk_due)
			bulk = dynprio_round_next(table, host, DYNPRIO_BULK);
		if (bulk)
			return bulk;
		if (!flow)
			flow = dynprio_round_next(table, host, DYNPRIO_OLD);
		if (flow)
			return flow;
	}
}

/* The host has no packet left, so none of its flows is owed anything. */
static inline void dynprio_flows_retire(struct dynprio_table *table, struct dynprio_host *host)
{
	u32 list;

	while (host->lane)
		dynprio_lane_pop(table, &host->lane);
	for (list = 0; list < DYNPRIO_LISTS; list++)
		while (host->first[list])
			dynprio_flow_delist(table, host, host->first[list]);
	host->bulk_wait = 0;
	host->bulk_credit = 0;
	host->displaced = 0;
}

/* @len is at most DYNPRIO_MAX_QUANTA quanta. */
static __always_inline void dynprio_flow_charge(struct dynprio_table *table,
						struct dynprio_host *host,
						struct dynprio_flow *flow, u32 len, u32 threshold)
{
	flow->entry.deficit -= len;
	flow->sent += len;
	if (flow->sent > table->bulk_bytes)
		dynprio_flow_set_bulk(table, flow);

	if (host->displaced) {
		u64 faded = (u64)len * host->displaced >> (table->wait_shift - 1);

		host->displaced -= min_t(u64, host->displaced, faded + 1);
	}
	if (flow->entry.list == DYNPRIO_BULK) {
		host->bulk_wait -= min_t(u32, host->bulk_wait, len);
		host->bulk_credit -= min_t(u32, host->bulk_credit, len);
	} else if (host->first[DYNPRIO_BULK]) {
		host->bulk_wait = min_t(u32, host->bulk_wait + len, BIT(table->wait_shift));
		host->bulk_credit += (u64)len * host->bulk_wait >> table->wait_shift;
		host->displaced += len;
	} else {
		host->bulk_wait -= min_t(u32, host->bulk_wait, len);
		host->bulk_credit = 0;
	}

	/* It goes to the back of the lane, if it still belongs there. */
	if (flow->entry.lane && dynprio_lane_first(table, host->lane) == dynprio_index(table, flow))
		dynprio_lane_pop(table, &host->lane);
	dynprio_flow_offer(table, host, flow, threshold);
}

#endif
