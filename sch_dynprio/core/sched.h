/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler: the core's parts, joined along a packet's way.
 *
 *	in:	dynprio_arrive(); unless dynprio_refuse(), dynprio_hold() and
 *		dynprio_push(); then dynprio_evict() until it returns NULL
 *	out:	dynprio_shaper_open(), dynprio_pick_class() and dynprio_take();
 *		dynprio_is_late() chooses dynprio_sent() or dynprio_dropped()
 *
 * Each packet that is taken or evicted is then passed to dynprio_release().
 * The caller owns all memory, serializes all calls, and passes a time that
 * never runs backwards.
 */
#ifndef _DYNPRIO_SCHED_H
#define _DYNPRIO_SCHED_H

#include "acks.h"
#include "admit.h"
#include "charge.h"
#include "class.h"
#include "meter.h"
#include "priority.h"
#include "ratios.h"
#include "shaper.h"
#include "shares.h"

/* Start from all zeroes, call dynprio_sched_attach(), and then dynprio_sched_configure(). */
struct dynprio_sched {
	/* Used for each packet. */
	struct dynprio_class *classes;
	struct dynprio_table *table;	/* NULL under `fifo` */
	unsigned long backlogged;	/* the classes that have a packet */
	u32 ranked;			/* see dynprio_preset_ranked() */
	u8 rule;
	bool keep_order;		/* `fifo`: the order table is in use */
	u32 packets;			/* held by the core, and so not those in children */
	u32 memlimit;
	u32 max_len;			/* of all that were offered */
	u64 memory;			/* the truesize of those packets */
	u64 max_wait_ns;		/* see dynprio_flow_take() */
	hsiphash_key_t key;		/* set by the caller; for the hashes of flows and hosts */
	struct dynprio_shaper shaper;
	struct dynprio_shares shares;
	struct dynprio_ratios ratios;
	struct dynprio_meter meter;

