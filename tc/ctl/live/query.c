// SPDX-License-Identifier: GPL-2.0
/*
 * One dump of the qdiscs, then one of each device's classes, which alone carry
 * the histograms and hosts. If a qdisc changes between the two, both are made again.
 */
#include <errno.h>
#include <linux/pkt_sched.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/netlink/client.h"
#include "query.h"

#define ATTEMPTS	20

struct message {
	const struct tcmsg *tcm;
	const char *kind;
	const struct nlattr *options;
	const struct nlattr *stats;	/* TCA_STATS2 */
	const struct nlattr *own_stats;
};

/* Returns whether the message is about dynprio. */
static bool read_message(const struct nlmsghdr *nlh, struct message *msg)
{
	msg->tcm = mnl_nlmsg_get_payload(nlh);
	msg->kind = attr_string(message_attr(nlh, sizeof(*msg->tcm), TCA_KIND));
	msg->options = message_attr(nlh, sizeof(*msg->tcm), TCA_OPTIONS);
	msg->stats = message_attr(nlh, sizeof(*msg->tcm), TCA_STATS2);
	msg->own_stats = nested_attr(msg->stats, TCA_STATS_APP);
	return dynprio_is_kind(msg->kind) && msg->options && msg->own_stats;
}

static void read_own_stats(const struct message *msg, struct dynprio_stats *stats)
{
	dynprio_read_stats(mnl_attr_get_payload(msg->own_stats),
			   mnl_attr_get_payload_len(msg->own_stats), stats);
}

/* Leaves @to as it is if there is no such attribute. */
static bool copy_stat(const struct message *msg, int type, void *to, size_t size)
{
	const struct nlattr *attr = nested_attr(msg->stats, type);

	if (attr)
		memcpy(to, mnl_attr_get_payload(attr),
		       min_t(size_t, size, mnl_attr_get_payload_len(attr)));
	return attr;
}

/* The 64-bit attributes come only when a figure has outgrown 32 bits. */
static struct live_generic read_generic(const struct message *msg)
{
	struct live_generic generic = { .references = msg->tcm->tcm_info };
	struct gnet_stats_rate_est estimate = {};
	struct gnet_stats_basic basic = {};

	copy_stat(msg, TCA_STATS_BASIC, &basic, sizeof(basic));
	generic.bytes = basic.bytes;
	generic.packets = basic.packets;
	copy_stat(msg, TCA_STATS_PKT64, &generic.packets, sizeof(generic.packets));
	copy_stat(msg, TCA_STATS_QUEUE, &generic.queue, sizeof(generic.queue));
	generic.has_estimator = copy_stat(msg, TCA_STATS_RATE_EST, &estimate, sizeof(estimate));
	generic.estimate = (struct gnet_stats_rate_est64){ estimate.bps, estimate.pps };
	copy_stat(msg, TCA_STATS_RATE_EST64, &generic.estimate, sizeof(generic.estimate));
	return generic;
}

static int add_qdisc(struct live_list *list, const struct message *msg)
{
	struct live_qdisc *qdisc = realloc(list->qdiscs, (list->count + 1) * sizeof(*qdisc));

	if (!qdisc)
		return -ENOMEM;
	list->qdiscs = qdisc;
	qdisc += list->count;
	*qdisc = (struct live_qdisc){
		.ifindex = msg->tcm->tcm_ifindex,
		.handle = msg->tcm->tcm_handle,
		.parent = msg->tcm->tcm_parent,
		.multiqueue = !strcmp(msg->kind, "dynprio_mq"),
		.generic = read_generic(msg),
	};
	dynprio_read_options(mnl_attr_get_payload(msg->options),
			     mnl_attr_get_payload_len(msg->options), &qdisc->options);
	read_own_stats(msg, &qdisc->stats);
	if (qdisc->parent == TC_H_ROOT)
		qdisc->line = line_status_read(qdisc->ifindex);

	/* A device that has no name any more has just gone. */
	if (!if_indextoname(qdisc->ifindex, qdisc->dev))
		return errno == ENXIO ? 0 : -errno;
	list->count++;
	return 0;
}

static bool is_wanted(const struct live_link *link, int ifindex)
{
	return !link->ifindex || ifindex == link->ifindex || ifindex == link->ifb_ifindex;
}

static int read_qdiscs(struct live_list *list)
{
	const struct nlmsghdr *nlh;
	struct message msg;
	struct dump dump;
	int err;

	err = -netlink_dump_tc(RTM_GETQDISC, 0, 0, &dump);
	dump_for_each(nlh, dump)
		if (!err && read_message(nlh, &msg) && is_wanted(&list->link, msg.tcm->tcm_ifindex))
			err = add_qdisc(list, &msg);
	free(dump.messages);
	return err;
}

static void add_class(struct live_qdisc *qdisc, u32 class, const struct message *msg)
{
	struct dynprio_stats stats;

	read_own_stats(msg, &stats);
	qdisc->stats.class[class] = stats.class[0];
	memcpy(qdisc->histogram[class], stats.histogram, sizeof(stats.histogram));
	qdisc->hosts[class] = stats.hosts;
	memcpy(qdisc->host[class], stats.host, sizeof(stats.host));
}

