/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler's state. It is a tree: groups, then classes, hosts and flows. A packet
 * enters by dynprio_sched_enqueue() in enqueue.h. Whenever dynprio_shaper_open(), one may
 * leave by dynprio_sched_dequeue() in dequeue.h.
 *
 * The caller owns all memory, serializes all calls, and passes a time that never runs
 * backwards.
 */
#ifndef _DYNPRIO_SCHED_H
#define _DYNPRIO_SCHED_H

#include "charge.h"
#include "core/aqm/ingress.h"
#include "core/class/priority.h"
#include "core/class/ratios.h"
#include "core/group/group.h"
#include "meter.h"
#include "packet.h"
#include "shaper.h"

/* No text of dynprio_sched_warning() is longer, with its 0. */
#define DYNPRIO_WARNING_SIZE	80

/* Start from all zeroes, call dynprio_sched_attach(), and then dynprio_sched_configure(). */
struct dynprio_sched {
	/* Used for each packet. */
	struct dynprio_class *classes;
	struct dynprio_table *table;	/* NULL under `fifo` */
	struct dynprio_move *move;	/* only while a change moves the backlog */
	u64 now;			/* the latest that it has been told */
	u32 ranked;			/* see dynprio_preset_ranked() */
	u32 share_mtu;			/* 0 without shares; see shares.h */
	u8 rule;
	bool keep_order;		/* `fifo`: the order table is in use */
	u8 l4s_mask;			/* the ECN bit that asks for L4S; 0 if that is off */
	bool grouped;			/* a new flow may belong in a group below the link */
	bool own_apart;			/* a shared clock weighs the link's own packets */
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
	struct dynprio_ratios ratios;
	struct dynprio_meter meter;
	struct dynprio_ingress ingress;
	struct dynprio_group root;	/* the link */
	struct dynprio_leaf leaves[DYNPRIO_MAX_CLASSES];	/* its own */
	struct dynprio_tree tree;

	/* Used only for some packets, or under some options. */
	const struct dynprio_allocator *allocator;	/* set by the caller, for the table */
	bool has_plans;			/* likewise; see dynprio_sched_regroup() */
	u64 ceil_burst_ns;		/* `burst`, for the groups' ceilings */
	u64 patience_ns;
	u64 overlimit_drops;
	u64 busy_since_ns;		/* when it was last empty */
	u64 device_rate;		/* set by the caller: the link's speed, or 0 */
	u64 mtu_ns;			/* a full packet's time on the link; 0 if unknown */
	u32 mtu;			/* a full packet's length, as charged */
	struct dynprio_times {		/* CoDel's, raised on a slow link */
		u32 target_us, interval_us;
	} times;
	u32 burst_bytes;		/* `burst`, in whole packets of that length */
	u32 burst_gso_len;		/* `burst` in bytes, and at least one packet */
	u32 whole_gso_len;		/* longer GSO packets are split */
	struct dynprio_order order;
	struct dynprio_config cfg;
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
void dynprio_sched_regroup(struct dynprio_sched *sched);
void dynprio_child_sync(struct dynprio_leaf *leaf, u32 packets, u64 now);
u64 dynprio_child_take(struct dynprio_leaf *leaf);
void dynprio_sched_report(const struct dynprio_sched *sched, u64 now,
			  struct tc_dynprio_qdisc_stats *stats);
void dynprio_class_report(struct dynprio_sched *sched, u32 index, u64 now,
			  struct tc_dynprio_class_stats *stats);

/* The link's own packets in that class. */
static __always_inline struct dynprio_leaf *dynprio_link_leaf(struct dynprio_sched *sched,
							      const struct dynprio_class *cl)
{
	return &sched->leaves[__ffs(cl->bit)];
}

static __always_inline void dynprio_leaf_gain(struct dynprio_leaf *leaf, u64 arrival_ns)
{
	struct dynprio_group *group = leaf->group;

	if (leaf->packets++)
		return;
	/* While nobody waited, no class took from another. */
	if (!group->backlogged)
		group->shares.over = 0;
	leaf->oldest_ns = arrival_ns;
	group->backlogged |= leaf->bit;
}

/* Returns whether the leaf has packets left. */
static __always_inline bool dynprio_leaf_lose(struct dynprio_leaf *leaf)
{
	if (--leaf->packets)
		return true;
	leaf->group->backlogged &= ~leaf->bit;
	return false;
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

#endif
