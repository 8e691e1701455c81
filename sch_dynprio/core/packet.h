/* SPDX-License-Identifier: GPL-2.0 */
/* What the core asks its caller about a packet, and what it answers. */
#ifndef _DYNPRIO_PACKET_H
#define _DYNPRIO_PACKET_H

#include "core/flow/acks.h"
#include "core/lib/address.h"

/* The most packets that are dropped or moved in one go, which bounds the time that takes. */
#define DYNPRIO_BATCH		256

struct dynprio_plan;
struct dynprio_sched;

/*
 * Pass a constant, so that the compiler inlines the first three. The others are asked
 * only when the answer is needed: for a new flow, and under an ACK filter.
 */
struct dynprio_packet_ops {
	u32 (*truesize)(struct dynprio_node *node);	/* what `memlimit` counts */
	u32 (*size)(struct dynprio_node *node);		/* what the statistics count */
	u32 (*segs)(struct dynprio_node *node);		/* how many packets it is on the wire */
	void (*read_ends)(struct dynprio_sched *sched, struct dynprio_node *node,
			  struct dynprio_ends *ends);
	/* May be NULL. It changes @ends, if others decide the packet's group, as in a tunnel. */
	void (*read_plan_ends)(struct dynprio_sched *sched, struct dynprio_node *node,
			       struct dynprio_ends *ends);
	/* May be NULL. */
	enum dynprio_place (*locate)(struct dynprio_node *node, const __be32 address[4]);
	/*
	 * Only if sched->has_plans: the one of @minor. If that is 0, the one of the longest
	 * prefix, which must be longer than @prefix_len, and then replaces it.
	 */
	struct dynprio_plan *(*find_plan)(struct dynprio_sched *sched, u32 minor,
					  const __be32 address[4], int *prefix_len);
	/* Returns false if it is not TCP. It may copy the header to @buf. */
	bool (*find_tcp)(struct dynprio_node *node, struct dynprio_tcp *tcp,
			 u8 buf[DYNPRIO_MAX_TCP_HEADER]);
};

/* What tells a packet's flow. */
struct dynprio_flow_id {
	u32 hash;	/* see dynprio_wants_hash() */
	u32 group;	/* the minor number of the group that it names, or 0 */
};

/* What the caller is to do with a packet. The core has counted it already. */
enum dynprio_verdict {
	DYNPRIO_SEND,
	DYNPRIO_MARK,		/* set CE, and send */
	DYNPRIO_DROP_CONGESTED,	/* see aqm.h */
	DYNPRIO_DROP_ACK,	/* see acks.h */
	DYNPRIO_DROP_LATE,
	DYNPRIO_DROP_OVERLIMIT,	/* for those that an enqueue gives back */
	/* With these two there is no packet. */
	DYNPRIO_ASK_CHILD,	/* take one from the class's child qdisc */
	DYNPRIO_NOTHING,
};

static inline bool dynprio_is_sent(enum dynprio_verdict verdict)
{
	return verdict <= DYNPRIO_MARK;
}

static inline bool dynprio_is_dropped(enum dynprio_verdict verdict)
{
	return verdict >= DYNPRIO_DROP_CONGESTED && verdict <= DYNPRIO_DROP_OVERLIMIT;
}

#endif
