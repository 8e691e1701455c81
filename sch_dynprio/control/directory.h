/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A qdisc's groups, by their numbers and by their prefixes. It is changed under RTNL. Packets
 * and dumps read it under RCU, as the queues of a dynprio_mq have no lock in common.
 */
#ifndef _DYNPRIO_DIRECTORY_H
#define _DYNPRIO_DIRECTORY_H

#include <linux/rhashtable.h>
#include <linux/xarray.h>

#include "core/group/plan.h"
#include "core/lib/address.h"

#define DYNPRIO_PREFIX_LENS	(DYNPRIO_ADDRESS_BITS + 1)

/* A group as tc sees it. */
struct dynprio_listing {
	struct dynprio_plan plan;
	struct list_head children, sibling;
	struct list_head addresses;
	u32 address_count;
	u32 weight;		/* as typed */
	u32 place;		/* under dynprio_mq, once it has been at the top; see mq_steer.c */
	u64 cookie;
	char name[DYNPRIO_NAME_SIZE];
	struct rcu_head rcu;
};

struct dynprio_address {
	struct rhlist_head node;
	struct tc_dynprio_prefix prefix;
	struct dynprio_listing *group;
	struct list_head list;
	struct rcu_head rcu;
};

struct dynprio_directory {
	struct xarray by_minor;
	struct rhltable by_prefix;	/* during a change, two groups may have the same */
	DECLARE_BITMAP(lens_in_use, DYNPRIO_PREFIX_LENS);
	u32 len_count[DYNPRIO_PREFIX_LENS];
	u32 last_serial;
	bool filters_sought;	/* during a walk; see dynprio_walk_groups() */
};

struct dynprio_directory *dynprio_directory_new(void);
void dynprio_directory_free(struct dynprio_directory *dir);
struct dynprio_address *dynprio_address_find(struct dynprio_directory *dir,
					     const struct tc_dynprio_prefix *prefix,
					     const struct dynprio_address *except);
struct dynprio_address *dynprio_address_add(struct dynprio_directory *dir,
					    struct dynprio_listing *group,
					    const struct tc_dynprio_prefix *prefix);
void dynprio_address_del(struct dynprio_directory *dir, struct dynprio_address *address);
struct dynprio_plan *dynprio_directory_find(struct dynprio_directory *dir, u32 minor,
					    const __be32 address[4], int *prefix_len);

/* @dir may be NULL. */
static inline struct dynprio_listing *dynprio_listing_of(struct dynprio_directory *dir, u32 minor)
{
	return dir ? xa_load(&dir->by_minor, minor) : NULL;
}

#endif
