/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What dynprio reads from a packet. TCP and UDP straight over IPv4 or IPv6 are read
 * here, directly. headers.c reads all else, with the kernel's flow dissector.
 *
 * Packets of different flows pass each other, so all that a receiver needs in order
 * must hash to one flow. An IP header may be aligned to only two bytes.
 */
#ifndef _DYNPRIO_HEADERS_H
#define _DYNPRIO_HEADERS_H

#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/udp.h>
#include <net/dsfield.h>
#include <net/ip.h>

#include "dynprio.h"
#include "encap.h"

/* The source and destination ports of ESP in UDP (RFC 3948), where no NAT has changed one. */
#define DYNPRIO_ESP_PORT	4500
#define DYNPRIO_ESP_PORTS	htonl(DYNPRIO_ESP_PORT << 16 | DYNPRIO_ESP_PORT)

/* The words of a flow's hash that follow its addresses. */
struct dynprio_transport {
	__be32 ports;
	u32 rest;
};

struct dynprio_dissection {
	struct dynprio_layer layer;
	struct flow_keys keys;
	u32 tunnels;	/* a hash of the addresses of those around it */
};

u8 dynprio_find_dsfield(const struct sk_buff *skb);
void dynprio_dissect(const struct sk_buff *skb, const hsiphash_key_t *key,
		     struct dynprio_dissection *found);
bool dynprio_needs_order(const struct sk_buff *skb);
bool dynprio_is_wireguard(const struct sk_buff *skb, int udp_offset);
bool dynprio_find_tcp(const struct sk_buff *skb, struct dynprio_tcp *tcp,
		      u8 buf[DYNPRIO_MAX_TCP_HEADER]);
u32 dynprio_dissect_hash(const struct sk_buff *skb, const hsiphash_key_t *key);
u32 dynprio_hash_ipv6(const void *addresses, struct dynprio_transport words,
		      const hsiphash_key_t *key);
void dynprio_set_ce(struct sk_buff *skb);
void dynprio_wash(struct sk_buff *skb);

/* ends.c */
void dynprio_host_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		       struct dynprio_ends *ends);
void dynprio_plan_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		       struct dynprio_ends *ends);

static inline bool dynprio_has_ports(u8 protocol)
{
	return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP;
}

/* The IP header, if the ports follow it directly, in the linear data. Otherwise NULL. */
static __always_inline const void *dynprio_direct_header(const struct sk_buff *skb)
{
	const u8 *header = skb_network_header(skb);
	const struct ipv6hdr *ipv6 = (const void *)header;
	const struct iphdr *ipv4 = (const void *)header;
	long room = skb_tail_pointer(skb) - header - (long)sizeof(__be32);

	if (unlikely(header < skb->data))
		return NULL;
	if (skb->protocol == htons(ETH_P_IP))
		return room >= (long)sizeof(*ipv4) && header[0] == 0x45 && !ip_is_fragment(ipv4) &&
		       dynprio_has_ports(ipv4->protocol) ? header : NULL;
	if (skb->protocol == htons(ETH_P_IPV6))
		return room >= (long)sizeof(*ipv6) && ipv6->version == 6 &&
		       dynprio_has_ports(ipv6->nexthdr) ? header : NULL;
	return NULL;
}

/* @ip is from dynprio_direct_header(). */
static __always_inline u8 dynprio_dsfield(const struct sk_buff *skb, const void *ip)
{
	if (unlikely(!ip))
		return dynprio_find_dsfield(skb);
	return skb->protocol == htons(ETH_P_IP) ? ipv4_get_dsfield(ip) : ipv6_get_dsfield(ip);
}

/*
 * A tunnel that encrypts on this machine leaves the inner flow's hash in skb->hash.
 * That keeps the flows inside WireGuard apart, whose receiver lets a packet be passed by
 * 8,128 others. It must not split any other tunnel: IPsec's usual window is 32.
 *
 * Fragments have no ports, so ESP in UDP goes without them too, and stays with its own.
 */
static __always_inline struct dynprio_transport
dynprio_transport(const struct sk_buff *skb, u8 protocol, __be32 ports, int offset)
{
	struct dynprio_transport words = { ports, protocol };

	if (protocol != IPPROTO_UDP)
		return words;
	if (ports == DYNPRIO_ESP_PORTS)
		words.ports = 0;
	else if (skb->l4_hash && dynprio_is_wireguard(skb, offset))
		words.rest ^= skb->hash;
	return words;
}

static inline u32 dynprio_hash_ipv4(__be32 source, __be32 destination,
				    struct dynprio_transport words, const hsiphash_key_t *key)
{
	return hsiphash_4u32((__force u32)source, (__force u32)destination,
			     (__force u32)words.ports, words.rest, key);
}

/* @header is that of TCP or UDP, in the linear data. */
static __always_inline struct dynprio_transport
dynprio_direct_transport(const struct sk_buff *skb, u8 protocol, const void *header)
{
	return dynprio_transport(skb, protocol, get_unaligned((const __be32 *)header),
				 (const u8 *)header - skb->data);
}

/* @ip is from dynprio_direct_header(). */
static __always_inline u32 dynprio_flow_hash(const struct sk_buff *skb, const void *ip,
					     const hsiphash_key_t *key)
{
	const struct ipv6hdr *ipv6 = ip;
	const struct iphdr *ipv4 = ip;

	if (unlikely(!ip))
		return dynprio_dissect_hash(skb, key);
	if (skb->protocol == htons(ETH_P_IP))
		return dynprio_hash_ipv4(get_unaligned(&ipv4->saddr), get_unaligned(&ipv4->daddr),
					 dynprio_direct_transport(skb, ipv4->protocol, ipv4 + 1),
					 key);
	return dynprio_hash_ipv6(ip + offsetof(struct ipv6hdr, saddr),
				 dynprio_direct_transport(skb, ipv6->nexthdr, ipv6 + 1), key);
}

#endif
