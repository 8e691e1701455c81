// SPDX-License-Identifier: GPL-2.0
/*
 * The class follows sch_dynprio/encap.c, and the flow follows the kernel's
 * flow dissector. A header is sound if it was whole on the wire: the snap
 * length only hides bytes, which then read as 0.
 */
#include <net/ethernet.h>
#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <netinet/in.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>

#include "core/config/presets.h"
#include "frame.h"
#include "lib/ip.h"

#define MAX_WRAPPERS		12	/* VLAN tags and MPLS labels together */
#define MAX_IP_HEADERS		15	/* extension headers and tunnels, together */

#define VLAN_HLEN		4
#define MPLS_HLEN		4
#define CONTROL_WORD_LEN	4
#define COOKED_HLEN		16
#define COOKED2_HLEN		20
#define LOOPBACK_HLEN		4
#define CISCO_HDLC_HLEN		4
#define ARP_HLEN		8
#define UDP_HLEN		8

#define FINGERPRINT_BYTES	48	/* after the IP header: past TCP's timestamps */
#define FINGERPRINT_MIN		16

#define CISCO_UNICAST		0x0f
#define CISCO_MULTICAST		0x8f
#define PPP_ADDRESS_CONTROL	0xff03
#define PPP_IPV4		0x21
#define PPP_IPV6		0x57
#define GRE_OPTIONS		0xa000	/* checksum and key: 4 bytes each */
#define GRE_ONE_FLOW		0x5007	/* routing, sequence numbers, or a version above 0 */
#define GRE_NUMBERED		0x1000
#define MPLS_LAST_LABEL		0x100
#define L2TP_OVER_IP		115
#define ESP_PORT		4500
#define ESP_PORTS		(ESP_PORT << 16 | ESP_PORT)

struct reader {
	const u8 *data;
	u32 captured;
	u32 len;
	bool clipped;
};

struct flow {
	struct dynprio_ends *ends;
	u64 tunnels;	/* a hash of the addresses of those around it */
	u32 ports;
	u8 protocol;
};

/* A big-endian number of up to 8 bytes. */
static __always_inline u64 get(struct reader *r, u32 offset, u32 size)
{
	u64 value = 0;

	if (unlikely(offset + size > r->captured)) {
		r->clipped |= offset + size <= r->len;
		return 0;
	}
	memcpy(&value, r->data + offset, size);
	return be64toh(value) >> (64 - 8 * size);
}

static u64 stir(u64 x)
{
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93ULL;
	return (x ^ x >> 32) * 0xd6e8feb86659fd93ULL;
}

static u32 flow_hash(const struct flow *flow)
{
	u64 word[4];

	memcpy(word, flow->ends, sizeof(word));
	return stir(stir(stir(word[0]) + word[1]) + 3 * stir(stir(word[2]) + word[3]) +
		    ((u64)flow->ports << 8 | flow->protocol) + flow->tunnels) >> 32;
}

static bool is_ip(struct reader *r, u16 type, u32 at)
{
	if (type == ETH_P_IP)
		return at + IPV4_HLEN <= r->len && get(r, at, 1) >= 0x45 && get(r, at, 1) <= 0x4f;
	return type == ETH_P_IPV6 && at + IPV6_HLEN <= r->len && get(r, at, 1) >> 4 == 6;
}

/* Returns where its payload starts, or 0 for a fragment. */
static u32 read_ip(struct reader *r, u16 type, u32 at, struct flow *flow)
{
	u32 i;

	if (type == ETH_P_IP) {
		flow->protocol = get(r, at + 9, 1);
		for (i = 0; i < 2; i++)
			dynprio_address_from_ipv4(flow->ends->address[i],
						  htobe32(get(r, at + 12 + 4 * i, 4)));
		return get(r, at + 6, 2) & IPV4_FRAGMENT ? 0 : at + 4 * (get(r, at, 1) & 0xf);
	}
	flow->protocol = get(r, at + 6, 1);
	for (i = 0; i < 8; i++)
		flow->ends->address[i / 4][i % 4] = htobe32(get(r, at + 8 + 4 * i, 4));
	return at + IPV6_HLEN;
}

static u16 type_of_ppp(u16 protocol)
{
	return protocol == PPP_IPV4 ? ETH_P_IP : protocol == PPP_IPV6 ? ETH_P_IPV6 : 0;
}

