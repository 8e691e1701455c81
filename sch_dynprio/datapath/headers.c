// SPDX-License-Identifier: GPL-2.0
/* Reading and changing a packet's headers, wherever in the frame they are. */
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>
#include <net/mpls.h>

#include "headers.h"

#define WIREGUARD_DATA		cpu_to_le32(4)	/* the first word of such a message */

/* The ECN bits are 0 unless the IP header is the network header, which alone can be marked. */
u8 dynprio_find_dsfield(const struct sk_buff *skb)
{
	struct dynprio_layer layer = dynprio_outermost(skb);

	if (layer.offset == skb_network_offset(skb))
		return layer.dsfield;
	return layer.dsfield & ~INET_ECN_MASK;
}

/*
 * Dissects the innermost IP packet that may be reordered. The kernel's dissector would look
 * through every tunnel, so it takes one at a time. Without @key, found->tunnels stays 0.
 */
void dynprio_dissect(const struct sk_buff *skb, const hsiphash_key_t *key,
		     struct dynprio_dissection *found)
{
	struct dynprio_layer *layer = &found->layer;
	struct flow_keys *keys = &found->keys;
	int depth = 0;

	*layer = dynprio_outermost(skb);
	found->tunnels = 0;
	if (!dynprio_is_ip(layer)) {
		skb_flow_dissect_flow_keys(skb, keys, 0);
		return;
	}
	do {
		dynprio_dissect_layer(skb, layer, keys, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
		if (depth++ == DYNPRIO_MAX_TUNNELS || !dynprio_is_open_tunnel(skb, keys))
			return;
		if (key)
			found->tunnels += hsiphash(&keys->addrs, sizeof(keys->addrs), key);
	} while (dynprio_enter_tunnel(skb, layer));

	/* The tunnel holds something else, of which the dissector may know more. */
	dynprio_dissect_layer(skb, layer, keys, 0);
}

/* Whether its receiver discards a packet that a few others have passed. */
bool dynprio_needs_order(const struct sk_buff *skb)
{
	struct dynprio_dissection found;
	const struct flow_keys *keys = &found.keys;

	dynprio_dissect(skb, NULL, &found);
	switch (keys->basic.ip_proto) {
	case IPPROTO_ESP:
	case IPPROTO_AH:
	case IPPROTO_L2TP:
		return true;
	case IPPROTO_UDP:
		return keys->ports.src == htons(DYNPRIO_ESP_PORT) ||
		       keys->ports.dst == htons(DYNPRIO_ESP_PORT) ||
		       keys->control.flags & FLOW_DIS_IS_FRAGMENT;
	default:
		return dynprio_is_numbered_gre(skb, keys);
	}
}

bool dynprio_is_wireguard(const struct sk_buff *skb, int udp_offset)
{
	const __le32 *type;
	__le32 buf;

	type = skb_header_pointer(skb, udp_offset + sizeof(struct udphdr), sizeof(buf), &buf);
	return type && get_unaligned(type) == WIREGUARD_DATA;
}

/* Gives the same as dynprio_flow_hash() for a packet that both can read. */
u32 dynprio_dissect_hash(const struct sk_buff *skb, const hsiphash_key_t *key)
{
	struct dynprio_transport words = {};
	struct dynprio_dissection found;
	const struct flow_keys *keys = &found.keys;
	u8 protocol;

	dynprio_dissect(skb, key, &found);
	protocol = keys->basic.ip_proto;
	/* A fragment has neither ports nor an SPI, and an association must stay with its own. */
	if (keys->control.flags & FLOW_DIS_IS_FRAGMENT || protocol == IPPROTO_ESP ||
	    protocol == IPPROTO_AH)
		words.rest = protocol;
	else
		words = dynprio_transport(skb, protocol, keys->ports.ports ?: keys->keyid.keyid,
					  keys->control.thoff);
	/* Two subscribers may have the same addresses inside their tunnels. */
	words.rest ^= found.tunnels;

	switch (keys->control.addr_type) {
	case FLOW_DISSECTOR_KEY_IPV4_ADDRS:
		return dynprio_hash_ipv4(keys->addrs.v4addrs.src, keys->addrs.v4addrs.dst, words,
					 key);
	case FLOW_DISSECTOR_KEY_IPV6_ADDRS:
		return dynprio_hash_ipv6(&keys->addrs.v6addrs, words, key);
	default:
		/* Only skb->hash can tell the flows apart that labels hide. */
		if (eth_p_mpls(keys->basic.n_proto) && skb->l4_hash)
			words.rest ^= skb->hash;
		return hsiphash_2u32((__force u16)keys->basic.n_proto, words.rest, key);
	}
}

/* @addresses are the source and then the destination, as in the header. */
u32 dynprio_hash_ipv6(const void *addresses, struct dynprio_transport words,
		      const hsiphash_key_t *key)
{
	struct {
		struct in6_addr address[2];
		struct dynprio_transport words;
	} __aligned(HSIPHASH_ALIGNMENT) tuple = { .words = words };

	memcpy(tuple.address, addresses, sizeof(tuple.address));
	return hsiphash(&tuple, sizeof(tuple), key);
}

/*
 * Finds a TCP header that follows the IP header directly, and copies it to @buf if
 * need be. A segment behind IP options or extension headers is not for the ACK
 * filter. The length is the IP header's, since a short Ethernet frame is padded.
 */
bool dynprio_find_tcp(const struct sk_buff *skb, struct dynprio_tcp *tcp,
		      u8 buf[DYNPRIO_MAX_TCP_HEADER])
{
	struct dynprio_layer layer = dynprio_outermost(skb);
	int offset = layer.offset;

	if (layer.protocol == htons(ETH_P_IP)) {
		const struct iphdr *ip = skb_header_pointer(skb, offset, sizeof(*ip), buf);

		if (!ip || ip->protocol != IPPROTO_TCP || ip->ihl != 5 || ip_is_fragment(ip))
			return false;
		offset += sizeof(*ip);
		tcp->len = ntohs(ip->tot_len) - sizeof(*ip);
	} else if (layer.protocol == htons(ETH_P_IPV6)) {
		const struct ipv6hdr *ip = skb_header_pointer(skb, offset, sizeof(*ip), buf);

		if (!ip || ip->nexthdr != IPPROTO_TCP)
			return false;
		offset += sizeof(*ip);
		tcp->len = ntohs(ip->payload_len);
	} else {
		return false;
	}

	tcp->ce = INET_ECN_is_ce(layer.dsfield);
	tcp->readable = min_t(u32, skb->len - offset, DYNPRIO_MAX_TCP_HEADER);
	tcp->header = skb_header_pointer(skb, offset, tcp->readable, buf);
	return tcp->header;
}

/* The kernel marks only a header in the linear data. Without memory, the packet stays as it is. */
void dynprio_set_ce(struct sk_buff *skb)
{
	u32 end = min_t(u32, skb_network_offset(skb) + sizeof(struct ipv6hdr), skb->len);

	if (!INET_ECN_set_ce(skb) && !skb_shared(skb) && pskb_may_pull(skb, end))
		INET_ECN_set_ce(skb);
}

/* Clears the DSCP and keeps the ECN bits. Without memory, the packet stays as it is. */
void dynprio_wash(struct sk_buff *skb)
{
	struct dynprio_layer layer = dynprio_outermost(skb);
	bool ipv4 = layer.protocol == htons(ETH_P_IP);
	__be32 *word, before;

	if (!(layer.dsfield >> 2) || !dynprio_is_ip(&layer) ||
	    skb_ensure_writable(skb, layer.offset + sizeof(struct iphdr)))
		return;

	word = (__be32 *)(skb->data + layer.offset);
	if (ipv4) {
		ipv4_change_dsfield((struct iphdr *)word, INET_ECN_MASK, 0);
		return;
	}
	before = get_unaligned(word);
	ipv6_change_dsfield((struct ipv6hdr *)word, INET_ECN_MASK, 0);
	if (skb->ip_summed == CHECKSUM_COMPLETE)
		skb->csum = csum_add(csum_sub(skb->csum, (__force __wsum)before),
				     (__force __wsum)get_unaligned(word));
}
