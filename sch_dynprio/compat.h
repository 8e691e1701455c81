/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The code is written for the newest kernel; this gives older ones what they
 * lack. Kbuild defines each HAVE_ macro by looking at the kernel's headers.
 */
#ifndef _DYNPRIO_COMPAT_H
#define _DYNPRIO_COMPAT_H

#include <linux/netlink.h>
#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#ifdef HAVE_NET_GSO_H
#include <net/gso.h>
#endif

#ifdef HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id)	MODULE_ALIAS("net-sch-" id)
#endif

#ifndef HAVE_TCF_CLASSIFY_QDISC
static inline int tcf_classify_qdisc(struct sk_buff *skb, const struct tcf_proto *tp,
				     struct tcf_result *res, bool compat_mode)
{
	int verdict = tcf_classify(skb, NULL, tp, res, compat_mode);

	return verdict == TC_ACT_REDIRECT ? TC_ACT_SHOT : verdict;
}
#endif

#ifndef HAVE_NETIF_GET_LINK_KSETTINGS
#define netif_get_link_ksettings	__ethtool_get_link_ksettings
#endif

#ifndef HAVE_QDISC_QLEN_INC
#define qdisc_qlen_inc(sch)		((sch)->q.qlen++)
#define qdisc_qlen_dec(sch)		((sch)->q.qlen--)
#define qstats_backlog_add(sch, len)	((sch)->qstats.backlog += (len))
#endif

static inline void dynprio_init_segment_cb(struct sk_buff *seg, u32 len)
{
	qdisc_skb_cb(seg)->pkt_len = len;
#ifdef HAVE_PKT_SEGS
	qdisc_skb_cb(seg)->pkt_segs = 1;
#endif
}

#ifdef HAVE_QDISC_DROP_REASON
#define DYNPRIO_STATIC_FLAGS		TCQ_F_DEQUEUE_DROPS
#define dynprio_mark_overlimit(skb)	tcf_set_qdisc_drop_reason(skb, QDISC_DROP_OVERLIMIT)
#define dynprio_free_congested(sch, skb) qdisc_dequeue_drop(sch, skb, QDISC_DROP_CONGESTED)
#else
#define DYNPRIO_STATIC_FLAGS		0
#define dynprio_mark_overlimit(skb)	((void)(skb))
#define dynprio_free_congested(sch, skb) \
	((void)(sch), kfree_skb_reason(skb, SKB_DROP_REASON_QDISC_DROP))
#endif

#endif
