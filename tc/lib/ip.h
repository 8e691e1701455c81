/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a packet's IP header, for replay and follow alike. Both do so for every packet. */
#ifndef DYNPRIO_IP_H
#define DYNPRIO_IP_H

#include <netinet/in.h>

#include "core/lib/base.h"

#define PPPOE_SESSION_HLEN	8	/* with PPP's protocol number */
#define IPV4_HLEN		20
#define IPV6_HLEN		40
#define TCP_HLEN		20
#define IPV4_FRAGMENT		0x3fff	/* "more fragments" and the offset */

static inline u32 get_be16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static inline u32 get_be32(const u8 *at)
{
	return get_be16(at) << 16 | get_be16(at + 2);
}

static inline bool ip_is_v6(const u8 *ip)
{
	return ip[0] >> 4 == 6;
}

static inline u32 ip_address_size(const u8 *ip)
{
	return ip_is_v6(ip) ? sizeof(struct in6_addr) : sizeof(struct in_addr);
}

/* Of the source address. The destination follows it. */
static inline u32 ip_source_offset(const u8 *ip)
{
	return (ip_is_v6(ip) ? IPV6_HLEN : IPV4_HLEN) - 2 * ip_address_size(ip);
}

/* Returns where TCP starts, or 0 unless it follows a plain header within the @room bytes. */
static inline u32 ip_tcp_offset(const u8 *ip, u32 room)
{
	if (room >= IPV4_HLEN && ip[0] == 0x45)
		return ip[9] == IPPROTO_TCP && !(get_be16(ip + 6) & IPV4_FRAGMENT) ? IPV4_HLEN : 0;
	return room >= IPV6_HLEN && ip_is_v6(ip) && ip[6] == IPPROTO_TCP ? IPV6_HLEN : 0;
}

#endif
