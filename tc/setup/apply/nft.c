// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <errno.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nfnetlink.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nft.h"

/* NFTA_DEVICE_PREFIX, which older headers lack: a name that the user ended with a star. */
#define DEVICE_PREFIX	2

#define REQUEST_BYTES	(64 + 2 * NFT_NAME_MAXLEN)

static const struct nlattr *nft_attr(const struct nlmsghdr *nlh, int type)
{
	return message_attr(nlh, sizeof(struct nfgenmsg), type);
}

static uint8_t family_of(const struct nlmsghdr *nlh)
{
	const struct nfgenmsg *nfg = mnl_nlmsg_get_payload(nlh);

	return nfg->nfgen_family;
}

static int attr_number(const struct nlattr *attr, int otherwise)
{
	const uint32_t *value = attr_data(attr, sizeof(*value));

	return value ? (int)ntohl(*value) : otherwise;
}

/* Dumps all objects of @type, or the rules of @chain. A failure is noted in @hooks. */
static struct dump dump_nft(uint8_t type, const struct nlmsghdr *chain, struct hooks *hooks)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)] = {};
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);
	struct nfgenmsg *nfg = mnl_nlmsg_put_extra_header(request, sizeof(*nfg));
	struct dump dump;
	int error;

	if (chain) {
		nfg->nfgen_family = family_of(chain);
		mnl_attr_put_strz(request, NFTA_RULE_TABLE,
				  attr_string(nft_attr(chain, NFTA_CHAIN_TABLE)));
		mnl_attr_put_strz(request, NFTA_RULE_CHAIN,
				  attr_string(nft_attr(chain, NFTA_CHAIN_NAME)));
	}
	error = netlink_dump(NETLINK_NETFILTER, request, NFNL_SUBSYS_NFTABLES << 8 | type, &dump);
	hooks->error = hooks->error ?: error;
	return dump;
}

static bool is_dormant(struct dump tables, uint8_t family, const char *table)
{
	const struct nlmsghdr *nlh;

	dump_for_each(nlh, tables)
		if (family_of(nlh) == family &&
		    !strcmp(attr_string(nft_attr(nlh, NFTA_TABLE_NAME)), table))
			return attr_number(nft_attr(nlh, NFTA_TABLE_FLAGS), 0) &
			       NFT_TABLE_F_DORMANT;
	return false;
}

/* Linux 6.16 marks a prefix by leaving out its final zero. */
static bool names_device(const struct nlattr *attr, const struct device *dev)
{
	size_t len = mnl_attr_get_payload_len(attr);
	const char *name = mnl_attr_get_payload(attr);

	if (mnl_attr_get_type(attr) == DEVICE_PREFIX)
		len = strnlen(name, len);
	return !strncmp(name, dev->name, len);
}

static bool lists_device(const struct nlattr *devices, const struct device *dev)
{
	const struct nlattr *attr;

	if (devices)
		mnl_attr_for_each_nested(attr, devices)
			if (names_device(attr, dev))
				return true;
	return false;
}

/* Whatever is not known to be harmless counts as acting: a jump, or a mark that is set. */
static bool only_watches(const struct nlattr *expression)
{
	static const char *const watchers[] = {
		"bitwise", "byteorder", "cmp", "counter", "last", "limit", "log", "quota", "range",
	};
	const char *name = attr_string(nested_attr(expression, NFTA_EXPR_NAME));
	const struct nlattr *data = nested_attr(expression, NFTA_EXPR_DATA);
	size_t i;

	for (i = 0; i < MNL_ARRAY_SIZE(watchers); i++)
		if (!strcmp(name, watchers[i]))
			return true;
	/* These two read if they have a destination register, and otherwise write. */
	if (!strcmp(name, "meta"))
		return nested_attr(data, NFTA_META_DREG);
	if (!strcmp(name, "payload"))
		return nested_attr(data, NFTA_PAYLOAD_DREG);
	if (!strcmp(name, "lookup"))
		return attr_number(nested_attr(data, NFTA_LOOKUP_DREG), -1) != NFT_REG_VERDICT;
	if (strcmp(name, "immediate"))
		return false;
	data = nested_attr(nested_attr(data, NFTA_IMMEDIATE_DATA), NFTA_DATA_VERDICT);
	return attr_number(nested_attr(data, NFTA_VERDICT_CODE), NF_DROP) == NF_ACCEPT;
}

static enum hook_kind chain_kind(const struct nlmsghdr *chain, struct hooks *hooks)
{
	const struct nlattr *expressions, *expression;
	enum hook_kind kind = CHAIN_IDLE;
	const struct nlmsghdr *rule;
	struct dump rules;