/* As in the module, an IP packet must fill the frame, or else a pseudowire's frame follows. */
static u16 type_after_labels(struct reader *r, u32 *at)
{
	u32 version = get(r, *at, 1) >> 4, rest = r->len - *at;

	if (version == 4 && rest - get(r, *at + 2, 2) < ETH_ZLEN)
		return ETH_P_IP;
	if (version == 6 && rest - IPV6_HLEN - get(r, *at + 4, 2) < ETH_ZLEN)
		return ETH_P_IPV6;
	*at += (get(r, *at, CONTROL_WORD_LEN) ? 0 : CONTROL_WORD_LEN) + ETH_HLEN;
	return get(r, *at - 2, 2);
}

/* These three return the type of what follows, and move @at to it. */
static __always_inline u16 skip_vlans(struct reader *r, u16 type, u32 *at, u32 *left)
{
	for (; (type == ETH_P_8021Q || type == ETH_P_8021AD) && *left; --*left) {
		type = get(r, *at + 2, 2);
		*at += VLAN_HLEN;
	}
	return type;
}

/* Labels, the tags among them, and then PPPoE. */
static __always_inline u16 skip_labels(struct reader *r, u16 type, u32 *at, u32 left)
{
	while ((type == ETH_P_MPLS_UC || type == ETH_P_MPLS_MC) && left--) {
		*at += MPLS_HLEN;
		if (get(r, *at - 2, 2) & MPLS_LAST_LABEL)
			type = skip_vlans(r, type_after_labels(r, at), at, &left);
	}
	if (type != ETH_P_PPP_SES)
		return type;
	*at += PPPOE_SESSION_HLEN;
	return type_of_ppp(get(r, *at - 2, 2));
}

static u16 unwrap(struct reader *r, u16 type, u32 *at)
{
	u32 left = MAX_WRAPPERS;

	type = skip_vlans(r, type, at, &left);
	return skip_labels(r, type, at, left);
}

/* Steps over an extension header or into a tunnel. Returns @at if there is neither. */
static u32 descend(struct reader *r, u32 at, struct flow *flow)
{
	u32 inner = at;
	u16 type;

	switch (flow->protocol) {
	case IPPROTO_HOPOPTS:
	case IPPROTO_ROUTING:
	case IPPROTO_DSTOPTS:
		flow->protocol = get(r, at, 1);
		return at + 8 * (get(r, at + 1, 1) + 1);
	case IPPROTO_IPIP:
		type = ETH_P_IP;
		break;
	case IPPROTO_IPV6:
		type = ETH_P_IPV6;
		break;
	case IPPROTO_GRE:
		if (get(r, at, 2) & GRE_ONE_FLOW)
			return at;
		type = get(r, at + 2, 2);
		inner += 4 + 4 * __builtin_popcount(get(r, at, 2) & GRE_OPTIONS);
		if (type == ETH_P_TEB) {
			inner += ETH_HLEN;
			type = get(r, inner - 2, 2);
		}
		type = unwrap(r, type, &inner);
		break;
	default:
		return at;
	}
	if (!is_ip(r, type, inner))
		return at;
	flow->protocol = 0;
	flow->tunnels = flow_hash(flow);
	return read_ip(r, type, inner, flow);
}

/* Returns where the TCP or UDP payload starts, or 0. */
static u32 read_transport(struct reader *r, u32 at, struct flow *flow)
{
	switch (flow->protocol) {
	case IPPROTO_TCP:
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_DCCP:
	case IPPROTO_SCTP:
		flow->ports = get(r, at, 4);
	}
	if (flow->protocol == IPPROTO_UDP && flow->ports == ESP_PORTS)
		flow->ports = 0;
	if (flow->protocol == IPPROTO_TCP)
		return at +
		       max_t(u32, TCP_HLEN, at + 12 < r->captured ? r->data[at + 12] >> 4 << 2 : 0);
	return flow->protocol == IPPROTO_UDP ? at + UDP_HLEN : 0;
}

/* As dynprio_needs_order(). @at is 0 for a fragment. */
static bool needs_order(struct reader *r, u32 at, u8 protocol)
{
	if (protocol == IPPROTO_UDP)
		return !at || get(r, at, 2) == ESP_PORT || get(r, at + 2, 2) == ESP_PORT;
	return protocol == IPPROTO_ESP || protocol == IPPROTO_AH || protocol == L2TP_OVER_IP ||
	       (protocol == IPPROTO_GRE && at && get(r, at, 2) & GRE_NUMBERED);
}

