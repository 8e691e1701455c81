/* SPDX-License-Identifier: GPL-2.0 */
/* A packet's length on the wire, and splitting the GSO packets that are too long. */
#ifndef _DYNPRIO_GSO_H
#define _DYNPRIO_GSO_H

#include "dynprio.h"

u32 dynprio_gso_charged_len(struct Qdisc *sch, const struct sk_buff *skb);
u32 dynprio_gso_segs(const struct sk_buff *skb);
struct sk_buff *dynprio_gso_split(struct sk_buff *skb, struct Qdisc *sch);

static inline u32 dynprio_link_header(const struct sk_buff *skb)
{
	return max(skb_network_offset(skb), 0);
}

static __always_inline u32 dynprio_charged_len(struct Qdisc *sch, const struct sk_buff *skb)
{
	const struct dynprio_qdisc *q = qdisc_priv(sch);

	if (skb_is_gso(skb))
		return dynprio_gso_charged_len(sch, skb);
	return dynprio_wire_len(&q->sched.cfg, qdisc_pkt_len(skb), dynprio_link_header(skb));
}

/* How many packets it is on the wire. */
static __always_inline u32 dynprio_segs(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs ?: dynprio_gso_segs(skb) : 1;
}

#endif
