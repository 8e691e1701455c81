// SPDX-License-Identifier: GPL-2.0
/* A group's options and statistics, to netlink. As in dump.c, it may be gone by now. */
#include <net/gen_stats.h>

#include "dump.h"
#include "groups.h"

/* More than all that follows the addresses in a message. */
#define TAIL_ROOM	512

/*
 * A dump resumes at the walker's count, which the kernel only stores. For groups it is the minor
 * number, above the count of all other classes. So a dump finds its place without counting, and
 * gives each group once although others come and go.
 *
 * For each class that comes or goes, the kernel walks all classes in search of filters, which
 * makes loading quadratic. No group has any, so a walk that asks one for them ends there.
 */
void dynprio_walk_groups(struct Qdisc *sch, struct Qdisc *instance, struct qdisc_walker *walker)
{
	struct dynprio_directory *dir = dynprio_directory_of(instance);
	unsigned long minor;
	void *group;

	if (!dir || walker->stop)
		return;
	dir->filters_sought = false;
	xa_for_each_start(&dir->by_minor, minor, group, walker->skip) {
		walker->count = minor;
		if (!tc_qdisc_stats_dump(sch, minor, walker) || dir->filters_sought)
			break;
	}
}

/* A class was asked for its filters. This and the walk both hold RTNL. */
void dynprio_filters_sought(struct Qdisc *instance)
{
	struct dynprio_directory *dir = dynprio_directory_of(instance);

	if (dir)
		dir->filters_sought = true;
}

/* If they do not fit, the dump takes a new buffer. Those that not even that holds are left out. */
static int put_addresses(struct sk_buff *skb, const struct dynprio_listing *group)
{
	const struct nlmsghdr *first = nlmsg_hdr(skb);
	struct nlattr *attr = nla_nest_start_noflag(skb, TCA_DYNPRIO_GROUP_ADDRESSES);
	const struct dynprio_address *address;

	if (!attr)
		return -EMSGSIZE;
	list_for_each_entry_rcu(address, &group->addresses, list) {
		if (skb_tailroom(skb) > TAIL_ROOM)
			skb_put_data(skb, &address->prefix, sizeof(address->prefix));
		else if (first->nlmsg_len != nlmsg_msg_size(sizeof(struct tcmsg)))
			return -EMSGSIZE;
	}
	nla_nest_end(skb, attr);
	return 0;
}

/* The cookie too, which is a hash of a name or a customer's number. */
static int put_identity(struct sk_buff *skb, const struct dynprio_listing *group)
{
	char name[DYNPRIO_NAME_SIZE];

	strscpy(name, group->name, sizeof(name));
	return nla_put_string(skb, TCA_DYNPRIO_GROUP_NAME, name) ?:
	       nla_put_u64_64bit(skb, TCA_DYNPRIO_GROUP_COOKIE, group->cookie,
				 TCA_DYNPRIO_GROUP_PAD) ?:
	       put_addresses(skb, group);
}

static int put_options(struct sk_buff *skb, const struct dynprio_listing *group, struct tcmsg *tcm)
{
	const struct dynprio_plan *parent = READ_ONCE(group->plan.parent);

	if (parent)
		tcm->tcm_parent = TC_H_MAKE(tcm->tcm_handle, parent->minor);
	return nla_put_u64_64bit(skb, TCA_DYNPRIO_GROUP_RATE, group->plan.terms.rate,
				 TCA_DYNPRIO_GROUP_PAD) ?:
	       nla_put_u64_64bit(skb, TCA_DYNPRIO_GROUP_CEIL, group->plan.terms.ceil,
				 TCA_DYNPRIO_GROUP_PAD) ?:
	       nla_put_u32(skb, TCA_DYNPRIO_GROUP_WEIGHT, group->weight ?: DYNPRIO_ONE) ?:
	       (dynprio_is_for_admin(skb) ? put_identity(skb, group) : 0);
}

int dynprio_dump_group(struct Qdisc *instance, u32 minor, struct sk_buff *skb, struct tcmsg *tcm)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const struct dynprio_listing *group;
	int err = 0;

	if (!nest)
		return -EMSGSIZE;
	tcm->tcm_handle |= minor;
	rcu_read_lock();
	group = dynprio_listing_of(dynprio_directory_of(instance), minor);
	if (group)
		err = put_options(skb, group, tcm);
	rcu_read_unlock();
	return dynprio_end_nest(skb, nest, err);
}

static void read_stats(const struct dynprio_instances *qdisc, struct dynprio_plan *plan,
		       struct tc_dynprio_group_stats *stats)
{
	u32 i;

	for (i = 0; i < qdisc->count; i++) {
		struct dynprio_qdisc *q = qdisc_priv(qdisc->instances[i]);
		struct Qdisc *root = dynprio_lock_tree(qdisc->instances[i]);

		dynprio_plan_report(&q->sched, plan, ktime_get_ns(), stats);
		dynprio_unlock_tree(root);
	}
	stats->sent_packets = atomic64_read(&plan->counters[DYNPRIO_SENT_PACKETS]);
	stats->sent_bytes = atomic64_read(&plan->counters[DYNPRIO_SENT_BYTES]);
	stats->drops = atomic64_read(&plan->counters[DYNPRIO_DROPS]);
	stats->marks = atomic64_read(&plan->counters[DYNPRIO_MARKS]);
	stats->delay_sum_us = atomic64_read(&plan->counters[DYNPRIO_DELAY_SUM_US]);
	stats->mean_delay_us = min_t(u64, div64_u64(stats->delay_sum_us, stats->sent_packets ?: 1),
				     U32_MAX);
}

int dynprio_dump_group_stats(const struct dynprio_instances *qdisc, u32 minor, struct gnet_dump *d)
{
	struct nlattr *nest = nla_nest_start_noflag(d->skb, TCA_STATS_APP);
	struct tc_dynprio_group_stats stats = {};
	struct dynprio_listing *group;

	if (!nest)
		return -EMSGSIZE;
	rcu_read_lock();
	group = dynprio_listing_of(dynprio_directory_of(qdisc->instances[0]), minor);
	if (group)
		read_stats(qdisc, &group->plan, &stats);
	rcu_read_unlock();

	return dynprio_end_nest(d->skb, nest,
				nla_put(d->skb, TCA_DYNPRIO_STATS_GROUP, sizeof(stats), &stats)) ?:
	       dynprio_put_generic(d, &(struct tc_dynprio_class_stats){
			.sent_packets = stats.sent_packets, .sent_bytes = stats.sent_bytes,
			.drops = stats.drops, .backlog_bytes = stats.backlog_bytes,
			.backlog_packets = stats.backlog_packets,
	       });
}
