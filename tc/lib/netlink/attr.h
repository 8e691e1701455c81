/* SPDX-License-Identifier: GPL-2.0 */
/* Finding a message's attributes. */
#ifndef DYNPRIO_NETLINK_ATTR_H
#define DYNPRIO_NETLINK_ATTR_H

#include <libmnl/libmnl.h>

/* These return NULL if there is no such attribute, or no @nest. */
const struct nlattr *message_attr(const struct nlmsghdr *nlh, size_t header_len, int type);
const struct nlattr *nested_attr(const struct nlattr *nest, int type);

/* The empty string if there is no @attr. */
const char *attr_string(const struct nlattr *attr);

/* NULL if there is no @attr, or it has fewer than @len bytes. */
const void *attr_data(const struct nlattr *attr, size_t len);

#endif
