// SPDX-License-Identifier: GPL-2.0
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "segment.h"

#define IPV4_HEADER_LEN	20
#define IPV6_HEADER_LEN	40
#define TCP_HEADER_LEN	20
#define SACK_BLOCK_LEN	8

struct addresses {
	const u8 *source;	/* the destination follows it */
	u32 size;
};

static u32 get16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static u32 get32(const u8 *at)
{
	return get16(at) << 16 | get16(at + 2);
}

/* One round of SplitMix64. */
static u64 mix(u64 hash, u32 word)
{
	hash = (hash ^ word) * 0xbf58476d1ce4e5b9ULL;
	return (hash ^ hash >> 27) * 0x94d049bb133111ebULL;
}

static u64 mix_address(u64 hash, const u8 *address, u32 size)
{
	u32 i;

	for (i = 0; i < size; i += 4)
		hash = mix(hash, get32(address + i));
	return hash;
}

/* Returns the header's length, or 0 unless TCP follows it directly. */
static u32 read_ip(const u8 *ip, u32 room, struct addresses *addresses)
{
	if (room >= IPV4_HEADER_LEN && ip[0] == 0x45) {
		bool fragment = get16(ip + 6) & 0x3fff;

		*addresses = (struct addresses){ ip + 12, 4 };
		return ip[9] == IPPROTO_TCP && !fragment ? IPV4_HEADER_LEN : 0;
	}
	if (room >= IPV6_HEADER_LEN && ip[0] >> 4 == 6) {
		*addresses = (struct addresses){ ip + 8, 16 };
		return ip[6] == IPPROTO_TCP ? IPV6_HEADER_LEN : 0;
	}
	return 0;
}

/* Returns whether they are well formed, and have a timestamp. */
static bool read_options(const u8 *at, const u8 *end, struct segment *segment)
{
	bool has_timestamp = false;

	while (at < end && *at != TCPOPT_EOL) {
		if (*at == TCPOPT_NOP) {
			at++;
			continue;
		}
		if (end - at < 2 || at[1] < 2 || at[1] > end - at)
			return false;
		if (*at == TCPOPT_TIMESTAMP && at[1] == TCPOLEN_TIMESTAMP) {
			segment->tsval = get32(at + 2);
			has_timestamp = true;
		}
		if (*at == TCPOPT_SACK && at[1] >= 2 + SACK_BLOCK_LEN) {
			segment->sack = get32(at + 6);
			segment->has_sack = true;
		}
		at += at[1];
	}
	return has_timestamp;
}

bool segment_read(const u8 *data, u32 captured, u32 len, bool outgoing, u64 key,
		  struct segment *segment)
{
	u32 room = min_t(u32, captured, len), at = 0, ip_len, headers_len, far = outgoing;
	struct addresses addresses;
	const u8 *tcp;
	u64 hash;

	if (room > PPPOE_HEADER_LEN && data[0] == PPPOE_FIRST_BYTE)
		at = PPPOE_HEADER_LEN;
	ip_len = read_ip(data + at, room - at, &addresses);
	if (!ip_len || room < at + ip_len + TCP_HEADER_LEN)
		return false;
	tcp = data + at + ip_len;
	headers_len = at + ip_len + (tcp[12] >> 4) * 4;
	if (headers_len > room || (tcp[13] & (TH_ACK | TH_RST)) != TH_ACK)
		return false;

	/* The IP header's own length may be 0 in a large GSO packet. */
	*segment = (struct segment){
		.outgoing = outgoing,
		.payload = len - headers_len,
		.end = get32(tcp + 4) + len - headers_len,
		.ack = get32(tcp + 8),
	};
	hash = mix_address(key, addresses.source + far * addresses.size, addresses.size);
	segment->peer = hash >> 32;
	hash = mix_address(hash, addresses.source + !far * addresses.size, addresses.size);
	segment->flow = mix(hash, get16(tcp + 2 * far) << 16 | get16(tcp + 2 * !far)) >> 32;
	return read_options(tcp + TCP_HEADER_LEN, data + headers_len, segment);
}
