// SPDX-License-Identifier: GPL-2.0
/*
 * A dump of an idle dynprio as another version of the module would write it, for
 * `tc monitor file`. A newer module has more attributes and longer structures.
 * An older one lacks an option, and its structures lack their last member.
 */
#include <stdio.h>

#include <linux/gen_stats.h>

#include "stress.h"

enum { OLDER, THIS, NEWER };

static const u8 unknown[24] = { [0 ... 23] = 0xff };

static void copy_attr(struct nlmsghdr *out, const struct nlattr *attr, int growth)
{
	u8 payload[1024];
	size_t size = mnl_attr_get_payload_len(attr);

	memset(payload, 0xff, sizeof(payload));
	memcpy(payload, mnl_attr_get_payload(attr), size);
	mnl_attr_put(out, attr->nla_type, size + growth, payload);
}

static void copy_ours(struct nlmsghdr *out, const struct nlattr *from, u32 version, bool stats)
{
	struct nlattr *nest = mnl_attr_nest_start(out, from->nla_type);
	int growth = version == NEWER ? 16 : version == OLDER ? -4 : 0;
	const struct nlattr *attr;

	nest->nla_type = from->nla_type;
	if (version == NEWER)
		mnl_attr_put(out, stats ? TCA_DYNPRIO_STATS_MAX + 1 : TCA_DYNPRIO_MAX + 1,
			     sizeof(unknown), unknown);
	mnl_attr_for_each_nested(attr, from)
		if (version != OLDER || mnl_attr_get_type(attr) != TCA_DYNPRIO_DISCARD_TAIL)
			copy_attr(out, attr, stats ? growth : 0);
	mnl_attr_nest_end(out, nest);
}

static void copy_stats(struct nlmsghdr *out, const struct nlattr *from, u32 version)
{
	struct nlattr *nest = mnl_attr_nest_start(out, TCA_STATS2);
	const struct nlattr *attr;

	nest->nla_type = from->nla_type;
	mnl_attr_for_each_nested(attr, from) {
		if (mnl_attr_get_type(attr) == TCA_STATS_APP)
			copy_ours(out, attr, version, true);
		else
			copy_attr(out, attr, 0);
	}
	mnl_attr_nest_end(out, nest);
}

static int write_dump(const struct nlmsghdr *msg, void *version)
{
	static char buffer[8192] __aligned(8);
	struct nlmsghdr *out = memcpy(buffer, msg, NLMSG_SPACE(sizeof(struct tcmsg)));
	const struct nlattr *attr;

	out->nlmsg_len = NLMSG_SPACE(sizeof(struct tcmsg));
	mnl_attr_for_each(attr, msg, sizeof(struct tcmsg)) {
		if (mnl_attr_get_type(attr) == TCA_OPTIONS)
			copy_ours(out, attr, *(u32 *)version, false);
		else if (mnl_attr_get_type(attr) == TCA_STATS2)
			copy_stats(out, attr, *(u32 *)version);
		else
			copy_attr(out, attr, 0);
	}
	fwrite(out, out->nlmsg_len, 1, stdout);
	return MNL_CB_OK;
}

void dump_as_version(u32 version)
{
	enter_namespace(1);
	must(set_dynprio(REPLACE, TC_H_ROOT, DYNPRIO, "bandwidth 20mbit"), "adding dynprio");
	must(talk(tc_message(RTM_GETQDISC, NLM_F_ECHO, 0, DYNPRIO, NULL), write_dump, &version),
	     "reading the qdisc");
}
