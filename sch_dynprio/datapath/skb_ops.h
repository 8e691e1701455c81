/* SPDX-License-Identifier: GPL-2.0 */
/* The core's questions about a packet, answered for an sk_buff. */
#ifndef _DYNPRIO_SKB_OPS_H
#define _DYNPRIO_SKB_OPS_H

#include "control/directory.h"
#include "gso.h"
#include "headers.h"

static inline u32 dynprio_skb_truesize(struct dynprio_node *node)
{
	return dynprio_skb(node)->truesize;
}

static inline u32 dynprio_skb_size(struct dynprio_node *node)
{
	return qdisc_pkt_len(dynprio_skb(node));
}

static inline u32 dynprio_skb_segs(struct dynprio_node *node)
{
	return dynprio_segs(dynprio_skb(node));
}

static inline struct dynprio_qdisc *dynprio_qdisc_of(struct dynprio_sched *sched)
{
	return container_of(sched, struct dynprio_qdisc, sched);
}

static inline const struct dynprio_nat *dynprio_nat_of(struct dynprio_sched *sched)
{
	return sched->cfg.nat ? dynprio_qdisc_of(sched)->nat : NULL;
}

static inline void dynprio_skb_host_ends(struct dynprio_sched *sched, struct dynprio_node *node,
					 struct dynprio_ends *ends)
{
	dynprio_host_ends(dynprio_nat_of(sched), dynprio_skb(node), ends);
}

static inline void dynprio_skb_plan_ends(struct dynprio_sched *sched, struct dynprio_node *node,
					 struct dynprio_ends *ends)
{
	dynprio_plan_ends(dynprio_nat_of(sched), dynprio_skb(node), ends);
}

static inline enum dynprio_place dynprio_skb_locate(struct dynprio_node *node,
						    const __be32 address[4])
{
	return dynprio_locate(dynprio_skb(node)->dev, address);
}

static inline struct dynprio_plan *dynprio_find_plan(struct dynprio_sched *sched, u32 minor,
						     const __be32 address[4], int *prefix_len)
{
	return dynprio_directory_find(dynprio_qdisc_of(sched)->directory, minor, address,
				      prefix_len);
}

static inline bool dynprio_skb_tcp(struct dynprio_node *node, struct dynprio_tcp *tcp,
				   u8 buf[DYNPRIO_MAX_TCP_HEADER])
{
	return dynprio_find_tcp(dynprio_skb(node), tcp, buf);
}

static const struct dynprio_packet_ops dynprio_skb_ops = {
	.truesize	= dynprio_skb_truesize,
	.size		= dynprio_skb_size,
	.segs		= dynprio_skb_segs,
	.read_ends	= dynprio_skb_host_ends,
	.read_plan_ends	= dynprio_skb_plan_ends,
	.locate		= dynprio_skb_locate,
	.find_plan	= dynprio_find_plan,
	.find_tcp	= dynprio_skb_tcp,
};

#endif
