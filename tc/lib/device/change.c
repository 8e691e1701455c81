// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <linux/tc_act/tc_mirred.h>

#include "change.h"
#include "filter.h"
#include "lib/options/encode.h"

#define ADD	(NLM_F_CREATE | NLM_F_EXCL)
#define REPLACE	(NLM_F_CREATE | NLM_F_REPLACE)

struct buffer {
	uint32_t words[DYNPRIO_MESSAGE_ROOM / sizeof(uint32_t)];
};

/* For a change to the root, which brings its size table along. */
static struct {
	struct buffer buf;
	char rest[SIZE_TABLE_ROOM];
} roomy;

static struct nlmsghdr *start(struct buffer *buf, uint16_t type, uint16_t flags)
{
	struct nlmsghdr *msg;

	*buf = (struct buffer){};
	msg = mnl_nlmsg_put_header(buf);
	msg->nlmsg_type = type;
	msg->nlmsg_flags = flags;
	return msg;
}

static struct ifinfomsg *put_link(struct nlmsghdr *msg, int ifindex)
{
	struct ifinfomsg *ifi = mnl_nlmsg_put_extra_header(msg, sizeof(*ifi));

	ifi->ifi_index = ifindex;
	return ifi;
}

static struct tcmsg *put_tc(struct nlmsghdr *msg, const struct device *dev, uint32_t parent)
{
	struct tcmsg *tcm = mnl_nlmsg_put_extra_header(msg, sizeof(*tcm));

	tcm->tcm_ifindex = dev->ifindex;
	tcm->tcm_parent = parent;
	return tcm;
}

bool add_ifb(const char *name, uint32_t queues)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_NEWLINK, ADD);
	struct nlattr *info;

	put_link(msg, 0);
	mnl_attr_put_strz(msg, IFLA_IFNAME, name);
	if (queues)
		mnl_attr_put_u32(msg, IFLA_NUM_TX_QUEUES, queues);
	info = mnl_attr_nest_start(msg, IFLA_LINKINFO);
	mnl_attr_put_strz(msg, IFLA_INFO_KIND, "ifb");
	mnl_attr_nest_end(msg, info);
	return netlink_change(msg, "add the ifb %s", name);
}

bool set_link_up(const struct device *dev)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_NEWLINK, 0);
	struct ifinfomsg *ifi = put_link(msg, dev->ifindex);

	ifi->ifi_change = IFF_UP;
	ifi->ifi_flags = IFF_UP;
	return netlink_change(msg, "bring %s up", dev->name);
}

bool delete_link(const struct device *dev)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_DELLINK, 0);

	put_link(msg, dev->ifindex);
	return netlink_change(msg, "delete %s", dev->name);
}

static struct nlmsghdr *put_altname(struct nlmsghdr *msg, const struct device *dev,
				    const char *name)
{
	struct nlattr *list;

	put_link(msg, dev->ifindex);
	list = mnl_attr_nest_start(msg, IFLA_PROP_LIST);
	mnl_attr_put_strz(msg, IFLA_ALT_IFNAME, name);
	mnl_attr_nest_end(msg, list);
	return msg;
}

bool add_altname(const struct device *dev, const char *name)
{
	struct buffer buf;

	return netlink_change(put_altname(start(&buf, RTM_NEWLINKPROP, ADD), dev, name),
			      "give %s the alternative name %s", dev->name, name);
}

bool delete_altname(const struct device *dev, const char *name)
{
	struct buffer buf;

	return netlink_change(put_altname(start(&buf, RTM_DELLINKPROP, 0), dev, name),
			      "delete %s's alternative name %s", dev->name, name);
}

static bool put_option(struct nlmsghdr *msg, int type, const void *data, size_t size)
{
	return mnl_attr_put_check(msg, sizeof(struct buffer), type, size, data);
}

static const char *kind_of(bool multiqueue)
{
	return multiqueue ? "dynprio_mq" : "dynprio";
}

static bool put_root(struct nlmsghdr *msg, const struct device *dev, uint32_t handle,
		     bool multiqueue, const struct dynprio_request *options)
{
	struct nlattr *nest;

	put_tc(msg, dev, TC_H_ROOT)->tcm_handle = handle;
	mnl_attr_put_strz(msg, TCA_KIND, kind_of(multiqueue));
	nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
	if (!dynprio_encode_options(msg, options, put_option)) {
		warnx("the options for %s do not fit in %zu bytes", dev->name, sizeof(struct buffer));
		return false;
	}
	mnl_attr_nest_end(msg, nest);
	return true;
}

bool replace_root(const struct device *dev, uint32_t handle, bool multiqueue,
		  const struct dynprio_request *options)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_NEWQDISC, REPLACE);

	return put_root(msg, dev, handle, multiqueue, options) &&
	       netlink_change(msg, "set up %s on %s", kind_of(multiqueue), dev->name);
}

