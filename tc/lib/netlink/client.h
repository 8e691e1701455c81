/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tools' netlink client. Whatever the kernel says in words, of an error or as a
 * warning, goes to standard error. The plugin does not use it: tc has a socket of its own.
 */
#ifndef DYNPRIO_NETLINK_CLIENT_H
#define DYNPRIO_NETLINK_CLIENT_H

#include <linux/rtnetlink.h>
#include <stdint.h>

#include "attr.h"

struct dump {
	char *messages;		/* the caller frees them */
	size_t len;
};

#define dump_for_each(nlh, dump) \
	for (nlh = (const void *)(dump).messages; \
	     nlh && (const char *)nlh < (dump).messages + (dump).len; \
	     nlh = mnl_nlmsg_get_payload_tail(nlh))

/*
 * Each returns 0 and a whole and consistent dump, or an errno and an empty one.
 * The errno is EINTR if changes kept interrupting it.
 */
int netlink_dump(int bus, struct nlmsghdr *request, uint16_t type, struct dump *dump);
int netlink_dump_links(struct dump *dump);
int netlink_dump_tc(uint16_t type, int ifindex, uint32_t parent, struct dump *dump);

/*
 * A device's classes, up to the one with the id @last, or all if that is 0. The kernel writes a
 * dump only as it is read, so it is spared the rest.
 */
int netlink_dump_classes(int ifindex, uint32_t last, struct dump *dump);

/* One qdisc, which costs less than a dump of all. It prints nothing. */
int netlink_get_qdisc(int ifindex, uint32_t parent, struct dump *dump);

/* Sends an rtnetlink request, and returns 0 or an errno. It too prints nothing. */
int netlink_try(struct nlmsghdr *request);

/*
 * Sends an rtnetlink request, and returns whether the kernel carried it out. @format says
 * what it does, for the message "cannot WHAT: CAUSE".
 */
__attribute__((format(printf, 2, 3)))
bool netlink_change(struct nlmsghdr *request, const char *format, ...);

#endif
