// SPDX-License-Identifier: GPL-2.0
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/mpls.h>
#include <linux/ppp_defs.h>
#include <net/dsfield.h>
#include <net/gre.h>
#include <net/mpls.h>
#include <net/ndisc.h>

#include "core/config/presets.h"
#include "encap.h"

#define MAX_WRAPPERS		12	/* VLAN tags and MPLS labels together */
#define PPPOE_SESSION_HLEN	8	/* ends with the PPP protocol */
#define CONTROL_WORD_LEN	4	/* RFC 4385; it is 0 unless it numbers the frames */

/* The 16 bits at @offset, or 0 if the packet is shorter. */
static __be16 word_at(const struct sk_buff *skb, int offset)
{
	__be16 word;

	return offset < 0 || skb_copy_bits(skb, offset, &word, sizeof(word)) ? 0 : word;
}

/* Neighbour discovery has DSCP 0, but must get through a full link, as ARP must. */
static bool is_neighbour_discovery(const struct sk_buff *skb, const struct ipv6hdr *ip6, int offset)
{
	u8 type;

	if (ip6->nexthdr != IPPROTO_ICMPV6 || ip6->hop_limit != 255)
		return false;
	type = ntohs(word_at(skb, offset + sizeof(*ip6))) >> 8;
	return type >= NDISC_ROUTER_SOLICITATION && type <= NDISC_REDIRECT;
}

/* Moves @layer there, if there is a valid header of this protocol at @offset. */
static bool read_header(const struct sk_buff *skb, __be16 protocol, int offset,
			struct dynprio_layer *layer)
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
		layer->dsfield = ipv4_get_dsfield(header);
		break;
	case htons(ETH_P_IPV6):
		header = skb_header_pointer(skb, offset, sizeof(struct ipv6hdr), &buf);
		if (!header || *(const u8 *)header >> 4 != 6)
			return false;
		layer->dsfield = ipv6_get_dsfield(header);
		if (is_neighbour_discovery(skb, header, offset))
			layer->dsfield = DYNPRIO_DSCP_CONTROL << 2;
		break;
	case htons(ETH_P_ARP):
		if (offset + sizeof(struct arphdr) > skb->len)
			return false;
		layer->dsfield = DYNPRIO_DSCP_CONTROL << 2;
		break;
	default:
		return false;
	}
	layer->protocol = protocol;
	layer->offset = offset;
	return true;
}

/* Whether an IP packet of @len bytes ends with the frame, but for Ethernet's padding. */
static bool fills_frame(const struct sk_buff *skb, int offset, u32 len)
{
	return skb_is_gso(skb) || skb->len - offset - len < ETH_ZLEN;
}

/*
 * No label says what it carries. That is IP, or else a pseudowire's Ethernet frame. A MAC address
 * may start with an IP version's digit, so IP must have the right length too.
 */
static __be16 type_after_labels(const struct sk_buff *skb, int *offset)
{
	u32 version = ntohs(word_at(skb, *offset)) >> 12;

	if (version == 4 && fills_frame(skb, *offset, ntohs(word_at(skb, *offset + 2))))
		return htons(ETH_P_IP);
	if (version == 6 &&
	    fills_frame(skb, *offset, sizeof(struct ipv6hdr) + ntohs(word_at(skb, *offset + 4))))
		return htons(ETH_P_IPV6);
	if (!word_at(skb, *offset) && !word_at(skb, *offset + 2))
		*offset += CONTROL_WORD_LEN;
	*offset += ETH_HLEN;
	return word_at(skb, *offset - ETH_TLEN);
}

static __be16 type_of_ppp(__be16 protocol)
{
	if (protocol == htons(PPP_IP))
		return htons(ETH_P_IP);
	return protocol == htons(PPP_IPV6) ? htons(ETH_P_IPV6) : 0;
}

/* As read_header(), but what has the EtherType @type may be tags, labels or PPPoE first. */
static bool unwrap(const struct sk_buff *skb, __be16 type, int offset, struct dynprio_layer *layer)
{
	int left;

	for (left = MAX_WRAPPERS; left; left--) {
		if (eth_type_vlan(type)) {
			offset += VLAN_HLEN;
			type = word_at(skb, offset - ETH_TLEN);
		} else if (eth_p_mpls(type)) {
			offset += MPLS_HLEN;
			if (word_at(skb, offset - 2) & htons(MPLS_LS_S_MASK))
				type = type_after_labels(skb, &offset);
		} else {
			break;
		}
	}
	if (type == htons(ETH_P_PPP_SES)) {
		offset += PPPOE_SESSION_HLEN;
		type = type_of_ppp(word_at(skb, offset - 2));
	}
	return read_header(skb, type, offset, layer);
}

/*
 * With a VLAN tag in the frame, the network header may point at the tag or past
 * it, depending on who built the packet. So parse from the Ethernet header.
 */
struct dynprio_layer dynprio_outermost(const struct sk_buff *skb)
{
	struct dynprio_layer layer = { .dsfield = DYNPRIO_DSCP_BEST_EFFORT << 2 };

	if (skb->dev->type != ARPHRD_ETHER)
		unwrap(skb, skb->protocol, skb_network_offset(skb), &layer);
	else if (!read_header(skb, skb->protocol, skb_network_offset(skb), &layer))
		unwrap(skb, word_at(skb, ETH_HLEN - ETH_TLEN), ETH_HLEN, &layer);
	return layer;
}

void dynprio_dissect_layer(const struct sk_buff *skb, const struct dynprio_layer *layer,
			   struct flow_keys *keys, unsigned int flags)
{
	memset(keys, 0, sizeof(*keys));
	__skb_flow_dissect(NULL, skb, &flow_keys_dissector, keys, skb->data, layer->protocol,
			   layer->offset, skb_headlen(skb), flags);
}

/* The receiver of GRE with sequence numbers, which PPTP is too, drops what was passed. */
bool dynprio_is_numbered_gre(const struct sk_buff *skb, const struct flow_keys *keys)
{
	return keys->basic.ip_proto == IPPROTO_GRE && word_at(skb, keys->control.thoff) & GRE_SEQ;
}

/* Whether it is a tunnel whose packets can be read, and may pass each other. */
bool dynprio_is_open_tunnel(const struct sk_buff *skb, const struct flow_keys *keys)
{
	u8 protocol = keys->basic.ip_proto;

	return protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6 ||
	       (protocol == IPPROTO_GRE && !dynprio_is_numbered_gre(skb, keys));
}

/* Moves @layer, which is such a tunnel's, to the IP packet inside. Returns false without one. */
bool dynprio_enter_tunnel(const struct sk_buff *skb, struct dynprio_layer *layer)
{
	struct dynprio_layer inner = { .tunnelled = true };
	struct flow_keys keys;

	dynprio_dissect_layer(skb, layer, &keys, FLOW_DISSECTOR_F_STOP_AT_ENCAP);
	if (!(keys.control.flags & FLOW_DIS_ENCAPSULATION) ||
	    !unwrap(skb, keys.basic.n_proto, keys.control.thoff, &inner) || !dynprio_is_ip(&inner))
		return false;
	*layer = inner;
	return true;
}
