/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The dynprio qdiscs that run in this network namespace. Reading them needs no privilege,
 * but the kernel gives groups' names, and hosts, only to a reader that has CAP_NET_ADMIN.
 */
#ifndef DYNPRIOCTL_QUERY_H
#define DYNPRIOCTL_QUERY_H

#include <linux/gen_stats.h>
#include <net/if.h>

#include "lib/line_status.h"
#include "lib/options/attrs.h"
#include "link.h"

/* What the kernel reports of every qdisc. */
struct live_generic {
	u32 references;
	u64 bytes, packets;
	struct gnet_stats_queue queue;
	bool has_estimator;
	struct gnet_stats_rate_est64 estimate;
};

struct live_group {
	u32 id, parent;			/* as tc writes them */
	struct dynprio_group_options options;	/* without its addresses */
	struct tc_dynprio_group_stats stats;
};

struct live_qdisc {
	char dev[IF_NAMESIZE];		/* any bytes but '/', ':' and space */
	int ifindex;
	u32 handle;			/* 0 for each that default_qdisc made */
	u32 parent;
	bool multiqueue;		/* it is a dynprio_mq */
	struct live_generic generic;
	struct dynprio_request options;	/* options.values is its configuration */
	struct dynprio_stats stats;
	/* Read at the same instant as stats.class[], so that the two agree. */
	u64 histogram[DYNPRIO_MAX_CLASSES][DYNPRIO_BUCKETS];
	u32 hosts[DYNPRIO_MAX_CLASSES];
	struct tc_dynprio_host_stats host[DYNPRIO_MAX_CLASSES][DYNPRIO_TOP_HOSTS];
	struct live_group *groups;	/* by id */
	size_t group_count;
	struct line_status line;	/* of a root that `dynprio-setup follow` sets the rate of */
};

struct live_list {
	struct live_qdisc *qdiscs;	/* by device, then by parent */
	size_t count;
	struct live_link link;		/* all zeroes if no device was named */
};

struct live_id {
	char s[12];
};

/* What a query may want beyond the qdiscs' options and statistics, in the kernel's order. */
enum {
	LIVE_DOWNLOAD	= 1 << 0,	/* the qdiscs of the ifb that carries the download */
	LIVE_CLASSES	= 1 << 1,	/* histograms and hosts; the qdiscs are then sorted */
	LIVE_GROUPS	= 1 << 2,	/* with LIVE_CLASSES */
};

/*
 * Fills @list with the qdiscs of @dev, or of all devices if that is NULL.
 * Returns 0, even if there are none; -ENODEV if there is no such device; or
 * another negative errno. After an error @list is empty.
 */
int live_query(const char *dev, unsigned int wanted, struct live_list *list);

void live_list_free(struct live_list *list);

/* A handle or a parent as tc writes it: "1:", "1:a" or "root". */
struct live_id live_id_text(u32 id);

#endif
