/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A qdisc's size table, which tc's `stab` sets. The kernel drops it on any change that does not
 * bring it again, and dumps only its parameters. So its entries must be worked out anew.
 */
#ifndef DYNPRIO_SETUP_SIZE_TABLE_H
#define DYNPRIO_SETUP_SIZE_TABLE_H

#include <linux/pkt_sched.h>

#include "lib/netlink/client.h"

/* It came in one attribute, whose length has 16 bits. */
#define SIZE_TABLE_ROOM	65536

struct size_table {
	bool present;
	struct tc_sizespec spec;
};

/* From a message about a qdisc. */
struct size_table size_table_parse(const struct nlmsghdr *nlh);

/* Appends it, if it is present. @msg must have SIZE_TABLE_ROOM bytes to spare. */
void size_table_put(struct nlmsghdr *msg, const struct size_table *table);

#endif
