// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "action.h"

/* The hash tables that u32 makes for itself, where each search starts, count from 800:. */
#define U32_FIRST_ROOT_TABLE	0x800

static bool always(const struct nlattr *options, uint32_t handle)
{
	return true;
}

static bool basic_matches_all(const struct nlattr *options, uint32_t handle)
{
	const struct nlattr *ematches = nested_attr(options, TCA_BASIC_EMATCHES);
	const struct tcf_ematch_tree_hdr *tree;

	tree = attr_data(nested_attr(ematches, TCA_EMATCH_TREE_HDR), sizeof(*tree));
	return !tree || !tree->nmatches;
}

static bool flower_matches_all(const struct nlattr *options, uint32_t handle)
{
	const struct nlattr *attr;

	mnl_attr_for_each_nested(attr, options) {
		int type = mnl_attr_get_type(attr);

		if (type != TCA_FLOWER_CLASSID && type != TCA_FLOWER_ACT &&
		    type != TCA_FLOWER_FLAGS && type != TCA_FLOWER_IN_HW_COUNT &&
		    type != TCA_FLOWER_KEY_ETH_TYPE)
			return false;
	}
	return true;
}

static bool u32_matches_all(const struct nlattr *options, uint32_t handle)
{
	const struct nlattr *attr = nested_attr(options, TCA_U32_SEL);
	const struct tc_u32_sel *sel = attr_data(attr, sizeof(*sel));
	int i;

	if (!sel || !attr_data(attr, sizeof(*sel) + sel->nkeys * sizeof(*sel->keys)) ||
	    TC_U32_USERHTID(handle) < U32_FIRST_ROOT_TABLE ||
	    nested_attr(options, TCA_U32_MARK) || nested_attr(options, TCA_U32_INDEV))
		return false;
	for (i = 0; i < sel->nkeys; i++)
		if (sel->keys[i].mask)
			return false;
	return true;
}

static const struct classifier {
	const char *kind;
	int actions, police;	/* its attributes for them; 0: it has none */
	bool (*matches_all)(const struct nlattr *options, uint32_t handle);
} classifiers[] = {
	{ "basic", TCA_BASIC_ACT, TCA_BASIC_POLICE, basic_matches_all },
	{ "bpf", TCA_BPF_ACT, TCA_BPF_POLICE, NULL },
	{ "cgroup", TCA_CGROUP_ACT, TCA_CGROUP_POLICE, NULL },
	{ "flow", TCA_FLOW_ACT, TCA_FLOW_POLICE, NULL },
	{ "flower", TCA_FLOWER_ACT, 0, flower_matches_all },
	{ "fw", TCA_FW_ACT, TCA_FW_POLICE, NULL },
	{ "matchall", TCA_MATCHALL_ACT, 0, always },
	{ "route", TCA_ROUTE4_ACT, TCA_ROUTE4_POLICE, NULL },
	{ "u32", TCA_U32_ACT, TCA_U32_POLICE, u32_matches_all },
};

/* u32 also dumps its hash tables, and keys that only lead from one table to another. */
static bool u32_decides(const struct nlattr *options)
{
	const struct tc_u32_sel *sel = attr_data(nested_attr(options, TCA_U32_SEL), sizeof(*sel));

	return sel && sel->flags & TC_U32_TERMINAL;
}

static void parse_options(const struct tcmsg *tcm, const struct nlattr *options,
			  struct filter *filter)
{
	uint16_t protocol = ntohs(TC_H_MIN(tcm->tcm_info));
	const struct classifier *cls = classifiers;

	filter->fate = FATE_UNKNOWN;
	filter->may_drop = true;
	while (strcmp(cls->kind, filter->kind))
		if (++cls == classifiers + MNL_ARRAY_SIZE(classifiers))
			return;

	read_actions(nested_attr(options, cls->actions),
		     cls->police ? nested_attr(options, cls->police) : NULL, filter);
	if (!strcmp(cls->kind, "u32") && !u32_decides(options))
		filter->fate = FATE_CONTINUES;
	if (!strcmp(cls->kind, "bpf") && nested_attr(options, TCA_BPF_FLAGS)) {
		filter->fate = FATE_UNKNOWN;
		filter->may_drop = true;
	}
	filter->matches_all = cls->matches_all && cls->matches_all(options, tcm->tcm_handle) &&
			      (protocol == ETH_P_ALL || protocol == ETH_P_IP ||
			       protocol == ETH_P_IPV6);
}

static struct filters read_parent(int ifindex, uint32_t parent)
{
	struct dump dump = dump_tc(RTM_GETTFILTER, ifindex, parent);
	struct filters filters = {};
	const struct nlmsghdr *nlh;

