/* SPDX-License-Identifier: GPL-2.0 */
/* A flow and a host: two cache lines each, of which most packets touch only the first. */
#ifndef _DYNPRIO_ENTRIES_H
#define _DYNPRIO_ENTRIES_H

#include "core/config/options.h"
#include "core/lib/queue.h"
#include "patience.h"

/* A flow's kind is its class. A host's is that plus DYNPRIO_KIND_HOST. See group.h for the rest. */
enum {
	DYNPRIO_KIND_HOST = DYNPRIO_MAX_CLASSES,
	DYNPRIO_KIND_GROUP = 2 * DYNPRIO_MAX_CLASSES,
	DYNPRIO_KIND_CAPPED,
	DYNPRIO_KIND_LEAF,
};

/* See flow_type.h. */
enum dynprio_flow_type {
	DYNPRIO_STEADY,
	DYNPRIO_YOUNG,
	DYNPRIO_DOWNLOAD,
	DYNPRIO_FLOW_TYPES,
};

/* Where a host waits. Its enum dynprio_tier is the lowest bit. */
enum dynprio_standing {
	DYNPRIO_HOST_AHEAD = DYNPRIO_AHEAD,
	DYNPRIO_HOST_BEHIND = DYNPRIO_BEHIND,
	DYNPRIO_HOST_HURRIED,	/* ahead too; see class_queue.h */
};

/* What table.h finds. A flow, a host and a group each start with one. */
struct dynprio_entry {
	struct dynprio_entry *next;	/* in its hash chain */
	u32 tag;			/* a keyed hash */
	u8 kind;
	union {
		u8 type;		/* a flow's enum dynprio_flow_type */
		u8 standing;		/* a host's enum dynprio_standing */
	};
	union {
		u16 epoch;		/* a flow's: when its host was chosen; see admit.h */
		u16 weight;		/* a host's */
	};
	u64 backlog;			/* bytes */
};

struct dynprio_host {
	struct dynprio_entry entry;
	struct dynprio_class_queue *queue;
	struct dynprio_rivals flows;
	struct dynprio_patience patience;	/* of its downloads, with its other flows */
	u32 users;		/* flows that point to it, with or without packets */
	u32 account;		/* see dynprio_debt() */
	struct dynprio_heap_node turn;

	/* Only with `host-stats`. */
	struct dynprio_usage {
		__be32 address[4];
		u64 bytes[2];	/* sent in the window, and in the one before */
		u64 total_bytes;
		u32 window;
		u8 prefix_len;
		u8 watched;	/* its place among the busiest, plus one; or 0 */
	} usage[];
};

struct dynprio_flow {
	struct dynprio_entry entry;
	struct dynprio_queue queue;
	struct dynprio_host *host;
	u16 end_count[2];	/* in table->end_count: its host's, and its other end's */
	u32 since;		/* the tick at which it became empty, or ceased to be */
	u32 codel_due;		/* see codel.h for these two */
	u8 codel_dropping : 1;
	u8 thinned : 1;	/* the ACK filter has flagged some of its packets */
	u8 named : 1;		/* its packets name its group */
	u8 signalled : 1;	/* lately; see flow_type.h for these four */
	u8 sent_full : 1;	/* since it was new, or silent */
	bool sent_short;
	u16 full_len;		/* a packet that is shorter ends a frame */

	/* A flow without packets is in the table's idle list, and only turn.key is in use. */
	union {
		struct dynprio_heap_node turn;
		struct {
			u64 key;
			struct dynprio_flow *newer, *older;
		} idle;
	};

	struct dynprio_history {	/* see flow_type.h; times are in ticks */
		u32 born;		/* its age counts from then */
		u32 signal;		/* when it was last told to slow down, or else began */
		u32 bytes;		/* sent since it was new, or silent; they wrap */
		u16 frame_ms;		/* the time of its last short packet, and its bytes then */
		u16 frame_sent;
	} history;

	struct dynprio_signals {	/* see codel.h */
		u16 count;
		u16 first_count;	/* what count was when the latest signals began */
		u32 next;		/* the tick at which the next is due, or would have been */
		u32 last_step;		/* the tick of the step's latest signal; see aqm.h */
	} signals;
};

static inline struct dynprio_flow *dynprio_flow_of(struct dynprio_entry *entry)
{
	return (struct dynprio_flow *)entry;
}

static inline struct dynprio_host *dynprio_host_of(struct dynprio_entry *entry)
{
	return (struct dynprio_host *)entry;
}

#endif
