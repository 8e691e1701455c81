/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The qdisc in user space: its own core, driven by a timer that is never late.
 *
 * Memory follows the backlog, never the number of packets offered.
 */
#ifndef DYNPRIOCTL_SIM_H
#define DYNPRIOCTL_SIM_H

#include "core/sched.h"

struct sim_arrival {
	u64 time_ns;	/* never before the last one's */
	u64 tag;	/* the caller's own */
	u32 len;	/* as charged: see dynprio_wire_len() */
	u32 size;	/* as the statistics count it */
	u32 hash;	/* of its flow */
	u32 class;	/* from 0 */
	u8 ecn;		/* its ECN bits; 0 if it cannot be marked */
	bool needs_order;	/* it joins the class in which its flow is waiting */
	/* Read only as it arrives. Each may be NULL. */
	const struct dynprio_ends *ends, *outer_ends;
	const struct dynprio_tcp *tcp;
};

/* Called once for each packet, when it is sent or dropped at @now. */
typedef void sim_callback(void *context, const struct sim_arrival *packet,
			  enum dynprio_verdict verdict, u64 now);

struct sim {
	struct dynprio_sched sched;	/* for dynprio_class_report() and the like */
	u64 now;			/* of the last arrival or departure */
	sim_callback *callback;
	void *context;
	struct dynprio_node *spare;
	struct sim_block *blocks;
};

/* The clock starts at 0. @callback may be NULL. */
struct sim *sim_new(const struct dynprio_config *cfg, sim_callback *callback, void *context);
void sim_free(struct sim *sim);
/* Turns CoDel and its kin off, for a question about the queue that queueing theory describes. */
void sim_without_signals(struct sim *sim);

/* Sends what the shaper lets go until the packet's time, then offers the packet. */
void sim_arrive(struct sim *sim, const struct sim_arrival *packet);
/* Sends what the shaper lets go until @until_ns. U64_MAX empties the queue. */
void sim_run(struct sim *sim, u64 until_ns);

/*
 * For a caller that paces the link itself, as a device would. sim_dequeue()
 * heeds no shaper, and returns the charged length, or 0 if nothing is left.
 */
void sim_enqueue(struct sim *sim, const struct sim_arrival *packet);
u32 sim_dequeue(struct sim *sim, u64 now);

#endif