static int add_group(struct live_qdisc *qdisc, const struct message *msg)
{
	struct live_group group = { .id = msg->tcm->tcm_handle, .parent = msg->tcm->tcm_parent };
	struct dynprio_stats stats;

	if (!dynprio_read_group(mnl_attr_get_payload(msg->options),
				mnl_attr_get_payload_len(msg->options), &group.options))
		return 0;
	group.options.prefixes = 0;
	read_own_stats(msg, &stats);
	group.stats = stats.group;

	/* The room doubles whenever the count is a power of two. */
	if (!(qdisc->group_count & (qdisc->group_count - 1))) {
		void *more = reallocarray(qdisc->groups, 2 * qdisc->group_count ?: 1,
					  sizeof(group));

		if (!more)
			return -ENOMEM;
		qdisc->groups = more;
	}
	qdisc->groups[qdisc->group_count++] = group;
	return 0;
}

/*
 * For the qdiscs of one device, from @qdisc to @end. Gives -EINTR if they have changed.
 *
 * Handles cannot tell apart the qdiscs that default_qdisc puts under mq, since
 * all have 0. But both dumps walk a device's qdiscs in the same order.
 */
static int read_device_classes(struct live_qdisc *qdisc, const struct live_qdisc *end,
			       bool with_groups)
{
	const struct live_qdisc *first = qdisc, *last = end - 1;
	u32 last_class = with_groups || !last->handle ? 0 : last->handle | last->stats.classes;
	const struct nlmsghdr *nlh;
	struct message msg;
	struct dump dump;
	u32 class = 0;
	int err;

	err = -netlink_dump_classes(qdisc->ifindex, last_class, &dump);
	dump_for_each(nlh, dump) {
		if (!read_message(nlh, &msg))
			continue;
		/* Groups follow their qdisc's classes, and so do queues. */
		if (TC_H_MIN(msg.tcm->tcm_handle) >= DYNPRIO_FIRST_GROUP) {
			if (!err && with_groups && qdisc != first &&
			    qdisc[-1].handle == TC_H_MAJ(msg.tcm->tcm_handle))
				err = add_group(qdisc - 1, &msg);
			continue;
		}
		if (qdisc == end || msg.tcm->tcm_handle != (qdisc->handle | (class + 1))) {
			err = -EINTR;
			break;
		}
		add_class(qdisc, class, &msg);
		if (++class >= qdisc->stats.classes) {
			class = 0;
			qdisc++;
		}
	}
	free(dump.messages);
	return err ?: qdisc == end ? 0 : -EINTR;
}

static int read_classes(struct live_list *list, bool with_groups)
{
	size_t first, end = 0;
	int err = 0;

	for (first = 0; first < list->count && !err; first = end) {
		while (end < list->count &&
		       list->qdiscs[end].ifindex == list->qdiscs[first].ifindex)
			end++;
		err = read_device_classes(list->qdiscs + first, list->qdiscs + end, with_groups);
	}
	return err;
}

/* The root's parent is U32_MAX, which this wraps around to come first. */
static int by_place(const void *a, const void *b)
{
	const struct live_qdisc *x = a, *y = b;
	u32 left = x->parent + 1, right = y->parent + 1;

	return x->ifindex - y->ifindex ?: (left > right) - (left < right);
}

int live_query(const char *dev, unsigned int wanted, struct live_list *list)
{
	struct live_link link = { .ifindex = dev ? if_nametoindex(dev) : 0 };
	int err = -EINTR, i;

	*list = (struct live_list){};
	if (dev && !link.ifindex)
		return -errno;
	if (dev && wanted & LIVE_DOWNLOAD)
		link = live_link_read(link.ifindex);
	for (i = 0; i < ATTEMPTS && err == -EINTR; i++) {
		list->link = link;
		err = read_qdiscs(list);
		if (!err && wanted & LIVE_CLASSES)
			err = read_classes(list, wanted & LIVE_GROUPS);
		if (err)
			live_list_free(list);
	}
	if (list->count && wanted & LIVE_CLASSES)
		qsort(list->qdiscs, list->count, sizeof(*list->qdiscs), by_place);
	return err == -EINTR ? -EAGAIN : err;
}

void live_list_free(struct live_list *list)
{
	while (list->count)
		free(list->qdiscs[--list->count].groups);
	free(list->qdiscs);
	*list = (struct live_list){};
}

struct live_id live_id_text(u32 id)
{
	struct live_id text = { "root" };

	if (id == TC_H_ROOT)
		return text;
	if (TC_H_MIN(id))
		snprintf(text.s, sizeof(text.s), "%x:%x", TC_H_MAJ(id) >> 16, TC_H_MIN(id));
	else
		snprintf(text.s, sizeof(text.s), "%x:", TC_H_MAJ(id) >> 16);
	return text;
}