/* Without a handle, the kernel would put a new dynprio in the place of another kind. */
static struct nlmsghdr *root_change(const struct device *dev, const struct qdiscs *qdiscs,
				    const struct dynprio_request *options)
{
	struct nlmsghdr *msg = start(&roomy.buf, RTM_NEWQDISC, 0);

	if (!put_root(msg, dev, qdiscs->root_handle, qdiscs->root_is_multiqueue, options))
		return NULL;
	size_table_put(msg, &qdiscs->size_table);
	return msg;
}

bool change_root(const struct device *dev, const struct qdiscs *qdiscs,
		 const struct dynprio_request *options)
{
	struct nlmsghdr *msg = root_change(dev, qdiscs, options);

	return msg && netlink_change(msg, "change %s on %s", kind_of(qdiscs->root_is_multiqueue),
				     dev->name);
}

int try_rate(const struct device *dev, const struct qdiscs *qdiscs, uint64_t bytes_per_s)
{
	struct dynprio_request req = {};

	dynprio_option_set(&req, TCA_DYNPRIO_RATE, &bytes_per_s, sizeof(bytes_per_s));
	return netlink_try(root_change(dev, qdiscs, &req));
}

bool change_ceiling(const struct device *dev, uint32_t classid, uint64_t bytes_per_s)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_NEWTCLASS, 0);
	struct nlattr *nest;

	put_tc(msg, dev, TC_H_UNSPEC)->tcm_handle = classid;
	nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
	mnl_attr_put_u64(msg, TCA_DYNPRIO_GROUP_CEIL, bytes_per_s);
	mnl_attr_nest_end(msg, nest);
	return netlink_change(msg, "change the ceiling of %s's group :%x", dev->name,
			      TC_H_MIN(classid));
}

bool delete_root(const struct device *dev)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_DELQDISC, 0);

	put_tc(msg, dev, TC_H_ROOT);
	return netlink_change(msg, "delete %s's root qdisc", dev->name);
}

static struct nlmsghdr *put_clsact(struct nlmsghdr *msg, const struct device *dev)
{
	put_tc(msg, dev, TC_H_CLSACT)->tcm_handle = TC_H_MAJ(TC_H_CLSACT);
	mnl_attr_put_strz(msg, TCA_KIND, "clsact");
	return msg;
}

bool add_clsact(const struct device *dev)
{
	struct buffer buf;

	return netlink_change(put_clsact(start(&buf, RTM_NEWQDISC, ADD), dev),
			      "add a clsact qdisc to %s", dev->name);
}

bool delete_clsact(const struct device *dev)
{
	struct buffer buf;

	return netlink_change(put_clsact(start(&buf, RTM_DELQDISC, 0), dev),
			      "delete %s's clsact qdisc", dev->name);
}

static void put_mirred(struct nlmsghdr *msg, const struct device *to)
{
	const struct tc_mirred parms = {
		.action = TC_ACT_STOLEN,
		.eaction = TCA_EGRESS_REDIR,
		.ifindex = to->ifindex,
	};
	/* An action's attribute number is its place in the list. */
	struct nlattr *action = mnl_attr_nest_start(msg, 1), *options;

	mnl_attr_put_strz(msg, TCA_ACT_KIND, "mirred");
	options = mnl_attr_nest_start(msg, TCA_ACT_OPTIONS);
	mnl_attr_put(msg, TCA_MIRRED_PARMS, sizeof(parms), &parms);
	mnl_attr_nest_end(msg, options);
	mnl_attr_nest_end(msg, action);
}

bool add_redirect(const struct device *dev, const struct device *ifb)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_NEWTFILTER, ADD);
	struct nlattr *options, *actions;

	put_tc(msg, dev, INGRESS_PARENT)->tcm_info = (uint32_t)REDIRECT_PREF << 16 |
						     htons(ETH_P_ALL);
	mnl_attr_put_strz(msg, TCA_KIND, "matchall");
	options = mnl_attr_nest_start(msg, TCA_OPTIONS);
	actions = mnl_attr_nest_start(msg, TCA_MATCHALL_ACT);
	put_mirred(msg, ifb);
	mnl_attr_nest_end(msg, actions);
	mnl_attr_nest_end(msg, options);
	return netlink_change(msg, "add the matchall filter that redirects %s to %s", dev->name,
			      ifb->name);
}

bool delete_redirect(const struct device *dev)
{
	struct buffer buf;
	struct nlmsghdr *msg = start(&buf, RTM_DELTFILTER, 0);

	put_tc(msg, dev, INGRESS_PARENT)->tcm_info = (uint32_t)REDIRECT_PREF << 16;
	return netlink_change(msg, "delete the filter that redirects %s", dev->name);
}
