// SPDX-License-Identifier: GPL-2.0
/* GSO and GRO packets: what they are charged, and when they are split. */
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/inet_ecn.h>

#include "gso.h"
#include "headers.h"

/* What each segment repeats: everything up to the end of the TCP or UDP header. */
static u32 repeated_headers(const struct sk_buff *skb)
{
	int offset = skb->encapsulation ? skb_inner_transport_offset(skb) :
					  skb_transport_offset(skb);
	const struct tcphdr *tcp;
	struct tcphdr buf;

	if (offset < 0 || !skb_is_gso_tcp(skb))
		return offset + sizeof(struct udphdr);
	tcp = skb_header_pointer(skb, offset, sizeof(buf), &buf);
	return offset + (tcp ? __tcp_hdrlen(tcp) : 0);
}

/* From the lengths, since gso_segs is 0 in a packet from a virtual machine. */
static struct dynprio_segments segments(const struct sk_buff *skb)
{
	u32 headers = skb_transport_header_was_set(skb) ? repeated_headers(skb) : 0;

	return dynprio_segments(skb->len, min(headers, skb->len - 1), skb_shinfo(skb)->gso_size);
}

u32 dynprio_gso_segs(const struct sk_buff *skb)
{
	return min_t(u32, segments(skb).count, U16_MAX);
}

/* tc's `stab`. Newer kernels allow it only at the root. */
static const struct qdisc_size_table *size_table(const struct Qdisc *sch)
{
	return rcu_dereference_bh(sch->stab) ?:
	       rcu_dereference_bh(rcu_dereference_bh(sch->dev_queue->qdisc)->stab);
}

/*
 * What the stack would have given a frame of @len bytes as its qdisc_pkt_len().
 * It looks a GSO packet up as one long frame, and does not export the lookup.
 */
static u32 table_len(const struct qdisc_size_table *stab, u32 len)
{
	s64 sized;

	if (!stab)
		return len;
	sized = (s64)len + stab->szopts.overhead;
	if (stab->szopts.tsize) {
		u32 slot = clamp_t(s64, sized + stab->szopts.cell_align, 0, U32_MAX);
		u32 slots = stab->szopts.tsize;

		slot >>= stab->szopts.cell_log;
		sized = (s64)(slot / slots) * stab->data[slots - 1] + stab->data[slot % slots];
		sized = min_t(s64, sized, DYNPRIO_MAX_LEN) << stab->szopts.size_log;
	}
	return clamp_t(s64, sized, 1, DYNPRIO_MAX_LEN);
}

static struct dynprio_segments sized_segments(const struct sk_buff *skb,
					      const struct qdisc_size_table *stab)
{
	struct dynprio_segments segs = segments(skb);

	segs.full_len = table_len(stab, segs.full_len);
	segs.last_len = table_len(stab, segs.last_len);
	return segs;
}

u32 dynprio_gso_charged_len(struct Qdisc *sch, const struct sk_buff *skb)
{
	struct dynprio_segments segs = sized_segments(skb, size_table(sch));
	const struct dynprio_qdisc *q = qdisc_priv(sch);

	return dynprio_segments_wire_len(&q->sched.cfg, &segs, dynprio_link_header(skb));
}

/* Each member of a fraglist has its own IP header, which only splitting lets us wash or mark. */
static bool must_reach_members(const struct dynprio_qdisc *q, const struct sk_buff *skb)
{
	const struct dynprio_config *cfg = &q->sched.cfg;
	u8 dsfield;

	if (!(skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST))
		return false;
	dsfield = dynprio_find_dsfield(skb);
	return (cfg->wash && dsfield >> 2) || (cfg->ecn && cfg->flows && dsfield & INET_ECN_MASK);
}

/*
 * Returns the list of segments, or the packet itself if it stays whole, each with
 * the right qdisc_pkt_len(). Returns NULL if splitting failed. The packet may then
 * have lost its fraglist, and must be dropped.
 */
struct sk_buff *dynprio_gso_split(struct sk_buff *skb, struct Qdisc *sch)
{
	const struct qdisc_size_table *stab = size_table(sch);
	const struct dynprio_qdisc *q = qdisc_priv(sch);
	struct sk_buff *segs, *seg;

	if (stab) {
		struct dynprio_segments sized = sized_segments(skb, stab);

		qdisc_skb_cb(skb)->pkt_len = dynprio_segments_len(&sized);
	}
	if (dynprio_stays_whole(&q->sched, qdisc_pkt_len(skb)) && !must_reach_members(q, skb))
		return skb;

	segs = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR_OR_NULL(segs))
		return segs ? NULL : skb;

	for (seg = segs; seg; seg = seg->next)
		dynprio_init_segment_cb(seg, table_len(stab, seg->len));
	consume_skb(skb);
	return segs;
}
