/* SPDX-License-Identifier: GPL-2.0 */
/* A flow and a host: two cache lines each, of which most packets touch only the first. */
#ifndef _DYNPRIO_ENTRIES_H
#define _DYNPRIO_ENTRIES_H

#include "queue.h"
#include "rivals.h"

/* A tick is 1024 ns. 32 bits of them wrap after 73 minutes. */
#define DYNPRIO_TICK_SHIFT	10

/* A flow's kind is its class. A host's is that plus DYNPRIO_KIND_HOST. See group.h for the rest. */
enum {
	DYNPRIO_KIND_HOST = DYNPRIO_MAX_CLASSES,
	DYNPRIO_KIND_GROUP = 2 * DYNPRIO_MAX_CLASSES,
	DYNPRIO_KIND_CAPPED,
	DYNPRIO_KIND_QUEUE,
};

/* See bands.h. */
enum dynprio_band {
	DYNPRIO_STEADY,
	DYNPRIO_YOUNG,
	DYNPRIO_OLD,
	DYNPRIO_BANDS,
};

/* What table.h finds. A flow, a host and a group each start with one. */
struct dynprio_entry {
	struct dynprio_entry *next;	/* in its hash chain */
	u32 tag;			/* a keyed hash */
	u8 kind;
	union {
		u8 band;		/* a flow's enum dynprio_band */
		bool has_sent;		/* a host's: it is no newcomer */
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
	u32 waiting[DYNPRIO_BANDS];	/* flows that have packets */
	u32 users;		/* flows that point to it, with or without packets */

	struct dynprio_heap_node turn;
	u64 start;		/* the virtual time of its turn, but for its young flows */
	u64 assured;		/* the work that they have had; see charge_host() */
	u32 used;		/* see bands.h */
	u32 overtaken;		/* the bytes by which young flows are ahead of old ones */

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
	u32 since;		/* the tick at which it became empty; if it is not, see bands.h */
	u32 codel_due;		/* see codel.h for these two */
	u8 codel_dropping : 1;
	u8 slow_start : 1;	/* see dynprio_slow_start_charge() */
	u8 thinned : 1;		/* the ACK filter has flagged some of its packets */
	u8 named : 1;		/* its packets name its group */
	u8 tcp : 1;		/* see bands.h for these three */
	u8 held_back : 1;
	u16 kept;

	/* A flow without packets is in the table's idle list, and only turn.key is in use. */
	union {
		struct dynprio_heap_node turn;
		struct {
			u64 key;
			struct dynprio_flow *newer, *older;
		} idle;
	};

	struct dynprio_history {	/* see bands.h */
		u32 judged;		/* the tick at which the period began */
		u32 equal_bytes;	/* its host's equal work then */
		u32 bytes;		/* sent in the period */
		u32 total_bytes;	/* sent before that, since it was new or had rested */
		u16 age_ms;
		u16 ageing_ms;		/* for how much longer it ages */
	} history;

	struct dynprio_signals {	/* see codel.h */
		u16 count;
		u16 first_count;	/* what count was when the latest signals began */
		u32 next;		/* the tick at which the next is due, or would have been */
		union {
			u32 last_step;	/* the tick of the step's latest signal; see aqm.h */
			u32 began;	/* until the first signal: that of the slow start */
		};
	} signals;
};

static inline u32 dynprio_ticks(u64 now)
{
	return now >> DYNPRIO_TICK_SHIFT;
}

static inline u32 dynprio_sum_bands(const u32 count[DYNPRIO_BANDS])
{
	return count[DYNPRIO_STEADY] + count[DYNPRIO_YOUNG] + count[DYNPRIO_OLD];
}

static inline struct dynprio_flow *dynprio_flow_of(struct dynprio_entry *entry)
{
	return (struct dynprio_flow *)entry;
}

static inline struct dynprio_host *dynprio_host_of(struct dynprio_entry *entry)
{
	return (struct dynprio_host *)entry;
}

#endif
