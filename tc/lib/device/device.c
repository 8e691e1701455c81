// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <linux/ethtool.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "device.h"
#include "lib/options/attrs.h"

static void require(int error)
{
	if (error)
		errx(EXIT_FAILURE, "cannot read the devices' state: %s", strerror(error));
}

struct dump dump_links(void)
{
	struct dump dump;

	require(netlink_dump_links(&dump));
	return dump;
}

struct dump dump_tc(uint16_t type, int ifindex, uint32_t parent)
{
	struct dump dump;

	require(netlink_dump_tc(type, ifindex, parent, &dump));
	return dump;
}

/* 0 if the device has no such attribute. */
static uint32_t link_u32(const struct nlmsghdr *nlh, int type)
{
	const uint32_t *value = attr_data(message_attr(nlh, sizeof(struct ifinfomsg), type),
					  sizeof(*value));

	return value ? *value : 0;
}

struct device device_parse(const struct nlmsghdr *nlh)
{
	const struct ifinfomsg *ifi = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *info = message_attr(nlh, sizeof(*ifi), IFLA_LINKINFO);
	const struct nlattr *xdp = message_attr(nlh, sizeof(*ifi), IFLA_XDP);
	const uint8_t *attached = attr_data(nested_attr(xdp, IFLA_XDP_ATTACHED), sizeof(*attached));
	const char *kind = attr_string(nested_attr(info, IFLA_INFO_KIND));
	struct device dev = {
		.ifindex = ifi->ifi_index,
		.is_ifb = !strcmp(kind, "ifb"),
		.is_bridge = !strcmp(kind, "bridge"),
		.is_vlan = !strcmp(kind, "vlan"),
		.is_ppp = ifi->ifi_type == ARPHRD_PPP,
		.is_ethernet = ifi->ifi_type == ARPHRD_ETHER,
		.multiqueue = link_u32(nlh, IFLA_NUM_TX_QUEUES) > 1,
		.max_rx_queues = link_u32(nlh, IFLA_NUM_RX_QUEUES),
		.master = link_u32(nlh, IFLA_MASTER),
		.xdp = attached ? *attached : XDP_ATTACHED_NONE,
	};

	/* A veth's link is its peer, and a tunnel's is only where it would like to send. */
	if ((dev.is_vlan || !strcmp(kind, "macvlan") || !strcmp(kind, "ipvlan") ||
	     !strcmp(kind, "dsa")) && !message_attr(nlh, sizeof(*ifi), IFLA_LINK_NETNSID))
		dev.stacked_on = link_u32(nlh, IFLA_LINK);
	snprintf(dev.name, sizeof(dev.name), "%s",
		 attr_string(message_attr(nlh, sizeof(*ifi), IFLA_IFNAME)));
	return dev;
}

struct device device_by_index(int ifindex)
{
	struct dump dump = dump_links();
	const struct nlmsghdr *nlh;
	struct device found = {};

	dump_for_each(nlh, dump) {
		struct device dev = device_parse(nlh);

		if (dev.ifindex == ifindex)
			found = dev;
	}
	free(dump.messages);
	return found;
}

static bool has_name(const struct nlmsghdr *nlh, const char *name)
{
	const struct nlattr *others = message_attr(nlh, sizeof(struct ifinfomsg), IFLA_PROP_LIST);
	const struct nlattr *attr;

	if (others)
		mnl_attr_for_each_nested(attr, others)
			if (!strcmp(attr_string(attr), name))
				return true;
	return !strcmp(device_parse(nlh).name, name);
}

/* Not if_nametoindex(), which has the kernel run modprobe twice for a name that it lacks. */
struct device device_by_name(const char *name)
{
	struct dump dump = dump_links();
	const struct nlmsghdr *nlh;
	struct device found = {};

	dump_for_each(nlh, dump)
		if (has_name(nlh, name))
			found = device_parse(nlh);
	free(dump.messages);
	return found;
}

/* rtnetlink gives only the most that the driver has room for. */
uint32_t receive_queues(const struct device *dev)
{
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	struct ifreq request = { .ifr_data = (void *)&channels };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	uint32_t count = 0;

	if (fd < 0)
		return dev->max_rx_queues;
	strcpy(request.ifr_name, dev->name);
	if (!ioctl(fd, SIOCETHTOOL, &request))
		count = channels.rx_count + channels.combined_count;
	close(fd);
	return count ?: dev->max_rx_queues;
}

void root_parse(const struct nlmsghdr *nlh, struct qdiscs *qdiscs)
{
	const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
	const char *kind = attr_string(message_attr(nlh, sizeof(*tcm), TCA_KIND));
	const struct nlattr *options = message_attr(nlh, sizeof(*tcm), TCA_OPTIONS);
	const struct nlattr *stats = message_attr(nlh, sizeof(*tcm), TCA_STATS2);
	const struct gnet_stats_queue *queue;

	queue = attr_data(nested_attr(stats, TCA_STATS_QUEUE), sizeof(*queue));
	qdiscs->qlen = queue ? queue->qlen : 0;
	qdiscs->size_table = size_table_parse(nlh);
	qdiscs->root_handle = tcm->tcm_handle;
	qdiscs->root_is_dynprio = dynprio_is_kind(kind);
	qdiscs->root_is_multiqueue = !strcmp(kind, "dynprio_mq");
	if (qdiscs->root_is_dynprio && options)
		dynprio_read_options(mnl_attr_get_payload(options),
				     mnl_attr_get_payload_len(options), &qdiscs->options);
}

struct qdiscs device_qdiscs(const struct device *dev)
{
	struct dump dump = dump_tc(RTM_GETQDISC, dev->ifindex, 0);
	const struct nlmsghdr *nlh;
	struct qdiscs qdiscs = {};

	dump_for_each(nlh, dump) {
		const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
		const char *kind = attr_string(message_attr(nlh, sizeof(*tcm), TCA_KIND));

		if (tcm->tcm_ifindex != dev->ifindex)
			continue;
		qdiscs.handle_taken |= tcm->tcm_handle == ROOT_HANDLE;
		if (tcm->tcm_parent == TC_H_ROOT)
			root_parse(nlh, &qdiscs);
		else if (tcm->tcm_parent == TC_H_INGRESS)
			qdiscs.hook = strcmp(kind, "clsact") ? HOOK_INGRESS : HOOK_CLSACT;
	}
	free(dump.messages);
	return qdiscs;
}

bool is_device_name(const char *name)
{
	return *name && strlen(name) < IF_NAMESIZE && !strpbrk(name, "/: \t\n");
}

void ifb_name(const char *dev, char name[IF_NAMESIZE])
{
	uint32_t hash = 2166136261U;

	if (snprintf(name, IF_NAMESIZE, "ifb-%s", dev) < IF_NAMESIZE)
		return;

	/* Cutting the name short would give two USB adapters one ifb. This is FNV-1a. */
	for (; *dev; dev++)
		hash = (hash ^ (unsigned char)*dev) * 16777619U;
	snprintf(name, IF_NAMESIZE, "ifb-%08x", hash);
}
