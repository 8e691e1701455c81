/* SPDX-License-Identifier: GPL-2.0 */
/* What nftables has on a device's ingress hook: chains and flowtables. */
#ifndef DYNPRIO_SETUP_NFT_H
#define DYNPRIO_SETUP_NFT_H

#include <linux/netfilter/nf_tables.h>

#include "lib/device/device.h"

enum hook_kind {
	CHAIN_IDLE,		/* it is empty, or its table is dormant */
	CHAIN_WATCHES,		/* its rules only count, log and accept */
	CHAIN_ACTS,		/* it may drop a packet, change it or send it elsewhere */
	FLOWTABLE,
	FLOWTABLE_IN_HARDWARE,
};

struct hook {
	enum hook_kind kind;
	char name[sizeof("netdev") + 2 * NFT_NAME_MAXLEN];	/* as "nft list" takes it */
};

struct hooks {
	struct hook *hook;	/* the caller frees it */
	size_t count;
	int error;		/* an errno, if the list may be incomplete */
};

/* A kernel without nftables has none of either, which is no error. */
struct hooks nft_chains(const struct device *dev);
struct hooks nft_flowtables(const struct device *dev);

#endif
