// SPDX-License-Identifier: GPL-2.0
/*
 * Options and statistics, to netlink. A dump comes without the qdisc lock, and may
 * come without RTNL, so all is read under the lock. A class that the caller found
 * a moment ago may be gone by then.
 */
#include <net/gen_stats.h>
#include <net/sock.h>

#include "dump.h"

/*
 * Whether the message may hold the names and addresses of subscribers and hosts. Any user can ask
 * for a dump, whose buffer belongs to their socket. Anyone can hear a notification, which has none.
 */
bool dynprio_is_for_admin(const struct sk_buff *skb)
{
	return skb->sk && sk_net_capable(skb->sk, CAP_NET_ADMIN);
}

int dynprio_end_nest(struct sk_buff *skb, struct nlattr *nest, int err)
{
	if (err)
		nla_nest_cancel(skb, nest);
	else
		nla_nest_end(skb, nest);
	return err;
}

static int put_option(struct sk_buff *skb, const struct dynprio_config *cfg, int id)
{
	u8 kind = dynprio_options[id].kind;
	size_t size;
	const void *data = dynprio_config_data(cfg, id, &size);

	if (!data)
		return 0;
	if (kind == DYNPRIO_U64 || kind == DYNPRIO_LIST)
		return nla_put_64bit(skb, id, size, data, TCA_DYNPRIO_PAD);
	return nla_put(skb, id, size, data);
}

int dynprio_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const struct dynprio_qdisc *q = qdisc_priv(sch);
	const struct dynprio_config *cfg = &q->sched.cfg;
	bool for_admin = dynprio_is_for_admin(skb);
	struct Qdisc *root;
	int id, err = 0;

	if (!nest)
		return -EMSGSIZE;
	root = dynprio_lock_tree(sch);
	for (id = 0; !err && id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_options[id].kind != DYNPRIO_RULES)
			err = put_option(skb, cfg, id);
	if (!err && for_admin)
		err = put_option(skb, cfg, TCA_DYNPRIO_HOST_RULES) ?:
		      put_option(skb, cfg, TCA_DYNPRIO_HOST_CEILS);
	dynprio_unlock_tree(root);
	return dynprio_end_nest(skb, nest, err);
}

static int put_class_options(struct sk_buff *skb, const struct dynprio_sched *sched, u32 index,
			     struct tcmsg *tcm)
{
	u64 value;
	int attr;

	if (sched->classes[index].child)
		tcm->tcm_info = dynprio_child(&sched->classes[index])->qdisc->handle;
	for (attr = TCA_DYNPRIO_CLASS_SLOPE; attr <= TCA_DYNPRIO_CLASS_MAX; attr++)
		if (dynprio_config_get_class(&sched->cfg, index, attr, &value) &&
		    nla_put_u64_64bit(skb, attr, value, TCA_DYNPRIO_CLASS_PAD))
			return -EMSGSIZE;
	return 0;
}

int dynprio_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb, struct tcmsg *tcm)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, TCA_OPTIONS);
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct Qdisc *root;
	int err = 0;

	if (!nest)
		return -EMSGSIZE;
	tcm->tcm_handle |= TC_H_MIN(arg);
	root = dynprio_lock_tree(sch);
	if (arg <= q->sched.cfg.classes)
		err = put_class_options(skb, &q->sched, arg - 1, tcm);
	dynprio_unlock_tree(root);
	return dynprio_end_nest(skb, nest, err);
}

static int put_class_stats(struct sk_buff *skb, struct dynprio_qdisc *q, u32 index,
			   struct tc_dynprio_class_stats *stats)
{
	struct dynprio_class *cl = &q->sched.classes[index];
	u64 now = ktime_get_ns();

	if (cl->child)
		dynprio_poll_child(q, cl, now);
	dynprio_class_report(&q->sched, index, now, stats);
	if (cl->child)
		stats->backlog_bytes = dynprio_child(cl)->qdisc->qstats.backlog;
	return nla_put(skb, TCA_DYNPRIO_STATS_CLASS, sizeof(*stats), stats);
}

int dynprio_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct nlattr *nest = nla_nest_start_noflag(d->skb, TCA_STATS_APP);
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct tc_dynprio_class_stats class;
	struct tc_dynprio_qdisc_stats qdisc;
	struct Qdisc *root;
	u32 classes, i;
	int err;

	if (!nest)
		return -EMSGSIZE;

	root = dynprio_lock_tree(sch);
	dynprio_sched_report(&q->sched, ktime_get_ns(), &qdisc);
	err = nla_put(d->skb, TCA_DYNPRIO_STATS_QDISC, sizeof(qdisc), &qdisc);

	classes = q->sched.cfg.classes;
	if (!dynprio_room_for_classes(sch, d->skb, classes))
		classes = 0;
	for (i = 0; !err && i < classes; i++)
		err = put_class_stats(d->skb, q, i, &class);
	dynprio_unlock_tree(root);
	return dynprio_end_nest(d->skb, nest, err);
}

static int put_histogram(struct sk_buff *skb, const struct dynprio_delay *delay)
{
	struct nlattr *attr = nla_reserve(skb, TCA_DYNPRIO_STATS_HISTOGRAM,
					  DYNPRIO_BUCKETS * sizeof(u64));
	u32 i;

	if (!attr)
		return -EMSGSIZE;
	for (i = 0; i < DYNPRIO_BUCKETS; i++) {
		u64 count = dynprio_delay_count(delay, i);

		memcpy(nla_data(attr) + i * sizeof(count), &count, sizeof(count));
	}
	return 0;
}

static int put_hosts(struct sk_buff *skb, const struct dynprio_class_queue *queue)
{
	struct tc_dynprio_host_stats top[DYNPRIO_TOP_HOSTS];
	u32 count = queue ? dynprio_busiest_hosts(queue, ktime_get_ns(), top) : 0, i;

	for (i = 0; i < count; i++)
		if (nla_put(skb, TCA_DYNPRIO_STATS_HOST, sizeof(*top), &top[i]))
			return -EMSGSIZE;
	return 0;
}

/* The figures that tc shows for any class. */
int dynprio_put_generic(struct gnet_dump *d, const struct tc_dynprio_class_stats *class)
{
	struct gnet_stats_queue queue = {
		.backlog = min_t(u64, class->backlog_bytes, U32_MAX),
		.drops = class->drops,
	};
	struct gnet_stats_basic_sync basic;

	gnet_stats_basic_sync_init(&basic);
	u64_stats_set(&basic.bytes, class->sent_bytes);
	u64_stats_set(&basic.packets, class->sent_packets);
	return gnet_stats_copy_basic(d, NULL, &basic, true) ?:
	       gnet_stats_copy_queue(d, NULL, &queue, class->backlog_packets);
}

int dynprio_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d)
{
	struct nlattr *nest = nla_nest_start_noflag(d->skb, TCA_STATS_APP);
	struct dynprio_qdisc *q = qdisc_priv(sch);
	bool for_admin = dynprio_is_for_admin(d->skb);
	struct tc_dynprio_class_stats class = {};
	struct Qdisc *root;
	int err = 0;

	if (!nest)
		return -EMSGSIZE;
	root = dynprio_lock_tree(sch);
	if (arg <= q->sched.cfg.classes)
		err = put_histogram(d->skb, &q->sched.classes[arg - 1].delay) ?:
		      put_class_stats(d->skb, q, arg - 1, &class) ?:
		      (for_admin ? put_hosts(d->skb, q->sched.leaves[arg - 1].queue) : 0);
	dynprio_unlock_tree(root);
	return dynprio_end_nest(d->skb, nest, err) ?: dynprio_put_generic(d, &class);
}
