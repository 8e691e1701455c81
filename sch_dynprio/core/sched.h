/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler's state, and the steps that its way in and its way out share. A packet
 * enters by dynprio_sched_enqueue() in enqueue.h. Whenever dynprio_shaper_open(), one may
 * leave by dynprio_sched_dequeue() in dequeue.h.
 *
 * The caller owns all memory, serializes all calls, and passes a time that never runs
 * backwards.
 */
#ifndef _DYNPRIO_SCHED_H
#define _DYNPRIO_SCHED_H

#include "charge.h"
#include "class.h"
#include "group.h"
#include "ingress.h"
#include "meter.h"
#include "packet.h"
#include "priority.h"
#include "ratios.h"
#include "shaper.h"
#include "shares.h"

/* No text of dynprio_sched_warning() is longer, with its 0. */
#define DYNPRIO_WARNING_SIZE	80

/* Start from all zeroes, call dynprio_sched_attach(), and then dynprio_sched_configure(). */
struct dynprio_sched {
	/* Used for each packet. */
	struct dynprio_class *classes;
	struct dynprio_table *table;	/* NULL under `fifo` */
	struct dynprio_move *move;	/* only while a change moves the backlog */
	unsigned long backlogged;	/* the classes that have a packet */
	u32 ranked;			/* see dynprio_preset_ranked() */
	u8 rule;
	bool keep_order;		/* `fifo`: the order table is in use */
	u8 l4s_mask;			/* the ECN bit that asks for L4S; 0 if that is off */
	bool grouped;			/* packets take the way of grouped.h */
	u32 aqm_floor;			/* only a flow with more bytes queued is signalled */
	u32 ce_threshold_ns;		/* under `auto`, its lower bound */
	u32 packets;			/* held by the core, and so not those in children */
	u32 memlimit;
	u32 max_len;			/* of all that were offered */
	u64 memory;			/* the truesize of those, and the table's growth */
	u64 max_wait_ns;		/* see dynprio_flow_take() */
	hsiphash_key_t key;		/* set by the caller; for the hashes of flows and hosts */
	u32 count_seed;			/* likewise; see count_index() */
	struct dynprio_shaper shaper;
	struct dynprio_shares shares;
	struct dynprio_ratios ratios;
	struct dynprio_meter meter;
	struct dynprio_ingress ingress;

	/* Used only for some packets, or under some options. */
	const struct dynprio_allocator *allocator;	/* set by the caller, for the table */
	struct dynprio_tree *tree;	/* the groups; NULL under `fifo` */
	struct dynprio_host_clocks *host_clocks;	/* set by the caller, under dynprio_mq */
	bool has_plans;			/* likewise; see dynprio_sched_regroup() */
	u64 ceil_burst_ns;		/* `burst`, for the groups' ceilings */
	u64 patience_ns;
	u64 virtual_time;
	u64 overlimit_drops;
	u64 busy_since_ns;		/* when it was last empty */
	u64 device_rate;		/* set by the caller: the link's speed, or 0 */
	u64 mtu_ns;			/* a full packet's time on the link; 0 if unknown */
	u32 mtu;			/* a full packet's length, as charged */
	struct dynprio_times {		/* CoDel's, raised on a slow link */
		u32 target_us, interval_us;
	} times;
	u32 burst_bytes;		/* `burst`, in whole packets of that length */
	u32 whole_gso_len;		/* longer GSO packets are split */
	struct dynprio_order order;
	struct dynprio_config cfg;
};

/* One dequeue's choices. */
struct dynprio_pick {
	struct dynprio_class *cl;
	struct dynprio_flow *flow;	/* NULL under `fifo`, or with a child */
	bool spare;			/* every waiting class was over its share */
};

bool dynprio_sched_must_drain(const struct dynprio_sched *sched, const struct dynprio_config *cfg);
size_t dynprio_table_size(const struct dynprio_config *cfg);
void dynprio_sched_attach(struct dynprio_sched *sched, const struct dynprio_config *cfg,
			  struct dynprio_class *classes, struct dynprio_table *table);
void dynprio_sched_configure(struct dynprio_sched *sched, const struct dynprio_config *cfg,
			     u32 mtu, u64 now);
void dynprio_queue_configure(const struct dynprio_sched *sched, struct dynprio_class_queue *queue,
			     u64 rate);
