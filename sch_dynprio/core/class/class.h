/* SPDX-License-Identifier: GPL-2.0 */
/* One class: its options and statistics, which all groups share. Four of them fit in a page. */
#ifndef _DYNPRIO_CLASS_H
#define _DYNPRIO_CLASS_H

#include "ages.h"
#include "core/stats/delay.h"
#include "core/stats/usage.h"
#include "fifo.h"

/* A set of classes has a bit for each, the most urgent lowest. */
#define dynprio_for_each_class(cl, classes, set) \
	for (; (set) && ((cl) = &(classes)[__ffs(set)], 1); (set) &= (set) - 1)

/* All zeroes is an empty `fifo` class. */
struct dynprio_class {
	/* Read for each pick; priority.h says what they mean. */
	u64 slope;
	u64 start;
	u64 deadline_ns;	/* U64_MAX: none */
	u32 share_price;	/* see shares.h */
	u32 bit;		/* in a set of classes */

	/* With either of these there are no groups, and the link's leaf has its packets here. */
	struct dynprio_ages *child;
	struct dynprio_fifo fifo;

	struct dynprio_ratio {	/* see ratios.h */
		u32 packets;
		u64 sum_ns;
		u64 slow_sum_ns;
		u32 slow_packets;
		s32 offset;
	} __packed __aligned(4) ratio;

	/* Written for each packet. These and the first fields of delay share a cache line. */
	u64 sent_packets;
	u64 sent_bytes;
	struct dynprio_delay delay;

	u64 drops;
	u64 ack_drops;
	u64 marks;
	u64 late;
};

#endif
