/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ACK filter. A pure ACK is redundant once the next packet of its connection,
 * in the same queue, tells the sender all that it would have. It is flagged then,
 * and dropped when it reaches the head. So a packet costs one comparison, however
 * long the queue is.
 *
 * A small table remembers each connection's last packet. A connection that it has
 * forgotten only loses the chance to drop one ACK.
 */
#ifndef _DYNPRIO_ACKS_H
#define _DYNPRIO_ACKS_H

#include "table.h"

#define DYNPRIO_ACK_SETS	32
#define DYNPRIO_ACK_WAYS	4
#define DYNPRIO_MAX_SACKS	4
#define DYNPRIO_MAX_TCP_HEADER	60

/* A TCP segment as the caller finds it. */
struct dynprio_tcp {
	const u8 *header;
	u32 readable;	/* bytes at header */
	u32 len;	/* of header and payload, by the IP header */
	u32 hash;	/* of the connection */
	bool ce;	/* the IP header has a congestion mark */
};

/* What a segment tells the sender. */
struct dynprio_ack {
	u32 seq, ack;
	u32 tsval, tsecr;
	u32 sack[DYNPRIO_MAX_SACKS][2];
	u8 sacks;
	u8 flags;
	bool has_timestamps;
	bool pure;	/* this is all that it tells, and it is sound */
};

/* A packet that was pushed to a flow's queue, and may have left since. */
struct dynprio_pushed {
	struct dynprio_node *node;
	u64 arrival_ns;
};

struct dynprio_connection {
	u32 hash;
	u32 ports;
	const void *flow;	/* where its last packets went, maybe freed since; NULL: unused */
	bool droppable;		/* the last is pure, and neither a duplicate nor a window update */
	bool accurate_ecn;
	struct dynprio_ack ack;	/* of the last */
	struct dynprio_pushed last, superseded;
};

struct dynprio_acks {
	struct dynprio_connection connection[DYNPRIO_ACK_SETS][DYNPRIO_ACK_WAYS];
};

void dynprio_acks_filter(struct dynprio_table *table, struct dynprio_flow *flow,
			 const struct dynprio_tcp *tcp, bool aggressive);

#endif
