/* SPDX-License-Identifier: GPL-2.0 */
/* Whom a flow is charged to: its host and its group, from its two ends. */
#ifndef _DYNPRIO_OWNER_H
#define _DYNPRIO_OWNER_H

#include "core/sched.h"

struct dynprio_end {
	__be32 address[4];	/* masked by `host6-prefix` */
	u32 prefix_len;
	u32 hash;
	u32 weight;		/* of the longest rule that matches, or 0 */
};

struct dynprio_owner {
	struct dynprio_end end;	/* all zeroes if the mode has no hosts */
	u16 end_count[2];
};

void dynprio_choose_owner(const struct dynprio_sched *sched, const struct dynprio_flow *flow,
			  const struct dynprio_ends *ends, struct dynprio_owner *owner);
struct dynprio_group_name dynprio_choose_group(struct dynprio_sched *sched,
					       const struct dynprio_packet_ops *ops,
					       struct dynprio_node *node, u32 named,
					       struct dynprio_ends ends, struct dynprio_end *end);

static inline u16 dynprio_end_weight(const struct dynprio_end *end)
{
	return end->weight ? dynprio_weight(end->weight) : DYNPRIO_WEIGHT_ONE;
}

#endif