static u32 read_flow(struct reader *r, u16 type, u32 at, struct frame *frame)
{
	struct flow flow = { .ends = &frame->ends };
	u32 before = 0, i;

	at = read_ip(r, type, at, &flow);
	frame->outer_ends = frame->ends;
	for (i = 0; at && at != before && i < MAX_IP_HEADERS; i++) {
		before = at;
		at = descend(r, at, &flow);
	}
	frame->needs_order = needs_order(r, at, flow.protocol);
	if (at)
		at = read_transport(r, at, &flow);
	frame->hash = flow_hash(&flow);
	return at;
}

/* As the module, only for TCP that follows the IP header directly. @at is where that is. */
static void find_tcp(const struct reader *r, u32 at, struct frame *frame)
{
	u32 offset = at < r->captured ? ip_tcp_offset(r->data + at, r->captured - at) : 0;
	struct dynprio_tcp *tcp = &frame->tcp;
	const u8 *ip = r->data + at;

	if (!offset)
		return;
	tcp->len = ip_is_v6(ip) ? get_be16(ip + 4) : get_be16(ip + 2) - IPV4_HLEN;
	tcp->ce = (ip[1] >> (ip_is_v6(ip) ? 4 : 0) & 3) == 3;
	tcp->header = ip + offset;
	tcp->readable = r->captured - at - offset;
	tcp->hash = frame->hash;
}

static bool is_neighbour_discovery(struct reader *r, u32 at)
{
	u8 type;

	if (get(r, at + 6, 1) != IPPROTO_ICMPV6 || get(r, at + 7, 1) != 255)
		return false;
	type = get(r, at + IPV6_HLEN, 1);
	return type >= ND_ROUTER_SOLICIT && type <= ND_REDIRECT;
}

/* By the old "throughput" and "low delay" bits. IPv6 forwarding sets no priority. */
static u8 ipv4_priority(u8 tos)
{
	static const u8 priority[] = {
		TC_PRIO_BESTEFFORT, TC_PRIO_BULK, TC_PRIO_INTERACTIVE, TC_PRIO_INTERACTIVE_BULK
	};

	return priority[tos >> 3 & 3];
}

static u16 type_of_version(struct reader *r, u32 at)
{
	return get(r, at, 1) >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP;
}

/* The family is in either byte order, and each BSD has its own number for IPv6. */
static u16 type_of_family(u32 family)
{
	switch (family > U16_MAX ? __builtin_bswap32(family) : family) {
	case 2:
		return ETH_P_IP;
	case 24:
	case 28:
	case 30:
		return ETH_P_IPV6;
	default:
		return 0;
	}
}

static u32 device_header(u16 arphrd)
{
	return arphrd == ARPHRD_ETHER || arphrd == ARPHRD_LOOPBACK ? ETH_HLEN : 0;
}

/* The capture's first header, and the one that stood in its place on the device. */
struct link {
	u32 captured_len;
	u32 device_len;
	u16 type;
};

static struct link read_cisco_hdlc(struct reader *r)
{
	return (struct link){ CISCO_HDLC_HLEN, CISCO_HDLC_HLEN, get(r, 2, 2) };
}

/*
 * RFC 1661 lets the address and control bytes go, and an odd first byte is a
 * whole protocol. A ppp device adds all of this after its qdisc.
 */
static struct link read_ppp(struct reader *r)
{
	u32 at = get(r, 0, 2) == PPP_ADDRESS_CONTROL ? 2 : 0;
	u8 first = get(r, at, 1);

	/* A serial line's link type stands for either framing. */
	if (!at && (first == CISCO_UNICAST || first == CISCO_MULTICAST))
		return read_cisco_hdlc(r);
	if (first & 1)
		return (struct link){ at + 1, 0, type_of_ppp(first) };
	return (struct link){ at + 2, 0, type_of_ppp(get(r, at, 2)) };
}

static __always_inline struct link read_link(struct reader *r, enum frame_link link)
{
	switch (link) {
	case FRAME_ETHERNET:
		return (struct link){ ETH_HLEN, ETH_HLEN, get(r, 12, 2) };
	case FRAME_COOKED:
		return (struct link){ COOKED_HLEN, device_header(get(r, 2, 2)), get(r, 14, 2) };
	case FRAME_COOKED2:
		return (struct link){ COOKED2_HLEN, device_header(get(r, 8, 2)), get(r, 0, 2) };
	case FRAME_LOOPBACK:
		return (struct link){ LOOPBACK_HLEN, 0, type_of_family(get(r, 0, 4)) };
	case FRAME_PPP:
		return read_ppp(r);
	case FRAME_PPPOE:
		return (struct link){ PPPOE_SESSION_HLEN, 0, type_of_ppp(get(r, 6, 2)) };
	case FRAME_CISCO_HDLC:
		return read_cisco_hdlc(r);
	default:
		return (struct link){ 0, 0, type_of_version(r, 0) };
	}
}

