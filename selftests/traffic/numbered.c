// SPDX-License-Identifier: GPL-2.0
/*
 * Building and recognizing frames. A packet's number is in its last four bytes
 * (in every four, for GSO), or for a frame given in hex, in its source address.
 * Frames go from 10.0.1.9 to 10.0.2.9, by way of the router at 02:00:00:00:00:01.
 */
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>

#include "../common/headers.h"
#include "streams.h"

#define MAGIC		0xd9
#define HEX_SOURCE	0x06
#define SOURCE		0x0a000109
#define DESTINATION	0x0a000209
#define INNER_NET	0x00080000	/* added to both inside a tunnel, which gives 10.8.x.x */

static void put_id(uint8_t *at, size_t id)
{
	put16(put16(at, MAGIC << 8 | id >> 16), id);
}

/* Writes the tags and the last EtherType. Returns where the network header goes. */
static uint8_t *put_tags(uint8_t *at, const uint8_t *end, const char *encap, unsigned int type)
{
	if (strstr(encap, "qinq"))
		at = put_vlan(at, ETH_P_8021AD, 100);
	if (strstr(encap, "qinq") || strstr(encap, "vlan"))
		at = put_vlan(at, ETH_P_8021Q, 7);
	if (strstr(encap, "mpls")) {
		at = put16(at, ETH_P_MPLS_UC);
		if (strstr(encap, "mpls2"))
			at = put32(at, 200 << 12 | 64);
		at = put32(at, 100 << 12 | 1 << 8 | 64);
		if (!strstr(encap, "wire"))
			return at;
		/* An Ethernet frame, whose first byte is that of an IPv4 header too. */
		at += strstr(encap, "cwire") ? 4 : 0;
		*at = 0x4c;
		at += 2 * ETH_ALEN;
	}
	if (!strstr(encap, "pppoe"))
		return put16(at, type);
	return put16(put_pppoe(at, end - at), type == ETH_P_IP ? PPP_IP : PPP_IPV6);
}

static void put_transport(uint8_t *at, const uint8_t *end, const struct packet *p, bool tcp)
{
	unsigned int source = 1024 + p->flow % 60000;
	unsigned int destination = 1024 + p->stream * 64 + p->flow / 60000;

	if (tcp)
		put_tcp(at, source, destination);
	else
		put_udp(at, end - at, source, destination);
}

/* Writes the outer headers. Returns where the inner packet, of @type, goes. */
static uint8_t *put_tunnel(uint8_t *at, const uint8_t *end, const struct stream *s, uint32_t source,
			   unsigned int type)
{
	bool gre = strstr(s->encap, "gre");
	uint8_t protocol = gre ? IPPROTO_GRE : type == ETH_P_IP ? IPPROTO_IPIP : IPPROTO_IPV6;

	at = put_ipv4(at, end - at, s->dscp << 2 | s->ecn, protocol, source, DESTINATION);
	return gre ? put32(at, type) : at;
}

/* Returns the length; gives the outer protocol and the transport header's offset. */
size_t build_frame(const struct run *run, size_t id, uint8_t *frame, uint16_t *protocol,
		   size_t *transport)
{
	static const uint8_t addresses[12] = { 2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 9 };
	const struct packet *p = &run->packet[id];
	const struct stream *s = &run->stream[p->stream];
	bool nd = strstr(s->encap, "nd"), ipv6 = nd || strstr(s->encap, "ipv6");
	unsigned int type = ipv6 ? ETH_P_IPV6 : strstr(s->encap, "arp") ? ETH_P_ARP : ETH_P_IP;
	uint8_t next = nd ? IPPROTO_ICMPV6 : s->gso ? IPPROTO_TCP : IPPROTO_UDP;
	bool tunnel = strstr(s->encap, "gre") || strstr(s->encap, "ipip");
	uint32_t source = SOURCE + (s->hosts ? p->flow % s->hosts : 0);
	uint8_t *at = frame, *end = frame + p->len;

	memset(frame, 0, 128);
	if (!run->no_ethernet) {
		memcpy(frame, addresses, sizeof(addresses));
		at = put_tags(frame + sizeof(addresses), end, s->encap, tunnel ? ETH_P_IP : type);
	}
	if (s->hex) {
		frame[6] = HEX_SOURCE;
		put_id(frame + 8, id);
		for (size_t i = 0; s->hex[2 * i]; i++)
			if (sscanf(s->hex + 2 * i, "%2hhx", &frame[12 + i]) != 1)
				die("bad hex \"%s\"", s->hex);
	}
	*protocol = run->no_ethernet ? type : get16(frame + 12);
	if (s->hex)
		return p->len;

	if (tunnel)
		at = put_tunnel(at, end, s, source, type);
	if (ipv6)
		at = put_ipv6(at, end - at, s->dscp << 2 | s->ecn, next);
	else if (type == ETH_P_IP)
		at = put_ipv4(at, end - at, s->dscp << 2 | s->ecn, next,
			      tunnel ? SOURCE + INNER_NET + p->flow : source,
			      DESTINATION + tunnel * INNER_NET);
	*transport = at - frame;
	if (nd)
		*at = ND_SOLICIT;
	else if (type != ETH_P_ARP)
		put_transport(at, end, p, s->gso);

	at += s->gso ? TCP_HLEN : UDP_HLEN;
	if (end - at < 4 || (s->gso && ((end - at) % 4 || s->gso % 4)))
		die("%s: a length of %u does not suit the headers", s->name, p->len);
	for (at = s->gso ? at : end - 4; at < end; at += 4)
		put_id(at, id);
	return p->len;
}

static uint8_t read_tos(const uint8_t *ip, const uint8_t *end, bool ethernet)
{
	if (ethernet) {
		ip += 12;
		while (ip + 4 < end && (get16(ip) == ETH_P_8021Q || get16(ip) == ETH_P_8021AD))
			ip += 4;
		ip += get16(ip) == ETH_P_PPP_SES ? 10 : 2;
	}
	if (ip + 2 > end)
		return 0;
	return *ip >> 4 == 6 ? get16(ip) >> 4 : ip[1];
}

/* Returns false for a frame that is not one of ours. */
bool read_frame(const struct run *run, const uint8_t *frame, size_t len, size_t *id, uint8_t *tos)
{
	const uint8_t *at = frame + len - 4;

	if (len < ETH_HLEN)
		return false;
	if (!run->no_ethernet && frame[6] == HEX_SOURCE && frame[8] == MAGIC)
		at = frame + 8;
	*id = at[1] << 16 | get16(at + 2);
	*tos = read_tos(frame, frame + len, !run->no_ethernet);
	return at[0] == MAGIC && *id < run->packets;
}
