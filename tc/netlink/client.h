/* SPDX-License-Identifier: GPL-2.0 */
/* Dumps over netlink, and their attributes. */
#ifndef DYNPRIO_NETLINK_CLIENT_H
#define DYNPRIO_NETLINK_CLIENT_H

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <stdint.h>

struct dump {
	char *messages;		/* the caller frees them */
	size_t len;
};

#define dump_for_each(nlh, dump) \
	for (nlh = (const void *)(dump).messages; \
	     nlh && (const char *)nlh < (dump).messages + (dump).len; \
	     nlh = mnl_nlmsg_get_payload_tail(nlh))

/* Returns 0 and a whole and consistent dump, or an errno and an empty one. */
int dump_bus(int bus, struct nlmsghdr *request, uint16_t type, struct dump *dump);

/* Each gives a whole and consistent dump, or exits: nothing is changed on a guess. */
struct dump dump_links(void);
struct dump dump_tc(uint16_t type, int ifindex, uint32_t parent);

/* These return NULL if there is no such attribute, or no @nest. */
const struct nlattr *message_attr(const struct nlmsghdr *nlh, size_t header_len, int type);
const struct nlattr *nested_attr(const struct nlattr *nest, int type);

/* The empty string if there is no @attr. */
const char *attr_string(const struct nlattr *attr);

/* NULL if there is no @attr, or it has fewer than @len bytes. */
const void *attr_data(const struct nlattr *attr, size_t len);

#endif
