/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A class's queue: deficit round robin among hosts, each with flows of its own
 * (flows.h). A mode without hosts has one host for all. admit.c decides which
 * host a flow belongs to.
 *
 * Hosts are new or old just as flows are, so one that sends little goes first. A
 * busy host whose sparse flow or short packet turns up joins the lane of hosts, and
 * may send that ahead of its turn, up to a debt of two quanta. So a game does not
 * wait for the other hosts' downloads, and no number of flows gains a host more
 * than its share.
 */
#ifndef _DYNPRIO_HOSTS_H
#define _DYNPRIO_HOSTS_H

#include "ages.h"
#include "flows.h"

#define DYNPRIO_BORROWED_QUANTA	2

/* `host-stats` counts bytes in windows of 2^30 ns, about a second. */
#define DYNPRIO_WINDOW_SHIFT	30

#define DYNPRIO_SHARED_QUEUES	256
#define DYNPRIO_SHARER_BITS	1024

struct dynprio_hosts {
	struct dynprio_table *table;
	u16 first[DYNPRIO_LISTS];
	u16 lane;
	u16 fattest;		/* may be stale; checked again before a drop */
	u16 backlogged;		/* hosts that have a packet */
	u8 class;
	bool step;		/* see targets.c for these three */
	u64 target_ns;
	u64 bound_ns;
	struct dynprio_ages ages;

	/* Which flows the step leaves alone; see targets.c. */
	u32 standing_ticks;
	u32 pause_ticks;
	u32 far_pause_ticks;
	u32 spared_backlog;

	/* Where the packets of flows that got no entry are; see admit.c. */
	bool sharing;
	u16 sharing_epoch;
	u32 sharers[DYNPRIO_SHARER_BITS / 32];
	u16 shared_flow[DYNPRIO_SHARED_QUEUES];
	u64 shared_ns[DYNPRIO_SHARED_QUEUES];
};

struct dynprio_flow *dynprio_fattest_flow(struct dynprio_hosts *hosts, u64 backlog);
void dynprio_count_flows(struct dynprio_hosts *hosts, struct tc_dynprio_class_stats *stats);
u32 dynprio_busiest_hosts(struct dynprio_hosts *hosts, u64 now,
			  struct tc_dynprio_host_stats top[DYNPRIO_TOP_HOSTS]);
void dynprio_usage_add(struct dynprio_table *table, u32 host, u32 len, u64 now);

static inline s32 dynprio_host_quantum(const struct dynprio_table *table,
				       const struct dynprio_host *host)
{
	return table->quantum * host->weight >> DYNPRIO_WEIGHT_SHIFT;
}

/* The host is about to have a packet, after having none. */
static __always_inline void dynprio_host_wake(struct dynprio_hosts *hosts,
					      struct dynprio_host *host)
{
	struct dynprio_table *table = hosts->table;

	hosts->backlogged++;
	if (host->entry.list != DYNPRIO_IDLE)
		return;
	host->entry.deficit = dynprio_host_quantum(table, host);
	dynprio_list_add(table, hosts->first, DYNPRIO_NEW, dynprio_index(table, host));
	table->hosts.active++;
}

static __always_inline void dynprio_host_delist(struct dynprio_hosts *hosts, u32 index)
{
	dynprio_list_del(hosts->table, hosts->first, index);
	hosts->table->hosts.active--;
}

/* The host has lost its last packet. */
static inline void dynprio_host_emptied(struct dynprio_hosts *hosts, struct dynprio_host *host)
{
	u32 list;

	dynprio_flows_retire(hosts->table, host);
	if (--hosts->backlogged)
		return;
	/* The class has no packet left, so no host is owed anything. */
	while (hosts->lane)
		dynprio_lane_pop(hosts->table, &hosts->lane);
	for (list = DYNPRIO_NEW; list <= DYNPRIO_OLD; list++)
		while (hosts->first[list])
			dynprio_host_delist(hosts, hosts->first[list]);
}

static __always_inline void dynprio_hosts_push(struct dynprio_hosts *hosts,
					       struct dynprio_flow *flow,
					       struct dynprio_node *node, u32 threshold)
{
	struct dynprio_table *table = hosts->table;
	struct dynprio_host *host = dynprio_host(table, flow->host);
	u32 len = node->len;
	bool may_borrow;

