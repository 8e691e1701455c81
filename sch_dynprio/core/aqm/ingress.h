/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Under `ingress`, packets have crossed the line before we see them. If they come faster than it
 * carries, they queue at the provider, where a call waits with all the rest. The usual cause is a
 * slow start, in which each packet that we let through brings two more.
 *
 * So while there is a stream to protect, and only then:
 *
 * - We predict the provider's queue, by counting the packets of a slow start twice against a line
 *   that is a little faster than the shaper. Once that queue is above 2.5 ms, the link idles for
 *   the length of each such packet. If a stream has packets waiting, that time is theirs instead.
 * - A slow start is told to slow down after half of CoDel's interval; see aqm.c.
 */
#ifndef _DYNPRIO_INGRESS_H
#define _DYNPRIO_INGRESS_H

#include "core/flow/class_queue.h"
#include "core/shaper.h"

/* A stream is protected for this long after its last packet. */
#define DYNPRIO_STREAM_NS		NSEC_PER_SEC

/* The predicted queue that costs no idle time. */
#define DYNPRIO_LINE_QUEUE_NS		(2500 * NSEC_PER_USEC)

/* The line is taken to be a sixteenth faster. */
#define DYNPRIO_HEADROOM_SHIFT		4

/* Start from all zeroes. */
struct dynprio_ingress {
	u64 protect_ns;		/* until when there is a stream */
	u64 line_ns;		/* when the predicted queue is empty */
};

static inline bool dynprio_in_slow_start(const struct dynprio_flow *flow, u64 now)
{
	return flow->entry.type == DYNPRIO_YOUNG && flow->sent_full && !flow->signalled &&
	       dynprio_flow_age(flow, dynprio_ticks(now)) < DYNPRIO_SLOW_START_TICKS;
}

static inline bool dynprio_has_stream(const struct dynprio_ingress *ingress, u64 now)
{
	return now < ingress->protect_ns;
}

/* For a packet of @len bytes that @flow has sent. */
static __always_inline void dynprio_ingress_sent(struct dynprio_ingress *ingress,
						 struct dynprio_shaper *shaper,
						 const struct dynprio_flow *flow, u32 len, u64 now)
{
	bool doubles;
	u64 ns;

	if (flow->entry.type == DYNPRIO_STEADY)
		ingress->protect_ns = now + DYNPRIO_STREAM_NS;
	if (!dynprio_has_stream(ingress, now))
		return;

	doubles = dynprio_in_slow_start(flow, now);
	ns = dynprio_shaper_ns(shaper, len) << doubles;
	ingress->line_ns = max_t(u64, ingress->line_ns, now);
	if (doubles && flow->host->queue->flows[DYNPRIO_STEADY])
		dynprio_charge_host(flow->host->queue, len);
	else if (doubles && ingress->line_ns - now > DYNPRIO_LINE_QUEUE_NS)
		dynprio_shaper_delay(shaper, len);
	ingress->line_ns += ns - (ns >> DYNPRIO_HEADROOM_SHIFT);
}

#endif
