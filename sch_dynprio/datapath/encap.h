/* SPDX-License-Identifier: GPL-2.0 */
/* Finding an IP header behind tags, labels and tunnels. */
#ifndef _DYNPRIO_ENCAP_H
#define _DYNPRIO_ENCAP_H

#include <linux/skbuff.h>
#include <net/flow_dissector.h>

#define DYNPRIO_MAX_TUNNELS	4	/* one inside another */

/* A network header, somewhere in a frame. */
struct dynprio_layer {
	__be16 protocol;	/* IPv4, IPv6 or ARP, with a whole header; else 0 */
	int offset;
	u8 dsfield;	/* to classify by; ARP and neighbour discovery count as control */
	bool tunnelled;	/* it lies inside another IP packet */
};

struct dynprio_layer dynprio_outermost(const struct sk_buff *skb);
void dynprio_dissect_layer(const struct sk_buff *skb, const struct dynprio_layer *layer,
			   struct flow_keys *keys, unsigned int flags);
bool dynprio_is_numbered_gre(const struct sk_buff *skb, const struct flow_keys *keys);
bool dynprio_is_open_tunnel(const struct sk_buff *skb, const struct flow_keys *keys);
bool dynprio_enter_tunnel(const struct sk_buff *skb, struct dynprio_layer *layer);

static inline bool dynprio_is_ip(const struct dynprio_layer *layer)
{
	return layer->protocol == htons(ETH_P_IP) || layer->protocol == htons(ETH_P_IPV6);
}

/* Version 4, and a header of at least five words. */
static inline bool dynprio_is_ipv4(const u8 *header)
{
	return header[0] >= 0x45 && header[0] <= 0x4f;
}

#endif
