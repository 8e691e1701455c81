/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a TCP segment's headers. No address or port is kept, only hashes of them. */
#ifndef DYNPRIO_FOLLOW_SEGMENT_H
#define DYNPRIO_FOLLOW_SEGMENT_H

#include "lib/ip.h"

/* PPPoE's version and type, with which its header starts. */
#define PPPOE_FIRST_BYTE	0x11

struct segment {
	bool outgoing;
	bool has_sack;
	u32 flow;	/* the same in both directions */
	u32 peer;	/* of the far end's address */
	u32 payload;	/* bytes */
	u32 end;	/* the sequence number after the payload */
	u32 ack;
	u32 sack;	/* the end of the first SACK block, which is the latest to change */
	u32 tsval;	/* the sender's clock; see RFC 7323 */
};

/*
 * @data holds the first @captured of a packet's @len bytes, from its IP or PPPoE header on. Any
 * bytes will do. Returns false unless it is TCP with an ACK and a timestamp. @key must be secret.
 */
bool segment_read(const u8 *data, u32 captured, u32 len, bool outgoing, u64 key,
		  struct segment *segment);

#endif
