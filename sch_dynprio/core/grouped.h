/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet's way in and out while sched->grouped. These take the place of
 * dynprio_sched_enqueue() and dynprio_sched_dequeue(), and do the same for a packet of no group.
 * They are not inline, so that a link without groups does not pay for them.
 */
#ifndef _DYNPRIO_GROUPED_H
#define _DYNPRIO_GROUPED_H

#include "dequeue.h"
#include "enqueue.h"
#include "tree.h"

struct dynprio_overflow dynprio_grouped_enqueue(struct dynprio_sched *sched,
						const struct dynprio_packet_ops *ops,
						const struct dynprio_arrival *in, u32 peeked);

/* Call dynprio_tree_release() first. DYNPRIO_NOTHING may mean that all wait for a ceiling. */
enum dynprio_verdict dynprio_grouped_dequeue(struct dynprio_sched *sched,
					     const struct dynprio_packet_ops *ops,
					     struct dynprio_departure *dep);

#endif
