// SPDX-License-Identifier: GPL-2.0
/* Filters, and reading the IP header wherever in the frame it is. */
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/ppp_defs.h>
#include <net/dsfield.h>
#include <net/flow_dissector.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>
#include <net/ndisc.h>

#include "classify.h"
#include "core/presets.h"

#define MAX_VLAN_TAGS		4
#define PPPOE_SESSION_HLEN	8	/* ends with the PPP protocol */

struct inner {
	__be16 protocol;	/* IPv4, IPv6 or ARP, with a whole header; else 0 */
	int offset;
	u8 dscp;
};

int dynprio_filter(struct sk_buff *skb, struct Qdisc *sch, struct tcf_proto *filter)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct tcf_result res = {};
	u32 class;

	switch (tcf_classify_qdisc(skb, filter, &res, false)) {
	case TC_ACT_UNSPEC:
		return DYNPRIO_NO_CLASS;
#ifdef CONFIG_NET_CLS_ACT
	case TC_ACT_STOLEN:
	case TC_ACT_QUEUED:
	case TC_ACT_TRAP:
		return DYNPRIO_STOLEN;
	case TC_ACT_SHOT:
		return DYNPRIO_SHOT;
#endif
	}
	class = TC_H_MIN(res.classid) - 1;
	return class < q->sched.cfg.classes ? class : DYNPRIO_NO_CLASS;
}

/* Hosts send these with code point 0, and a link is dead without them. */
static bool is_neighbour_discovery(const struct sk_buff *skb, const struct ipv6hdr *ip6, int offset)
{
	const u8 *type;
	u8 buf;

	if (ip6->nexthdr != IPPROTO_ICMPV6 || ip6->hop_limit != 255)
		return false;
	type = skb_header_pointer(skb, offset + sizeof(*ip6), sizeof(buf), &buf);
	return type && *type >= NDISC_ROUTER_SOLICITATION && *type <= NDISC_REDIRECT;
}

/* Fills @inner if there is a sound header of this protocol at @offset. */
static bool read_header(const struct sk_buff *skb, __be16 protocol, int offset, struct inner *inner)
{
	struct ipv6hdr buf;
	const void *header;

	if (offset < 0)
		return false;

	switch (protocol) {
	case htons(ETH_P_IP):
		header = skb_header_pointer(skb, offset, sizeof(struct iphdr), &buf);
		if (!header || !dynprio_is_ipv4(header))
			return false;
		inner->dscp = ipv4_get_dsfield(header) >> 2;
		break;
	case htons(ETH_P_IPV6):
		header = skb_header_pointer(skb, offset, sizeof(struct ipv6hdr), &buf);
		if (!header || *(const u8 *)header >> 4 != 6)
			return false;
		inner->dscp = ipv6_get_dsfield(header) >> 2;
		if (is_neighbour_discovery(skb, header, offset))
			inner->dscp = DYNPRIO_DSCP_CONTROL;
		break;
	case htons(ETH_P_ARP):
		if (offset + sizeof(struct arphdr) > skb->len)
			return false;
		inner->dscp = DYNPRIO_DSCP_CONTROL;
		break;
	default:
		return false;
	}
	inner->protocol = protocol;
	inner->offset = offset;
	return true;
}

/* The 16 bits that end at @end, or 0 if the packet is shorter. */
static __be16 type_before(const struct sk_buff *skb, int end)
{
	__be16 type = 0;

	return skb_copy_bits(skb, end - sizeof(type), &type, sizeof(type)) ? 0 : type;
}

/*
 * With a VLAN tag in the frame, the network header may point at the tag or past
 * it, depending on who built the packet. The frame itself is unambiguous.
 */
static struct inner find_inner(const struct sk_buff *skb)
{
	struct inner inner = { .dscp = DYNPRIO_DSCP_BEST_EFFORT };
	int offset = ETH_HLEN, tags = 0;
	__be16 type;

	if (read_header(skb, skb->protocol, skb_network_offset(skb), &inner) ||
	    skb->dev->type != ARPHRD_ETHER)
		return inner;

	type = type_before(skb, offset);
	while (eth_type_vlan(type) && tags++ < MAX_VLAN_TAGS) {
		offset += VLAN_HLEN;
		type = type_before(skb, offset);
	}
	if (type == htons(ETH_P_PPP_SES)) {
		offset += PPPOE_SESSION_HLEN;
		type = type_before(skb, offset);
		if (type != htons(PPP_IP) && type != htons(PPP_IPV6))
			return inner;
		type = type == htons(PPP_IP) ? htons(ETH_P_IP) : htons(ETH_P_IPV6);
	}
	read_header(skb, type, offset, &inner);
	return inner;
}

u8 dynprio_find_dscp(const struct sk_buff *skb)
{
	return find_inner(skb).dscp;
}

static bool is_ip(__be16 protocol)
{
	return protocol == htons(ETH_P_IP) || protocol == htons(ETH_P_IPV6);
}

u32 dynprio_find_hash(struct sk_buff *skb)
{
	struct flow_keys keys = {};
	struct inner inner;

	if (is_ip(skb->protocol))
		return skb_get_hash(skb);
	inner = find_inner(skb);
	if (!is_ip(inner.protocol))
		return skb_get_hash(skb);

	__skb_flow_dissect(NULL, skb, &flow_keys_dissector, &keys, skb->data, inner.protocol,
			   inner.offset, skb_headlen(skb), FLOW_DISSECTOR_F_STOP_AT_FLOW_LABEL);
	return flow_hash_from_keys(&keys);
}

/* The kernel's ECN marking trusts the network header to be the IP header. */
bool dynprio_can_mark(const struct sk_buff *skb)
{
	struct inner inner = find_inner(skb);

	return is_ip(inner.protocol) && inner.offset == skb_network_offset(skb);
}

/* Clears the DSCP and keeps the ECN bits. Without memory, the packet stays as it is. */
void dynprio_wash(struct sk_buff *skb)
{
	struct inner inner = find_inner(skb);
	bool ipv4 = inner.protocol == htons(ETH_P_IP);
	__be32 *word, before;

	if (!inner.dscp || !is_ip(inner.protocol) ||
	    skb_ensure_writable(skb, inner.offset + sizeof(struct iphdr)))
		return;

	word = (__be32 *)(skb->data + inner.offset);
	if (ipv4) {
		ipv4_change_dsfield((struct iphdr *)word, INET_ECN_MASK, 0);
		return;
	}
	before = *word;
	ipv6_change_dsfield((struct ipv6hdr *)word, INET_ECN_MASK, 0);
	if (skb->ip_summed == CHECKSUM_COMPLETE)
		skb->csum = csum_add(csum_sub(skb->csum, (__force __wsum)before),
				     (__force __wsum)*word);
}
