/* SPDX-License-Identifier: GPL-2.0 */
/* From a request to the attributes inside TCA_OPTIONS, whoever builds the message. */
#ifndef DYNPRIO_ENCODE_H
#define DYNPRIO_ENCODE_H

#include <linux/netlink.h>

#include "core/config/config.h"

/* tc's smallest request buffer. It holds all options together, with all host rules. */
#define DYNPRIO_MESSAGE_ROOM	4096

/* Appends an attribute, or returns false if @msg would outgrow DYNPRIO_MESSAGE_ROOM. */
typedef bool dynprio_put_fn(struct nlmsghdr *msg, int type, const void *data, size_t size);

/* @msg's flags must be set: they say whether it is an `add`, a `change` or a `replace`. */
bool dynprio_encode_options(struct nlmsghdr *msg, const struct dynprio_request *request,
			    dynprio_put_fn *put);

#endif