	dump_for_each(nlh, dump) {
		const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
		const struct nlattr *options = message_attr(nlh, sizeof(*tcm), TCA_OPTIONS);
		const struct nlattr *chain = message_attr(nlh, sizeof(*tcm), TCA_CHAIN);
		struct filter *filter;

		filters.filter = reallocarray(filters.filter, filters.count + 1, sizeof(*filter));
		if (!filters.filter)
			err(EXIT_FAILURE, "cannot read the filters");
		filter = &filters.filter[filters.count++];
		*filter = (struct filter){
			.ifindex = ifindex,
			.parent = parent,
			.chain = chain ? mnl_attr_get_u32(chain) : 0,
			.pref = TC_H_MAJ(tcm->tcm_info) >> 16,
			.fate = FATE_CONTINUES,
		};
		snprintf(filter->kind, sizeof(filter->kind), "%s",
			 attr_string(message_attr(nlh, sizeof(*tcm), TCA_KIND)));
		/* Each preference opens with a message that has no options. */
		if (options)
			parse_options(tcm, options, filter);
	}
	free(dump.messages);
	return filters;
}

struct filters filters_read(const struct device *dev, uint32_t parent)
{
	return read_parent(dev->ifindex, parent);
}

bool has_filters(const struct device *dev, uint32_t parent)
{
	struct filters filters = filters_read(dev, parent);

	free(filters.filter);
	return filters.count;
}

/* What to look for: a filter that sends to @target, or with no target, one that may drop. */
static bool is_sought(const struct filter *filter, const struct device *target)
{
	int i;

	if (!target)
		return filter->may_drop;
	for (i = 0; i < filter->target_count; i++)
		if (filter->targets[i] == target->ifindex)
			return true;
	return false;
}

static bool find_at_parent(int ifindex, uint32_t parent, const struct device *target,
			   struct filter *found)
{
	struct filters filters = read_parent(ifindex, parent);
	bool any = false;
	size_t i;

	for (i = 0; i < filters.count && !any; i++) {
		*found = filters.filter[i];
		any = is_sought(found, target);
	}
	free(filters.filter);
	return any;
}

static bool find_in_classes(int ifindex, const struct device *target, struct filter *found)
{
	struct dump dump = dump_tc(RTM_GETTCLASS, ifindex, 0);
	const struct nlmsghdr *nlh;
	bool any = false;

	dump_for_each(nlh, dump) {
		const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);

		any = any || find_at_parent(ifindex, tcm->tcm_handle, target, found);
	}
	free(dump.messages);
	return any;
}

/* Looks under the root of @only, or if that is NULL, everywhere. */
static bool find_filter(const struct device *only, const struct device *target,
			struct filter *found)
{
	struct dump dump = dump_tc(RTM_GETQDISC, 0, 0);
	const struct nlmsghdr *nlh;
	bool any = false;

	dump_for_each(nlh, dump) {
		const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
		int on = tcm->tcm_ifindex;

		if (only && (on != only->ifindex || tcm->tcm_parent == TC_H_INGRESS))
			continue;
		if (tcm->tcm_parent == TC_H_INGRESS)
			any = find_at_parent(on, INGRESS_PARENT, target, found) ||
			      find_at_parent(on, EGRESS_PARENT, target, found);
		else
			any = find_at_parent(on, tcm->tcm_handle, target, found) ||
			      (tcm->tcm_parent == TC_H_ROOT && find_in_classes(on, target, found));
		if (any)
			break;
	}
	free(dump.messages);
	return any;
}

bool find_filter_to(const struct device *target, struct filter *found)
{
	return find_filter(NULL, target, found);
}

bool find_dropping_filter(const struct device *dev, struct filter *found)
{
	return find_filter(dev, NULL, found);
}

struct filter_text filter_text(const struct filter *filter)
{
	char place[sizeof("parent ffff:ffff")], chain[sizeof(" chain 4294967295")] = "";
	struct filter_text text;

	if (filter->parent == INGRESS_PARENT || filter->parent == EGRESS_PARENT)
		strcpy(place, filter->parent == INGRESS_PARENT ? "ingress" : "egress");
	else
		snprintf(place, sizeof(place), "parent %x:%.0x", filter->parent >> 16,
			 TC_H_MIN(filter->parent));
	if (filter->chain)
		snprintf(chain, sizeof(chain), " chain %u", filter->chain);
	snprintf(text.s, sizeof(text.s), "the %s filter \"dev %s %s%s pref %u\"", filter->kind,
		 device_by_index(filter->ifindex).name, place, chain, filter->pref);
	return text;
}
