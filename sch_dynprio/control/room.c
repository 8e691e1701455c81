// SPDX-License-Identifier: GPL-2.0
/*
 * Whether a qdisc's message has room for the classes' statistics. A dump goes on in a new buffer
 * when one is full, so there they are put anyway. A notification has one page for the old qdisc
 * and then the new one, and is lost if they overflow it. There they are left out, unless all
 * that must follow them is known to fit.
 */
#include <linux/module.h>
#include <net/gen_stats.h>

#include "dump.h"

/* The most that tc_fill_qdisc() puts besides our options and statistics, after the former. */
static size_t generic_size(void)
{
	return nla_total_size(sizeof(u8)) +				/* TCA_HW_OFFLOAD */
	       nla_total_size(nla_total_size(sizeof(struct tc_sizespec))) +	/* TCA_STAB */
	       nla_total_size(0) +					/* TCA_STATS2 */
	       nla_total_size_64bit(sizeof(struct gnet_stats_basic)) +
	       nla_total_size_64bit(sizeof(u64)) +			/* TCA_STATS_PKT64 */
	       nla_total_size_64bit(sizeof(struct gnet_stats_rate_est)) +
	       nla_total_size_64bit(sizeof(struct gnet_stats_rate_est64)) +
	       nla_total_size_64bit(sizeof(struct gnet_stats_queue)) +
	       nla_total_size_64bit(sizeof(struct tc_stats)) +
	       nla_total_size(DYNPRIO_WARNING_SIZE);			/* TCA_EXT_WARN_MSG */
}

/* Our statistics, without those of the classes. */
static size_t stats_size(void)
{
	return nla_total_size(nla_total_size(sizeof(struct tc_dynprio_qdisc_stats)) +
			      nla_total_size(sizeof(struct tc_dynprio_mq_stats)));
}

/* The most that a message of ours takes without the classes and the host rules. */
static size_t short_message_size(void)
{
	size_t options = 0;
	int id;

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_options[id].kind != DYNPRIO_RULES)
			options += nla_total_size_64bit(dynprio_option_room(&dynprio_options[id]));
	return nlmsg_total_size(sizeof(struct tcmsg)) + nla_total_size(IFNAMSIZ) +
	       nla_total_size(options) + stats_size() + generic_size();
}

/* For a qdisc that is being deleted: the room that its successor needs, or more than there is. */
static size_t successor_size(struct Qdisc *sch)
{
	size_t size = NLMSG_GOODSIZE;
	const struct Qdisc *root;

	rcu_read_lock();
	root = rcu_dereference(qdisc_dev(sch)->qdisc);
	if (root->flags & TCQ_F_BUILTIN)
		size = 0;
	else if (sch->parent == TC_H_ROOT && root->ops->owner == THIS_MODULE)
		size = short_message_size();
	rcu_read_unlock();
	return size;
}

/* The classes must be the last of the statistics. */
bool dynprio_room_for_classes(struct Qdisc *sch, const struct sk_buff *skb, u32 classes)
{
	size_t size = classes * nla_total_size(sizeof(struct tc_dynprio_class_stats));
	const struct nlmsghdr *first = nlmsg_hdr(skb);
	/* Until a message is finished, its length is that of its headers. */
	bool we_are_first = first->nlmsg_len == nlmsg_msg_size(sizeof(struct tcmsg));

	if (first->nlmsg_flags & NLM_F_MULTI && !we_are_first)
		return true;
	if (first->nlmsg_type == RTM_DELQDISC && we_are_first)
		size += successor_size(sch);
	return size + generic_size() <= skb_tailroom(skb);
}
