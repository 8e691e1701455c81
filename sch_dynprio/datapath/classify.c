// SPDX-License-Identifier: GPL-2.0
/* The rarer ways to a class. */
#include "classify.h"

int dynprio_filter(struct sk_buff *skb, struct Qdisc *sch, struct tcf_proto *filter)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct tcf_result res = {};
	int verdict = tcf_classify_qdisc(skb, filter, &res, false);
	u32 class = TC_H_MIN(res.classid) - 1;

#ifdef CONFIG_NET_CLS_ACT
	switch (verdict) {
	case TC_ACT_STOLEN:
	case TC_ACT_QUEUED:
	case TC_ACT_TRAP:
		return DYNPRIO_STOLEN;
	case TC_ACT_SHOT:
		return DYNPRIO_SHOT;
	}
#endif
	/* An action may have set the priority, which comes before a filter's own class. */
	if (dynprio_named_class(q, skb) != DYNPRIO_NO_CLASS || verdict == TC_ACT_UNSPEC)
		return dynprio_named_class(q, skb);
	if (TC_H_MIN(res.classid) >= DYNPRIO_FIRST_GROUP)
		return TC_H_MIN(res.classid);
	return class < q->sched.cfg.classes ? class : DYNPRIO_NO_CLASS;
}

/*
 * IPsec copies each packet's DSCP to the outer header, but its receiver needs them all in order.
 * So while such a tunnel has packets waiting in one class, the next joins them there.
 */
u32 dynprio_tunnel_class(const struct dynprio_qdisc *q, const struct sk_buff *skb, u32 hash,
			 u32 class)
{
	u32 waiting = dynprio_waiting_class(&q->sched, hash, class);

	return waiting != class && dynprio_needs_order(skb) ? waiting : class;
}
