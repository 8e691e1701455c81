// SPDX-License-Identifier: GPL-2.0
#include <netinet/tcp.h>

#include "segment.h"

#define SACK_BLOCK_LEN	8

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
		hash = mix(hash, get_be32(address + i));
	return hash;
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
			segment->tsval = get_be32(at + 2);
			has_timestamp = true;
		}
		if (*at == TCPOPT_SACK && at[1] >= 2 + SACK_BLOCK_LEN) {
			segment->sack = get_be32(at + 6);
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
	const u8 *source, *tcp;
	u32 size;
	u64 hash;

	if (room > PPPOE_SESSION_HLEN && data[0] == PPPOE_FIRST_BYTE)
		at = PPPOE_SESSION_HLEN;
	ip_len = ip_tcp_offset(data + at, room - at);
	if (!ip_len || room < at + ip_len + TCP_HLEN)
		return false;
	tcp = data + at + ip_len;
	headers_len = at + ip_len + (tcp[12] >> 4) * 4;
	if (headers_len > room || (tcp[13] & (TH_ACK | TH_RST)) != TH_ACK)
		return false;

	/* The IP header's own length may be 0 in a large GSO packet. */
	*segment = (struct segment){
		.outgoing = outgoing,
		.payload = len - headers_len,
		.end = get_be32(tcp + 4) + len - headers_len,
		.ack = get_be32(tcp + 8),
	};
	source = data + at + ip_source_offset(data + at);
	size = ip_address_size(data + at);
	hash = mix_address(key, source + far * size, size);
	segment->peer = hash >> 32;
	hash = mix_address(hash, source + !far * size, size);
	segment->flow = mix(hash, get_be16(tcp + 2 * far) << 16 | get_be16(tcp + 2 * !far)) >> 32;
	return read_options(tcp + TCP_HLEN, data + headers_len, segment);
}
