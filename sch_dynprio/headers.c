// SPDX-License-Identifier: GPL-2.0
/* Reading and changing a packet's headers, wherever in the frame they are. */
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/netfilter.h>
#include <linux/ppp_defs.h>
#include <net/dsfield.h>
#include <net/flow_dissector.h>
#include <net/gre.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>
#include <net/mpls.h>
#include <net/ndisc.h>

#include "core/presets.h"
#include "headers.h"

#define MAX_VLAN_TAGS		4
#define PPPOE_SESSION_HLEN	8	/* ends with the PPP protocol */
#define MAX_TUNNELS		4	/* one inside another */
#define WIREGUARD_DATA		cpu_to_le32(4)	/* the first word of such a message */

struct inner {
	__be16 protocol;	/* IPv4, IPv6 or ARP, with a whole header; else 0 */
	int offset;
	u8 dsfield;	/* to classify by; ARP and neighbour discovery count as control */
};

/* Neighbour discovery has DSCP 0, but must get through a full link, as ARP must. */
static bool is_neighbour_discovery(const struct sk_buff *skb, const struct ipv6hdr *ip6, int offset)
{
	const u8 *type;
	u8 buf;

	if (ip6->nexthdr != IPPROTO_ICMPV6 || ip6->hop_limit != 255)
		return false;
	type = skb_header_pointer(skb, offset + sizeof(*ip6), sizeof(buf), &buf);
	return type && *type >= NDISC_ROUTER_SOLICITATION && *type <= NDISC_REDIRECT;
}

/* Fills @inner if there is a valid header of this protocol at @offset. */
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
		inner->dsfield = ipv4_get_dsfield(header);
		break;
	case htons(ETH_P_IPV6):
		header = skb_header_pointer(skb, offset, sizeof(struct ipv6hdr), &buf);
		if (!header || *(const u8 *)header >> 4 != 6)
			return false;
		inner->dsfield = ipv6_get_dsfield(header);
		if (is_neighbour_discovery(skb, header, offset))
			inner->dsfield = DYNPRIO_DSCP_CONTROL << 2;
		break;
	case htons(ETH_P_ARP):
		if (offset + sizeof(struct arphdr) > skb->len)
			return false;
		inner->dsfield = DYNPRIO_DSCP_CONTROL << 2;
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
 * it, depending on who built the packet. So parse from the Ethernet header.
 */