	if (attr_number(nft_attr(chain, NFTA_CHAIN_POLICY), NF_DROP) != NF_ACCEPT)
		return CHAIN_ACTS;
	rules = dump_nft(NFT_MSG_GETRULE, chain, hooks);
	dump_for_each(rule, rules) {
		expressions = nft_attr(rule, NFTA_RULE_EXPRESSIONS);
		if (!expressions || kind == CHAIN_ACTS)
			continue;
		kind = CHAIN_WATCHES;
		mnl_attr_for_each_nested(expression, expressions)
			if (!only_watches(expression))
				kind = CHAIN_ACTS;
	}
	free(rules.messages);
	return kind;
}

static void add_hook(struct hooks *hooks, enum hook_kind kind, uint8_t family, const char *table,
		     const char *name)
{
	static const char *const families[NFPROTO_NUMPROTO] = {
		[NFPROTO_INET] = "inet", [NFPROTO_IPV4] = "ip", [NFPROTO_IPV6] = "ip6",
		[NFPROTO_ARP] = "arp", [NFPROTO_BRIDGE] = "bridge", [NFPROTO_NETDEV] = "netdev",
	};
	struct hook *hook = reallocarray(hooks->hook, hooks->count + 1, sizeof(*hook));

	if (!hook) {
		hooks->error = ENOMEM;
		return;
	}
	hooks->hook = hook;
	hook += hooks->count++;
	hook->kind = kind;
	snprintf(hook->name, sizeof(hook->name), "%s %s %s",
		 family < NFPROTO_NUMPROTO && families[family] ? families[family] : "?",
		 table, name);
}

static void read_chain(const struct nlmsghdr *nlh, struct dump tables, const struct device *dev,
		       struct hooks *hooks)
{
	const char *table = attr_string(nft_attr(nlh, NFTA_CHAIN_TABLE));
	const struct nlattr *hook = nft_attr(nlh, NFTA_CHAIN_HOOK);
	int number = attr_number(nested_attr(hook, NFTA_HOOK_HOOKNUM), -1);
	uint8_t family = family_of(nlh);

	if (!(family == NFPROTO_NETDEV && number == NF_NETDEV_INGRESS) &&
	    !(family == NFPROTO_INET && number == NF_INET_INGRESS))
		return;
	if (lists_device(nested_attr(hook, NFTA_HOOK_DEVS), dev))
		add_hook(hooks,
			 is_dormant(tables, family, table) ? CHAIN_IDLE : chain_kind(nlh, hooks),
			 family, table, attr_string(nft_attr(nlh, NFTA_CHAIN_NAME)));
}

static void read_flowtable(const struct nlmsghdr *nlh, struct dump tables,
			   const struct device *dev, struct hooks *hooks)
{
	const char *table = attr_string(nft_attr(nlh, NFTA_FLOWTABLE_TABLE));
	const struct nlattr *hook = nft_attr(nlh, NFTA_FLOWTABLE_HOOK);
	int flags = attr_number(nft_attr(nlh, NFTA_FLOWTABLE_FLAGS), 0);

	if (lists_device(nested_attr(hook, NFTA_FLOWTABLE_HOOK_DEVS), dev) &&
	    !is_dormant(tables, family_of(nlh), table))
		add_hook(hooks,
			 flags & NFT_FLOWTABLE_HW_OFFLOAD ? FLOWTABLE_IN_HARDWARE : FLOWTABLE,
			 family_of(nlh), table, attr_string(nft_attr(nlh, NFTA_FLOWTABLE_NAME)));
}

static struct hooks read_hooks(const struct device *dev, uint8_t type)
{
	struct dump tables, objects;
	const struct nlmsghdr *nlh;
	struct hooks hooks = {};

	/* These are the answers of a kernel without nfnetlink, and of one without nf_tables. */
	tables = dump_nft(NFT_MSG_GETTABLE, NULL, &hooks);
	if (hooks.error == EPROTONOSUPPORT || hooks.error == EINVAL)
		return (struct hooks){};

	objects = dump_nft(type, NULL, &hooks);
	dump_for_each(nlh, objects) {
		if (type == NFT_MSG_GETCHAIN)
			read_chain(nlh, tables, dev, &hooks);
		else
			read_flowtable(nlh, tables, dev, &hooks);
	}
	free(objects.messages);
	free(tables.messages);
	return hooks;
}

struct hooks nft_chains(const struct device *dev)
{
	return read_hooks(dev, NFT_MSG_GETCHAIN);
}

struct hooks nft_flowtables(const struct device *dev)
{
	return read_hooks(dev, NFT_MSG_GETFLOWTABLE);
}