void dynprio_targets_configure(struct dynprio_sched *sched);
const char *dynprio_sched_warning(const struct dynprio_sched *sched);
void dynprio_child_sync(struct dynprio_sched *sched, struct dynprio_class *cl, u32 packets,
			u64 now);
u64 dynprio_child_take(struct dynprio_sched *sched, struct dynprio_class *cl);
void dynprio_sched_report(const struct dynprio_sched *sched, u64 now,
			  struct tc_dynprio_qdisc_stats *stats);
void dynprio_class_report(struct dynprio_sched *sched, u32 index, u64 now,
			  struct tc_dynprio_class_stats *stats);

/* Call when has_plans has changed. A deleted plan's group may outlive it. */
static inline void dynprio_sched_regroup(struct dynprio_sched *sched)
{
	sched->grouped = sched->tree &&
			 (sched->has_plans || sched->cfg.host_ceils || sched->tree->groups);
	if (!sched->table)
		return;
	sched->table->max_allocated = sched->grouped ? sched->memlimit - sched->memlimit / 8 :
						       U64_MAX;
	sched->table->epoch_mask = sched->grouped || sched->cfg.nat ? U16_MAX : 0;
}

static __always_inline void dynprio_class_gain(struct dynprio_sched *sched,
					       struct dynprio_class *cl, u64 arrival_ns)
{
	if (!cl->packets++) {
		cl->oldest_ns = arrival_ns;
		sched->backlogged |= cl->bit;
	}
}

/* Returns whether the class has packets left. */
static __always_inline bool dynprio_class_lose(struct dynprio_sched *sched,
					       struct dynprio_class *cl)
{
	if (--cl->packets)
		return true;
	sched->backlogged &= ~(unsigned long)cl->bit;
	return false;
}

/* The packet that a backlogged class would send next, if it is short. */
static __always_inline struct dynprio_node *dynprio_next_short(struct dynprio_sched *sched,
							       struct dynprio_class *cl, u64 now)
{
	struct dynprio_node *node;

	if (!cl->queue || cl->child)
		return dynprio_fifo_short(&cl->fifo, sched->patience_ns, now);
	node = dynprio_next_flow(cl->queue)->queue.head;
	return node->len < sched->meter.threshold ? node : NULL;
}

/*
 * The classes in @set that are within their share, or may borrow. The first ranked one
 * will be picked, so the classes after it are left in the set without a check.
 */
static __always_inline unsigned long dynprio_within_share(struct dynprio_sched *sched,
							  unsigned long set, u64 now)
{
	struct dynprio_shares *shares = &sched->shares;
	unsigned long over = set & shares->over;
	struct dynprio_class *cl;

	dynprio_for_each_class(cl, sched->classes, over) {
		u64 debt = dynprio_share_debt(shares, cl->share_due);
		struct dynprio_node *node;

		if (set & sched->ranked & (cl->bit - 1))
			break;
		if (!debt) {
			shares->over &= ~cl->bit;
			continue;
		}
		node = dynprio_next_short(sched, cl, now);
		if (!node || !dynprio_share_may_borrow(shares, cl, debt, node->len))
			set &= ~(unsigned long)cl->bit;
	}
	return set;
}

/* Picks from @set, which must be backlogged classes and not empty. */
static __always_inline void dynprio_pick_class(struct dynprio_sched *sched, unsigned long set,
					       u64 now, struct dynprio_pick *pick)
{
	pick->spare = false;
	if (set & sched->shares.over) {
		unsigned long within = dynprio_within_share(sched, set, now);

		if (within)
			set = within;
		else
			pick->spare = true;
	}
	if (set & sched->ranked && !pick->spare)
		pick->cl = &sched->classes[__ffs(set & sched->ranked)];
	else
		pick->cl = dynprio_priority_pick(sched->rule, sched->classes, set, now,
						 sched->virtual_time);
	pick->flow = NULL;
}

static __always_inline struct dynprio_node *
dynprio_fifo_take(struct dynprio_sched *sched, struct dynprio_class *cl, u64 patience_ns, u64 now)
{
	struct dynprio_node *node = dynprio_fifo_pop(&cl->fifo, &sched->order, patience_ns, now);

	cl->backlog -= node->len;
	if (dynprio_class_lose(sched, cl))
		cl->oldest_ns = dynprio_fifo_oldest(&cl->fifo);
	return node;
}

