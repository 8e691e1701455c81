// SPDX-License-Identifier: GPL-2.0
/*
 * The routes cannot tell a WAN port: at boot there are none yet, and an ISP whose CGNAT is
 * elsewhere has the same ones as a home. The firewall is loaded before the unit starts, so that
 * is asked. Where `nat` is not needed it finds the packet's own addresses, and only costs time.
 */
#include <ifaddrs.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>

#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "lib/netlink/client.h"
#include "nat.h"

static bool is_inside(const __be32 address[4], u32 prefix_len, __be32 network, __be32 mask)
{
	return dynprio_address_is_ipv4(address) && !((address[3] ^ network) & mask) &&
	       !(mask & ~dynprio_prefix_mask(prefix_len, 3));
}

/* Whether the prefix holds any address of RFC 1918, or of RFC 6598's range for CGNAT. */
static bool has_private(const __be32 address[4], u32 prefix_len)
{
	static const struct {
		u32 network, bits;
	} ranges[] = {
		{ 0x0a000000, 8 }, { 0xac100000, 12 }, { 0xc0a80000, 16 }, { 0x64400000, 10 },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(ranges) && dynprio_address_is_ipv4(address); i++) {
		u32 shorter = min_t(u32, prefix_len, DYNPRIO_IPV4_PREFIX + ranges[i].bits);

		if (!((address[3] ^ htonl(ranges[i].network)) & dynprio_prefix_mask(shorter, 3)))
			return true;
	}
	return false;
}

/* A host in one of the device's own subnets is reached without translation. */
static bool is_on_link(const struct ifaddrs *list, const char *dev,
		       const struct tc_dynprio_host_rule *rule)
{
	for (; list; list = list->ifa_next) {
		const struct sockaddr_in *own = (void *)list->ifa_addr;
		const struct sockaddr_in *mask = (void *)list->ifa_netmask;

		if (own && mask && own->sin_family == AF_INET && !strcmp(list->ifa_name, dev) &&
		    is_inside(rule->address, rule->prefix_len, own->sin_addr.s_addr,
			      mask->sin_addr.s_addr))
			return true;
	}
	return false;
}

static bool names_hidden_host(const struct tc_dynprio_host_rule *rule, u32 count,
			      const struct ifaddrs *list, const char *dev)
{
	for (; count--; rule++)
		if (has_private(rule->address, rule->prefix_len) && !is_on_link(list, dev, rule))
			return true;
	return false;
}

static bool names_hidden_hosts(const struct dynprio_config *cfg, const struct ifaddrs *list,
			       const char *dev)
{
	return names_hidden_host(cfg->host_rule, cfg->host_rules, list, dev) ||
	       names_hidden_host(cfg->host_ceil, cfg->host_ceils, list, dev);
}

/* Whether the line is for a port that may face the internet, and leaves the choice open. */
static bool is_undecided(const struct conf *conf, enum direction way)
{
	const struct setting *setting = &conf->setting[way];

	return setting->line && !dynprio_given(&setting->request, TCA_DYNPRIO_NAT) &&
	       conf_way(conf, UPLOAD) == FROM_SUBSCRIBER;
}

static bool lists_ipv4(const struct roster *roster, bool private)
{
	const struct roster_group *group;
	const struct tc_dynprio_prefix *prefix;

	for (group = roster->group; group < roster->group + roster->count; group++)
		for (prefix = group->prefix; prefix < group->prefix + group->prefixes; prefix++)
			if (dynprio_address_is_ipv4(prefix->address) &&
			    has_private(prefix->address, prefix->prefix_len) == private)
				return true;
	return false;
}

/* A subscriber's public address may be a translated one, which `nat` would hide. */
bool may_need_nat(const struct conf *conf, enum direction way)
{
	return is_undecided(conf, way) && names_hidden_hosts(&conf->setting[way].cfg, NULL, "") &&
	       !lists_ipv4(&conf->roster, false);
}

static bool is_source_nat(const struct nlmsghdr *chain)
{
	const struct nlattr *type = message_attr(chain, sizeof(struct nfgenmsg), NFTA_CHAIN_TYPE);
	const struct nlattr *hook = message_attr(chain, sizeof(struct nfgenmsg), NFTA_CHAIN_HOOK);
	const __be32 *number = attr_data(nested_attr(hook, NFTA_HOOK_HOOKNUM), sizeof(*number));

	return !strcmp(attr_string(type), "nat") && number && ntohl(*number) == NF_INET_POST_ROUTING;
}

static bool nftables_translates(void)
{
	uint32_t buf[16] = {};
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);
	const struct nlmsghdr *nlh;
	bool found = false;
	struct dump chains;

	mnl_nlmsg_put_extra_header(request, sizeof(struct nfgenmsg));
	netlink_dump(NETLINK_NETFILTER, request, NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN,
		     &chains);
	dump_for_each(nlh, chains)
		found |= is_source_nat(nlh);
	free(chains.messages);
	return found;
}

/* This lists only the tables of iptables-legacy. */
static bool iptables_translates(void)
{
	FILE *tables = fopen("/proc/net/ip_tables_names", "re");
	bool found = false;
	char name[64];

	if (!tables)
		return false;
	while (fgets(name, sizeof(name), tables))
		found |= !strcmp(name, "nat\n");
	fclose(tables);
	return found;
}

static void settle_line(const char *path, const char *dev, struct conf *conf, enum direction way,
			const struct ifaddrs *list)
{
	struct setting *setting = &conf->setting[way];
	bool hosts = names_hidden_hosts(&setting->cfg, list, dev);
	u32 on = true;

	if (!is_undecided(conf, way) || (!hosts && !lists_ipv4(&conf->roster, true)) ||
	    !(nftables_translates() || iptables_translates()))
		return;
	if (!hosts || !may_need_nat(conf, way)) {
		fprintf(stderr, "%s:%u: warning: this router translates addresses; if it does so on %s, private ones get their plans only with \"nat\"; write \"nat\" or \"nonat\"\n",
			path, setting->line, dev);
		return;
	}
	dynprio_option_set(&setting->request, TCA_DYNPRIO_NAT, &on, sizeof(on));
	setting->cfg.nat = on;
	fprintf(stderr, "%s:%u: warning: \"nat\" is added, as this router translates addresses and a \"host\" rule names a private one; write \"nat\" or \"nonat\"\n",
		path, setting->line);
}

void see_behind_nat(const char *path, const char *dev, struct conf *conf)
{
	struct ifaddrs *list;
	enum direction way;

	if (getifaddrs(&list))
		list = NULL;
	for (way = 0; way < DIRECTIONS; way++)
		settle_line(path, dev, conf, way, list);
	if (list)
		freeifaddrs(list);
}
