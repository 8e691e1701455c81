// SPDX-License-Identifier: GPL-2.0
#include <linux/netlink.h>

#include "attrs.h"

#define FIGURE(json, label, member, kind) \
	{ json, label, offsetof(struct tc_dynprio_class_stats, member), FIGURE_##kind }

const struct dynprio_figure dynprio_figures[] = {
	FIGURE("sent_packets", "packets", sent_packets, U64),
	FIGURE("sent_bytes", "bytes", sent_bytes, U64),
	FIGURE("drops", "drops", drops, U64),
	FIGURE("marks", "marks", marks, U64),
	FIGURE("late", "late", late, U64),
	FIGURE("backlog_packets", "queued", backlog_packets, U32),
	FIGURE("backlog_bytes", "queued bytes", backlog_bytes, U64),
	FIGURE("mean_delay_us", "mean delay", delay.mean_us, DELAY),
	FIGURE("p50_delay_us", "p50 delay", delay.p50_us, DELAY),
	FIGURE("p99_delay_us", "p99 delay", delay.p99_us, DELAY),
	FIGURE("max_delay_us", "max delay", delay.max_us, DELAY),
	FIGURE("recent_mean_delay_us", "recent mean", recent.mean_us, DELAY),
	FIGURE("recent_p50_delay_us", "recent p50", recent.p50_us, DELAY),
	FIGURE("recent_p99_delay_us", "recent p99", recent.p99_us, DELAY),
	FIGURE("recent_max_delay_us", "recent max", recent.max_us, DELAY),
	FIGURE("ack_drops", "ack drops", ack_drops, U64),
	FIGURE("flows", "flows", flows, U16),
	FIGURE("bulk_flows", "bulk flows", bulk_flows, U16),
	FIGURE("target_us", "target", target_us, DELAY),
	FIGURE("slope", "slope", slope, RATIO),
	FIGURE("achieved_ratio", "ratio", ratio, RATIO),
	{}
};

u64 dynprio_figure_value(const struct dynprio_figure *figure,
			 const struct tc_dynprio_class_stats *stats)
{
	const void *member = (const char *)stats + figure->offset;

	if (figure->kind == FIGURE_U16)
		return *(const u16 *)member;
	if (figure->kind == FIGURE_U32 || figure->kind == FIGURE_DELAY)
		return *(const u32 *)member;
	return *(const u64 *)member;
}

struct cursor {
	const char *at, *end;
	int type;
	const void *data;
	size_t size;
};

static struct cursor attrs(const void *payload, size_t len)
{
	return (struct cursor){ .at = payload, .end = (const char *)payload + len };
}

static bool next_attr(struct cursor *c)
{
	struct nlattr attr;

	if (c->end - c->at < NLA_HDRLEN)
		return false;
	memcpy(&attr, c->at, sizeof(attr));
	if (attr.nla_len < NLA_HDRLEN || attr.nla_len > c->end - c->at)
		return false;

	c->type = attr.nla_type & NLA_TYPE_MASK;
	c->data = c->at + NLA_HDRLEN;
	c->size = attr.nla_len - NLA_HDRLEN;
	c->at += min_t(size_t, NLA_ALIGN(attr.nla_len), c->end - c->at);
	return true;
}

static void copy_attr(void *to, size_t size, const struct cursor *c)
{
	memcpy(to, c->data, min_t(size_t, size, c->size));
}

void dynprio_read_options(const void *payload, size_t len, struct dynprio_request *req)
{
	struct cursor c = attrs(payload, len);

	memset(req, 0, sizeof(*req));
	while (next_attr(&c))
		if (c.type <= TCA_DYNPRIO_MAX && dynprio_options[c.type].kind)
			dynprio_option_set(req, c.type, c.data, c.size);
}

void dynprio_read_class_options(const void *payload, size_t len, struct dynprio_class_request *req)
{
	struct cursor c = attrs(payload, len);

	memset(req, 0, sizeof(*req));
	while (next_attr(&c)) {
		if (c.type < TCA_DYNPRIO_CLASS_SLOPE || c.type > TCA_DYNPRIO_CLASS_MAX)
			continue;
		req->given[c.type] = true;
		copy_attr(&req->value[c.type], sizeof(u64), &c);
	}
}

bool dynprio_read_group(const void *payload, size_t len, struct dynprio_group_options *group)
{
	struct cursor c = attrs(payload, len);

	memset(group, 0, sizeof(*group));
	while (next_attr(&c)) {
		if (c.type < TCA_DYNPRIO_GROUP_DEFAULTS || c.type > TCA_DYNPRIO_GROUP_MAX)
			continue;
		group->given |= BIT_ULL(c.type);
		if (c.type == TCA_DYNPRIO_GROUP_RATE)
			copy_attr(&group->rate, sizeof(group->rate), &c);
		if (c.type == TCA_DYNPRIO_GROUP_CEIL)
			copy_attr(&group->ceil, sizeof(group->ceil), &c);
		if (c.type == TCA_DYNPRIO_GROUP_WEIGHT)
			copy_attr(&group->weight, sizeof(group->weight), &c);
		if (c.type == TCA_DYNPRIO_GROUP_COOKIE)
			copy_attr(&group->cookie, sizeof(group->cookie), &c);
		if (c.type == TCA_DYNPRIO_GROUP_NAME)
			copy_attr(group->name, sizeof(group->name) - 1, &c);
		if (c.type == TCA_DYNPRIO_GROUP_ADDRESSES) {
			group->prefix = c.data;
			group->prefixes = c.size / sizeof(*group->prefix);
		}
	}
	return group->given;
}

void dynprio_read_stats(const void *payload, size_t len, struct dynprio_stats *stats)
{
	struct cursor c = attrs(payload, len);

	memset(stats, 0, sizeof(*stats));
	while (next_attr(&c)) {
		if (c.type == TCA_DYNPRIO_STATS_QDISC) {
			stats->has_qdisc = true;
			copy_attr(&stats->qdisc, sizeof(stats->qdisc), &c);
		} else if (c.type == TCA_DYNPRIO_STATS_GROUP) {
			stats->is_group = true;
			copy_attr(&stats->group, sizeof(stats->group), &c);
		} else if (c.type == TCA_DYNPRIO_STATS_MQ) {
			copy_attr(&stats->mq, sizeof(stats->mq), &c);
		} else if (c.type == TCA_DYNPRIO_STATS_HISTOGRAM) {
			copy_attr(stats->histogram, sizeof(stats->histogram), &c);
		} else if (c.type == TCA_DYNPRIO_STATS_CLASS &&
			   stats->classes < DYNPRIO_MAX_CLASSES) {
			copy_attr(&stats->class[stats->classes++], sizeof(*stats->class), &c);
		} else if (c.type == TCA_DYNPRIO_STATS_HOST && stats->hosts < DYNPRIO_TOP_HOSTS) {
			copy_attr(&stats->host[stats->hosts++], sizeof(*stats->host), &c);
		}
	}
}