	/* Used only for some packets, or under some options. */
	u64 patience_ns;
	u64 virtual_time;
	u64 overlimit_drops;
	u64 busy_since_ns;		/* when it was last empty */
	u64 device_rate;		/* set by the caller: the link's speed, or 0 */
	u64 mtu_ns;			/* a full packet's time on the link; 0 if unknown */
	u32 mtu;			/* a full packet's length, as charged */
	u32 target_us;			/* CoDel's two times, raised on a slow link */
	u32 interval_us;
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
void dynprio_targets_configure(struct dynprio_sched *sched);
const char *dynprio_sched_warning(const struct dynprio_sched *sched);
struct dynprio_node *dynprio_evict_fattest(struct dynprio_sched *sched,
					   struct dynprio_pick *victim);
void dynprio_child_sync(struct dynprio_sched *sched, struct dynprio_class *cl, u32 packets,
			u64 now);
u64 dynprio_child_take(struct dynprio_sched *sched, struct dynprio_class *cl);
void dynprio_sched_report(const struct dynprio_sched *sched, u64 now,
			  struct tc_dynprio_qdisc_stats *stats);
void dynprio_class_report(struct dynprio_sched *sched, u32 index, u64 now,
			  struct tc_dynprio_class_stats *stats);

/* Whether a packet's hash matters. */
static inline bool dynprio_wants_hash(const struct dynprio_sched *sched)
{
	return sched->table || sched->keep_order;
}

/* The qdisc was empty, and a packet has arrived. */
static __always_inline void dynprio_wake(struct dynprio_sched *sched, u64 now)
{
	dynprio_shaper_wake(&sched->shaper, now);
	sched->shares.over = 0;
	sched->busy_since_ns = now;
	dynprio_meter_found_empty(&sched->meter, now);
}

/* For every packet that is offered, even one that is then refused. */
static __always_inline void dynprio_arrive(struct dynprio_sched *sched, u32 len, u64 now)
{
	if (!sched->backlogged)
		dynprio_wake(sched, now);
	if (unlikely(len > sched->max_len))
		sched->max_len = len;
	dynprio_meter_arrival(&sched->meter, len, now);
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

/* Finds or makes a flow, for a caller that already has the @ends. NULL under `fifo`. */
static inline struct dynprio_flow *dynprio_flow_of(struct dynprio_sched *sched,
						   struct dynprio_class *cl, u32 hash,
						   const struct dynprio_ends *ends, u64 now)
{
	if (!cl->hosts)
		return NULL;
	return dynprio_find_flow(cl->hosts, hash, now) ?:
	       dynprio_admit_flow(cl->hosts, &sched->cfg, &sched->key, hash, ends, now);
}

/* A class's packets must come in order of arrival. @flow is from admit.h, or NULL under `fifo`. */
static __always_inline void dynprio_push(struct dynprio_sched *sched, struct dynprio_class *cl,
					 struct dynprio_flow *flow, struct dynprio_node *node,
					 u32 hash)
{
	u32 threshold = sched->meter.threshold;
	bool is_short = node->len < threshold;

	cl->backlog += node->len;
	dynprio_class_gain(sched, cl, node->arrival_ns);
	if (flow)
		dynprio_hosts_push(cl->hosts, flow, node, threshold);
	else if (sched->keep_order)
		dynprio_fifo_push_inorder(&cl->fifo, &sched->order, node, is_short, hash);
	else
		dynprio_queue_push(is_short ? &cl->fifo.lane : &cl->fifo.main, node);
}

/* The packet that a backlogged class would send next, if it comes from the lane. */
static __always_inline struct dynprio_node *dynprio_next_short(struct dynprio_sched *sched,
							       struct dynprio_class *cl, u64 now)
{
	return cl->hosts && !cl->child ? dynprio_hosts_short(cl->hosts) :
					 dynprio_fifo_short(&cl->fifo, sched->patience_ns, now);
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
		u64 debt = dynprio_share_debt(shares, cl);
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
	struct dynprio_node *node = dynprio_hosts_pop(cl->hosts, flow, now);

	cl->backlog -= node->len;
	if (dynprio_class_lose(sched, cl)) {
		cl->oldest_ns = dynprio_ages_oldest(&cl->hosts->ages);
		if (unlikely(now - cl->oldest_ns > sched->max_wait_ns))
			cl->oldest_ns = now - sched->max_wait_ns;
	}
	return node;
}

/* Takes the next packet of the class that was picked, which must have no child qdisc. */
static __always_inline struct dynprio_node *dynprio_take(struct dynprio_sched *sched,
							 struct dynprio_pick *pick, u64 now)
{
	struct dynprio_class *cl = pick->cl;

	if (!cl->hosts)
		return dynprio_fifo_take(sched, cl, sched->patience_ns, now);
	pick->flow = dynprio_next_flow(sched->table, dynprio_next_host(cl->hosts));
	return dynprio_flow_take(sched, cl, pick->flow, now);
}

/* Counts a late packet, and returns whether it must be dropped. */
static __always_inline bool dynprio_is_late(const struct dynprio_sched *sched,
					    struct dynprio_class *cl, u32 segs, u64 wait_ns)
{
	if (likely(wait_ns <= cl->deadline_ns))
		return false;
	cl->late += segs;
	return sched->cfg.late_drop;
}

static inline void dynprio_dropped(struct dynprio_sched *sched, struct dynprio_class *cl, u32 len)
{
	cl->drops++;
	if (sched->cfg.ingress)
		dynprio_shaper_owe(&sched->shaper, len);
}

static inline void dynprio_hold(struct dynprio_sched *sched, u32 truesize)
{
	sched->packets++;
	sched->memory += truesize;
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

/*
 * `discard tail`: returns true, and counts the drop, if there is no room for the
 * new packet. @peeked packets have been dequeued but still count towards `limit`.
 */
static inline bool dynprio_refuse(struct dynprio_sched *sched, struct dynprio_class *cl, u32 len,
				  u32 truesize, u32 peeked)
{
	if (likely(!sched->cfg.discard_tail || !dynprio_over_limit(sched, peeked + 1, truesize)))
		return false;
	sched->overlimit_drops++;
	dynprio_dropped(sched, cl, len);
	return true;
}

/* `discard fattest`: while over a limit, returns a packet to drop, and counts the drop. */
static inline struct dynprio_node *dynprio_evict(struct dynprio_sched *sched, u32 peeked,
						 struct dynprio_pick *victim)
{
	if (likely(!dynprio_over_limit(sched, peeked, 0)))
		return NULL;
	return dynprio_evict_fattest(sched, victim);
}

/* Whether a GSO packet, whose segments come to @len bytes, is queued without splitting it. */
static inline bool dynprio_stays_whole(const struct dynprio_sched *sched, u32 len)
{
	return len <= sched->whole_gso_len;
}

/* @len is as charged. The statistics count @size bytes, in @segs packets. */
static __always_inline void dynprio_sent(struct dynprio_sched *sched,
					 const struct dynprio_pick *pick,
					 u32 len, u32 size, u32 segs, u64 wait_ns, u64 now)
{
	struct dynprio_class *cl = pick->cl;

	if (pick->flow)
		dynprio_hosts_charge(cl->hosts, pick->flow, len, sched->meter.threshold, now);
	if (sched->shares.mtu)
		dynprio_share_charge(&sched->shares, cl, len, pick->spare);
	if (sched->rule == DYNPRIO_WEIGHTS)
		dynprio_weights_charge(cl, &sched->virtual_time, len);
	dynprio_shaper_advance(&sched->shaper, len, now);
	cl->sent_packets += segs;
	cl->sent_bytes += size;
	dynprio_delay_record(&cl->delay, wait_ns, segs, now);
	if (sched->ratios.left && dynprio_ratios_record(&sched->ratios, cl, wait_ns))
		dynprio_ratios_epoch(&sched->ratios, sched->classes, &sched->cfg);
}

#endif
