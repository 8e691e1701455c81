/* SPDX-License-Identifier: GPL-2.0 */
/* What the qdisc would make of one captured frame. */
#ifndef DYNPRIOCTL_FRAME_H
#define DYNPRIOCTL_FRAME_H

#include "core/flow/acks.h"
#include "core/flow/admit.h"

enum frame_link {
	FRAME_ETHERNET,
	FRAME_COOKED,
	FRAME_COOKED2,
	FRAME_RAW_IP,
	FRAME_LOOPBACK,
	FRAME_PPP,
	FRAME_PPPOE,
	FRAME_CISCO_HDLC,
	FRAME_LINKS
};

struct frame {
	u32 len;		/* as the qdisc sees it: 1 to DYNPRIO_MAX_LEN */
	u32 link_header;	/* the part of len that `overhead` replaces */
	u32 ip_offset;		/* in len; 0 unless it is IP */
	u32 headers;		/* what each GSO segment repeats; 0 unless TCP or UDP */
	u32 hash;		/* of its flow */
	struct dynprio_ends ends;
	struct dynprio_ends outer_ends;	/* the same, unless it is in a tunnel */
	struct dynprio_tcp tcp;	/* points into the data; set only for the ACK filter */
	u8 dscp;
	u8 ecn;			/* 0 if the qdisc could not mark it */
	u8 priority;		/* the skb->priority that forwarding would give it */
	bool needs_order;	/* it is of a tunnel such as IPsec */
	bool clipped;		/* the snap length hid part of its class or flow */
};

/* @data holds @captured bytes of a frame that had @len. Any bytes will do. */
void frame_parse(enum frame_link link, const u8 *data, u32 captured, u32 len, struct frame *frame);

/* Where a frame was seen, and between whom. Of each pair, the source comes first. */
struct frame_origin {
	enum { WAY_UNKNOWN, WAY_IN, WAY_OUT } way;
	u32 ifindex;		/* 0: not known */
	const u8 *mac[2];	/* NULL unless it is Ethernet */
	const u8 *ip[2];	/* NULL unless it is IP */
	u32 ip_size;
	u64 fingerprint;	/* the same after a bridge or a router; 0: too little to tell by */
};

/* Takes what frame_parse() does. @origin points into @data. */
void frame_trace(enum frame_link link, const u8 *data, u32 captured, u32 len,
		 struct frame_origin *origin);

/* Whether only segmentation could have sent it on a link of this MTU. */
static inline bool frame_exceeds(const struct frame *frame, u32 mtu)
{
	return frame->headers && frame->len - frame->ip_offset > mtu &&
	       frame->headers - frame->ip_offset < mtu;
}

#endif