/*
 * Only a flood that ignores drops waits longer than CoDel's interval. That must not
 * give its class priority over the others, so when a class is served, its wait is
 * capped at max_wait_ns. The wait of a class that is not served keeps growing.
 */
static __always_inline struct dynprio_node *
dynprio_flow_take(struct dynprio_sched *sched, struct dynprio_class *cl,
		  struct dynprio_flow *flow, u64 now)
{
	struct dynprio_node *node = dynprio_class_pop(cl, flow);

	if (dynprio_class_lose(sched, cl)) {
		cl->oldest_ns = dynprio_ages_oldest(dynprio_ages_of(cl));
		if (unlikely(now - cl->oldest_ns > sched->max_wait_ns))
			cl->oldest_ns = now - sched->max_wait_ns;
	}
	return node;
}

/*
 * Takes the next packet of the class that was picked, which must have no child qdisc.
 * dynprio_sent() or dynprio_not_sent() must follow.
 */
static __always_inline struct dynprio_node *dynprio_take(struct dynprio_sched *sched,
							 struct dynprio_pick *pick, u64 now)
{
	struct dynprio_class *cl = pick->cl;

	if (!cl->queue)
		return dynprio_fifo_take(sched, cl, sched->patience_ns, now);
	pick->flow = cl->queue->serving ?: dynprio_begin_turn(cl->queue, now);
	return dynprio_flow_take(sched, cl, pick->flow, now);
}

static inline void dynprio_not_sent(const struct dynprio_pick *pick, u64 now)
{
	if (pick->flow && !pick->flow->queue.head)
		dynprio_flow_emptied(pick->flow->host->queue, pick->flow, now, false);
}

static inline void dynprio_dropped(struct dynprio_sched *sched, struct dynprio_class *cl, u32 len)
{
	cl->drops++;
	if (sched->cfg.ingress)
		dynprio_shaper_owe(&sched->shaper, len);
}

static inline void dynprio_release(struct dynprio_sched *sched, u32 truesize)
{
	sched->packets--;
	sched->memory -= truesize;
}

/* Whether `limit` or `memlimit` would be exceeded with @packets and @truesize more. */
static inline bool dynprio_over_limit(const struct dynprio_sched *sched, u32 packets, u32 truesize)
{
	return sched->packets + packets > sched->cfg.limit ||
	       sched->memory + truesize > sched->memlimit;
}

static __always_inline void dynprio_flow_sent(struct dynprio_sched *sched,
					      struct dynprio_class_queue *queue,
					      struct dynprio_flow *flow, u32 len, u64 now)
{
	if (sched->cfg.ingress)
		dynprio_ingress_sent(&sched->ingress, &sched->shaper, flow, len, now);
	dynprio_class_queue_charge(queue, flow, len, now);
}

/* @len is as charged. The statistics count @size bytes, in @segs packets. */
static __always_inline void dynprio_link_sent(struct dynprio_sched *sched, struct dynprio_class *cl,
					      u32 len, u32 size, u32 segs, u64 wait_ns, u64 now)
{
	dynprio_shaper_advance(&sched->shaper, len, now);
	cl->sent_packets += segs;
	cl->sent_bytes += size;
	dynprio_delay_record(&cl->delay, wait_ns, segs, now);
	if (sched->ratios.left && dynprio_ratios_record(&sched->ratios, cl, wait_ns))
		dynprio_ratios_epoch(&sched->ratios, sched->classes, &sched->cfg);
}

/* That, and its class's turn, for a packet of no group. */
static __always_inline void dynprio_sent(struct dynprio_sched *sched,
					 const struct dynprio_pick *pick,
					 u32 len, u32 size, u32 segs, u64 wait_ns, u64 now)
{
	struct dynprio_class *cl = pick->cl;

	if (sched->shares.mtu)
		dynprio_share_charge(&sched->shares, cl, &cl->share_due, len, pick->spare);
	if (sched->rule == DYNPRIO_WEIGHTS)
		dynprio_weights_charge(cl, &sched->virtual_time, len);
	dynprio_link_sent(sched, cl, len, size, segs, wait_ns, now);
}

#endif