void frame_parse(enum frame_link kind, const u8 *data, u32 captured, u32 len, struct frame *frame)
{
	struct reader r = { .data = data, .captured = min_t(u32, captured, len), .len = len };
	struct link link = read_link(&r, kind);
	u32 at = link.captured_len, shift = link.captured_len - link.device_len;
	u32 left = MAX_WRAPPERS;
	u16 type = skip_vlans(&r, link.type, &at, &left);

	/* To the kernel, PPPoE or MPLS is the network header of an Ethernet device. */
	*frame = (struct frame){
		.len = clamp_t(s64, (s64)len - shift, 1, DYNPRIO_MAX_LEN),
		.link_header = at - shift,
		.dscp = DYNPRIO_DSCP_BEST_EFFORT,
	};
	type = skip_labels(&r, type, &at, left);

	if (is_ip(&r, type, at)) {
		u32 payload = read_flow(&r, type, at, frame);

		find_tcp(&r, at, frame);
		frame->ip_offset = at - shift;
		if (payload && payload - shift <= frame->len)
			frame->headers = payload - shift;
		if (type == ETH_P_IP) {
			frame->dscp = get(&r, at + 1, 1) >> 2;
			frame->priority = ipv4_priority(get(&r, at + 1, 1));
		} else {
			frame->dscp = is_neighbour_discovery(&r, at) ? DYNPRIO_DSCP_CONTROL :
								       get(&r, at, 2) >> 6 & 0x3f;
		}
		/* The kernel marks only its network header. */
		if (frame->ip_offset == frame->link_header)
			frame->ecn = get(&r, at + 1, 1) >> (type == ETH_P_IP ? 0 : 4) & 3;
	} else {
		frame->hash = stir(type) >> 32;
		if (type == ETH_P_ARP && at + ARP_HLEN <= len)
			frame->dscp = DYNPRIO_DSCP_CONTROL;
	}
	frame->clipped = r.clipped;
}

/* Leaves out what a router changes: the TOS, the TTL and the header's checksum. */
static u64 fingerprint(struct reader *r, u16 type, u32 at)
{
	u32 payload = at + (type == ETH_P_IP ? IPV4_HLEN : IPV6_HLEN), i;
	u32 end = min_t(u32, r->captured, payload + FINGERPRINT_BYTES);
	u64 sum = type == ETH_P_IP ? get(r, at + 2, 6) : get(r, at + 4, 3);

	if (end < payload + FINGERPRINT_MIN && r->captured < r->len)
		return 0;
	for (i = at + (type == ETH_P_IP ? 12 : 8); i < end; i += 8)
		sum = stir(sum) + get(r, i, min_t(u32, end - i, 8));
	return stir(sum);
}

void frame_trace(enum frame_link kind, const u8 *data, u32 captured, u32 len,
		 struct frame_origin *origin)
{
	struct reader r = { .data = data, .captured = min_t(u32, captured, len), .len = len };
	struct link link = read_link(&r, kind);
	u32 at = link.captured_len, addresses;
	u16 type = unwrap(&r, link.type, &at);

	*origin = (struct frame_origin){};
	if (r.captured < link.captured_len)
		return;
	if (kind == FRAME_ETHERNET) {
		origin->mac[0] = data + ETH_ALEN;
		origin->mac[1] = data;
	} else if (kind == FRAME_COOKED) {
		origin->way = get(&r, 0, 2) == PACKET_OUTGOING ? WAY_OUT : WAY_IN;
	} else if (kind == FRAME_COOKED2) {
		origin->way = get(&r, 10, 1) == PACKET_OUTGOING ? WAY_OUT : WAY_IN;
		origin->ifindex = get(&r, 4, 4);
	}

	if (!is_ip(&r, type, at))
		return;
	origin->ip_size = ip_address_size(data + at);
	addresses = at + ip_source_offset(data + at);
	if (addresses + 2 * origin->ip_size > r.captured)
		return;
	origin->ip[0] = data + addresses;
	origin->ip[1] = data + addresses + origin->ip_size;
	origin->fingerprint = fingerprint(&r, type, at);
}