static struct inner find_inner(const struct sk_buff *skb)
{
	struct inner inner = { .dsfield = DYNPRIO_DSCP_BEST_EFFORT << 2 };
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

/* The ECN bits are 0 unless the IP header is the network header, which alone can be marked. */
u8 dynprio_find_dsfield(const struct sk_buff *skb)
{
	struct inner inner = find_inner(skb);

	if (inner.offset == skb_network_offset(skb))
		return inner.dsfield;
	return inner.dsfield & ~INET_ECN_MASK;
}

static bool is_ip(__be16 protocol)
{
	return protocol == htons(ETH_P_IP) || protocol == htons(ETH_P_IPV6);
}

static void dissect_from(const struct sk_buff *skb, const struct inner *inner,
			 struct flow_keys *keys, unsigned int flags)
{
	memset(keys, 0, sizeof(*keys));
	__skb_flow_dissect(NULL, skb, &flow_keys_dissector, keys, skb->data, inner->protocol,
			   inner->offset, skb_headlen(skb), flags);
}

/* The receiver of GRE with sequence numbers, which PPTP is too, drops what was passed. */
static bool is_numbered_gre(const struct sk_buff *skb, const struct flow_keys *keys)
{
	return keys->basic.ip_proto == IPPROTO_GRE &&
	       type_before(skb, keys->control.thoff + sizeof(__be16)) & GRE_SEQ;
}

/*
 * Dissects the innermost IP packet that may be reordered, and moves @inner to it.
 * The kernel's dissector would look through every tunnel, so it takes one at a time.
 */
static void dissect_ip(const struct sk_buff *skb, struct inner *inner, struct flow_keys *keys)
{
	struct flow_keys tunnel;
	int depth = 0;

	do {
		dissect_from(skb, inner, keys, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
		if (depth++ == MAX_TUNNELS || is_numbered_gre(skb, keys) ||
		    (keys->basic.ip_proto != IPPROTO_GRE && keys->basic.ip_proto != IPPROTO_IPIP &&
		     keys->basic.ip_proto != IPPROTO_IPV6))
			return;
		dissect_from(skb, inner, &tunnel, FLOW_DISSECTOR_F_STOP_AT_ENCAP);
	} while (tunnel.control.flags & FLOW_DIS_ENCAPSULATION && is_ip(tunnel.basic.n_proto) &&
		 read_header(skb, tunnel.basic.n_proto, tunnel.control.thoff, inner));

	/* The tunnel holds something else, such as a VLAN. */
	dissect_from(skb, inner, keys, 0);
}

static void dissect(const struct sk_buff *skb, struct flow_keys *keys)
{
	struct inner inner = find_inner(skb);

	if (is_ip(inner.protocol))
		dissect_ip(skb, &inner, keys);
	else
		skb_flow_dissect_flow_keys(skb, keys, 0);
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
	struct flow_keys keys;
	u8 protocol;

	dissect(skb, &keys);
	protocol = keys.basic.ip_proto;
	/* A fragment has neither ports nor an SPI, and an association must stay with its own. */
	if (keys.control.flags & FLOW_DIS_IS_FRAGMENT || protocol == IPPROTO_ESP ||
	    protocol == IPPROTO_AH)
		words.rest = protocol;
	else
		words = dynprio_transport(skb, protocol, keys.ports.ports ?: keys.keyid.keyid,
					  keys.control.thoff);

	switch (keys.control.addr_type) {
	case FLOW_DISSECTOR_KEY_IPV4_ADDRS:
		return dynprio_hash_ipv4(keys.addrs.v4addrs.src, keys.addrs.v4addrs.dst, words,
					 key);
	case FLOW_DISSECTOR_KEY_IPV6_ADDRS:
		return dynprio_hash_ipv6(&keys.addrs.v6addrs, words, key);
	default:
		/* Only skb->hash can tell the flows behind a label apart. */
		if (eth_p_mpls(keys.basic.n_proto) && skb->l4_hash)
			words.rest ^= skb->hash;
		return hsiphash_2u32((__force u16)keys.basic.n_proto, words.rest, key);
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

static noinline void dissect_ends(const struct sk_buff *skb, struct dynprio_ends *ends)
{
	struct flow_keys keys;

	dissect(skb, &keys);
	if (keys.control.addr_type == FLOW_DISSECTOR_KEY_IPV4_ADDRS) {
		dynprio_address_from_ipv4(ends->address[DYNPRIO_SOURCE], keys.addrs.v4addrs.src);
		dynprio_address_from_ipv4(ends->address[DYNPRIO_DESTINATION],
					  keys.addrs.v4addrs.dst);
	} else if (keys.control.addr_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS) {
		memcpy(ends, &keys.addrs.v6addrs, sizeof(*ends));
	} else {
		memset(ends, 0, sizeof(*ends));
	}
}

void dynprio_read_ends(const struct sk_buff *skb, struct dynprio_ends *ends)
{
	const void *ip = dynprio_direct_header(skb);
	const struct iphdr *ipv4 = ip;

	if (!ip) {
		dissect_ends(skb, ends);
	} else if (ipv4->version == 4) {
		dynprio_address_from_ipv4(ends->address[DYNPRIO_SOURCE],
					  get_unaligned(&ipv4->saddr));
		dynprio_address_from_ipv4(ends->address[DYNPRIO_DESTINATION],
					  get_unaligned(&ipv4->daddr));
	} else {
		memcpy(ends, ip + offsetof(struct ipv6hdr, saddr), sizeof(*ends));
	}
}

/* The header from which dynprio_read_ends() takes the addresses. */
struct dynprio_ip dynprio_find_ip(const struct sk_buff *skb)
{
	struct inner inner = find_inner(skb);
	int outermost = inner.offset;
	struct flow_keys keys;

	if (!is_ip(inner.protocol))
		return (struct dynprio_ip){};
	if (!dynprio_direct_header(skb)) {
		dissect_ip(skb, &inner, &keys);
		/* The addresses came from somewhere beyond @inner. */
		if (keys.control.flags & FLOW_DIS_ENCAPSULATION)
			return (struct dynprio_ip){};
	}
	return (struct dynprio_ip){
		.offset = inner.offset,
		.family = inner.protocol == htons(ETH_P_IP) ? NFPROTO_IPV4 : NFPROTO_IPV6,
		.tunnelled = inner.offset != outermost,
	};
}

/*
 * Finds a TCP header that follows the IP header directly, and copies it to @buf if
 * need be. A segment behind IP options or extension headers is not for the ACK
 * filter. The length is the IP header's, since a short Ethernet frame is padded.
 */
bool dynprio_find_tcp(const struct sk_buff *skb, struct dynprio_tcp *tcp,
		      u8 buf[DYNPRIO_MAX_TCP_HEADER])
{
	struct inner inner = find_inner(skb);
	int offset = inner.offset;

	if (inner.protocol == htons(ETH_P_IP)) {
		const struct iphdr *ip = skb_header_pointer(skb, offset, sizeof(*ip), buf);

		if (!ip || ip->protocol != IPPROTO_TCP || ip->ihl != 5 || ip_is_fragment(ip))
			return false;
		offset += sizeof(*ip);
		tcp->len = ntohs(ip->tot_len) - sizeof(*ip);
	} else if (inner.protocol == htons(ETH_P_IPV6)) {
		const struct ipv6hdr *ip = skb_header_pointer(skb, offset, sizeof(*ip), buf);

		if (!ip || ip->nexthdr != IPPROTO_TCP)
			return false;
		offset += sizeof(*ip);
		tcp->len = ntohs(ip->payload_len);
	} else {
		return false;
	}

	tcp->ce = INET_ECN_is_ce(inner.dsfield);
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
	struct inner inner = find_inner(skb);
	bool ipv4 = inner.protocol == htons(ETH_P_IP);
	__be32 *word, before;

	if (!(inner.dsfield >> 2) || !is_ip(inner.protocol) ||
	    skb_ensure_writable(skb, inner.offset + sizeof(struct iphdr)))
		return;

	word = (__be32 *)(skb->data + inner.offset);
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