	flow->backlog += len;
	host->backlog += len;
	dynprio_ages_push(&hosts->ages, node->arrival_ns);
	if (flow->queue.head) {
		dynprio_queue_push(&flow->queue, node);
		return;
	}

	/* A host that always has urgent packets waiting gets no help with them. */
	may_borrow = host->entry.list == DYNPRIO_OLD && !host->entry.lane &&
		     !dynprio_urgent_flow(table, host);
	dynprio_queue_push(&flow->queue, node);
	if (!host->backlogged)
		dynprio_host_wake(hosts, host);
	dynprio_flow_wake(table, host, flow, threshold, node->arrival_ns);
	if (may_borrow && (host->lane || host->first[DYNPRIO_NEW]))
		dynprio_lane_push(table, &hosts->lane, flow->host);
}

/* The host whose turn it is. Some host must have a packet. Asking again gives the same. */
static __always_inline struct dynprio_host *dynprio_next_host(struct dynprio_hosts *hosts)
{
	struct dynprio_table *table = hosts->table;
	struct dynprio_host *host;
	u32 index, turns = 0;

	while ((index = hosts->first[DYNPRIO_NEW])) {
		host = dynprio_host(table, index);
		if (host->entry.deficit <= 0)
			host->entry.deficit += dynprio_host_quantum(table, host);
		else if (host->backlogged)
			return host;
		dynprio_list_move(table, hosts->first, DYNPRIO_OLD, index);
	}
	while (hosts->lane) {
		host = dynprio_host(table, dynprio_lane_first(table, hosts->lane));
		if (host->entry.deficit > -DYNPRIO_BORROWED_QUANTA * (s32)table->quantum &&
		    dynprio_urgent_flow(table, host))
			return host;
		dynprio_lane_pop(table, &hosts->lane);
	}
	for (;;) {
		index = hosts->first[DYNPRIO_OLD];
		host = dynprio_host(table, index);
		if (host->entry.deficit <= 0) {
			host->entry.deficit += dynprio_host_quantum(table, host);
			hosts->first[DYNPRIO_OLD] = host->entry.next;
			if (unlikely(++turns == DYNPRIO_HOSTS))
				dynprio_skip_rounds(table, index);
		} else if (unlikely(!host->backlogged)) {
			dynprio_host_delist(hosts, index);
		} else {
			return host;
		}
	}
}

/* The packet that would go next, if it comes from the lane. Some host must have a packet. */
static inline struct dynprio_node *dynprio_hosts_short(struct dynprio_hosts *hosts)
{
	struct dynprio_host *host = dynprio_next_host(hosts);
	struct dynprio_flow *flow;

	if (!host->lane)
		return NULL;
	flow = dynprio_next_flow(hosts->table, host);
	return flow->entry.lane ? flow->queue.head : NULL;
}

/* @flow must have a packet. Nothing is charged, as the packet may yet be dropped. */
static __always_inline struct dynprio_node *dynprio_hosts_pop(struct dynprio_hosts *hosts,
							      struct dynprio_flow *flow, u64 now)
{
	struct dynprio_host *host = dynprio_host(hosts->table, flow->host);
	struct dynprio_node *node = dynprio_queue_pop(&flow->queue);
	u32 len = node->len;

	flow->backlog -= len;
	host->backlog -= len;
	if (unlikely(hosts->ages.by_packet))
		dynprio_ages_remove(&hosts->ages, node->arrival_ns);
	else
		dynprio_ages_pop(&hosts->ages);
	if (!flow->queue.head) {
		dynprio_flow_emptied(flow, now);
		if (!--host->backlogged)
			dynprio_host_emptied(hosts, host);
	}
	return node;
}

static __always_inline void dynprio_hosts_charge(struct dynprio_hosts *hosts,
						 struct dynprio_flow *flow, u32 len, u32 threshold,
						 u64 now)
{
	struct dynprio_table *table = hosts->table;
	struct dynprio_host *host = dynprio_host(table, flow->host);

	if (unlikely(table->usage))
		dynprio_usage_add(table, flow->host, len, now);
	len = min_t(u32, len, table->quantum * DYNPRIO_MAX_QUANTA);
	host->entry.deficit -= len;
	dynprio_flow_charge(table, host, flow, len, threshold);
}

#endif
