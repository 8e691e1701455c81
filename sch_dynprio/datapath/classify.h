/* SPDX-License-Identifier: GPL-2.0 */
/* A packet's class and flow. */
#ifndef _DYNPRIO_CLASSIFY_H
#define _DYNPRIO_CLASSIFY_H

#include "headers.h"

/* Results of dynprio_classify() that are not a class, besides a group's minor number. */
#define DYNPRIO_NO_CLASS	(-1)
#define DYNPRIO_SHOT		(-2)
#define DYNPRIO_STOLEN		(-3)

/* Read from the headers once, and used for all segments of a GSO packet. */
struct dynprio_identity {
	u32 hash;
	u16 group;	/* that a filter named, or 0 */
	u8 dsfield;
};

int dynprio_filter(struct sk_buff *skb, struct Qdisc *sch, struct tcf_proto *filter);
u32 dynprio_tunnel_class(const struct dynprio_qdisc *q, const struct sk_buff *skb, u32 hash,
			 u32 class);

static __always_inline struct dynprio_identity dynprio_identify(const struct dynprio_qdisc *q,
								const struct sk_buff *skb)
{
	const void *ip = dynprio_direct_header(skb);
	struct dynprio_identity id = { .dsfield = dynprio_dsfield(skb, ip) };

	if (dynprio_wants_hash(&q->sched))
		id.hash = dynprio_flow_hash(skb, ip, &q->sched.key);
	return id;
}

/* The class that skb->priority names, counted from 0, or DYNPRIO_NO_CLASS. */
static __always_inline int dynprio_named_class(const struct dynprio_qdisc *q,
					       const struct sk_buff *skb)
{
	u32 class = skb->priority - q->first_classid;

	return class < q->sched.cfg.classes ? class : DYNPRIO_NO_CLASS;
}

/* The minor number of the group that skb->priority names, or 0. It need not exist. */
static inline u32 dynprio_named_group(const struct dynprio_qdisc *q, const struct sk_buff *skb)
{
	u32 minor = skb->priority - TC_H_MAJ(q->first_classid);

	return minor >= DYNPRIO_FIRST_GROUP && minor <= TC_H_MIN_MASK ? minor : 0;
}

/* The class that skb->priority or the filters give, or one of the other results above. */
static __always_inline int dynprio_classify(struct sk_buff *skb, struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct tcf_proto *filter = rcu_dereference_bh(q->filter_list);
	int class = dynprio_named_class(q, skb);

	return class == DYNPRIO_NO_CLASS && filter ? dynprio_filter(skb, sch, filter) : class;
}

/* The class of a packet for which dynprio_classify() found none. */
static __always_inline u32 dynprio_map_class(const struct dynprio_qdisc *q,
					     const struct sk_buff *skb, struct dynprio_identity id)
{
	const struct dynprio_config *cfg = &q->sched.cfg;
	u32 mark = skb->mark & cfg->fwmark, class;

	if (unlikely(mark)) {
		mark = (mark >> __ffs(cfg->fwmark)) - 1;
		if (mark < cfg->classes)
			return mark;
	}
	class = unlikely(cfg->has_priomap) ? cfg->priomap[skb->priority & TC_PRIO_MAX] :
					     q->dscp_class[id.dsfield >> 2];
	if (unlikely(q->sched.root.backlogged & ~BIT(class) || q->sched.grouped))
		return dynprio_tunnel_class(q, skb, id.hash, class);
	return class;
}

#endif
