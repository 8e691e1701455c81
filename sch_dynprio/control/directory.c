// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "directory.h"

static const struct rhashtable_params prefix_params = {
	.head_offset		= offsetof(struct dynprio_address, node),
	.key_offset		= offsetof(struct dynprio_address, prefix),
	.key_len		= sizeof(struct tc_dynprio_prefix),
	.automatic_shrinking	= true,
};

/* Returns NULL if there is no memory. */
struct dynprio_directory *dynprio_directory_new(void)
{
	struct dynprio_directory *dir = kzalloc(sizeof(*dir), GFP_KERNEL_ACCOUNT);

	if (!dir)
		return NULL;
	xa_init_flags(&dir->by_minor, XA_FLAGS_ACCOUNT);
	if (!rhltable_init(&dir->by_prefix, &prefix_params))
		return dir;
	kfree(dir);
	return NULL;
}

static void free_address(void *address, void *unused)
{
	kfree(address);
}

/* Nothing may use it any more. @dir may be NULL. */
void dynprio_directory_free(struct dynprio_directory *dir)
{
	struct dynprio_listing *group;
	unsigned long minor;

	if (!dir)
		return;
	rhltable_free_and_destroy(&dir->by_prefix, free_address, NULL);
	xa_for_each(&dir->by_minor, minor, group)
		kfree(group);
	xa_destroy(&dir->by_minor);
	kfree(dir);
}

/* The result lasts as long as the caller holds RTNL, or is within RCU. */
struct dynprio_address *dynprio_address_find(struct dynprio_directory *dir,
					     const struct tc_dynprio_prefix *prefix,
					     const struct dynprio_address *except)
{
	struct dynprio_address *address, *found = NULL;
	struct rhlist_head *list, *at;

	rcu_read_lock();
	list = rhltable_lookup(&dir->by_prefix, prefix, prefix_params);
	rhl_for_each_entry_rcu(address, at, list, node)
		if (address != except)
			found = address;
	rcu_read_unlock();
	return found;
}

/* It goes to the end of the group's list. Returns NULL if there is no memory. */
struct dynprio_address *dynprio_address_add(struct dynprio_directory *dir,
					    struct dynprio_listing *group,
					    const struct tc_dynprio_prefix *prefix)
{
	struct dynprio_address *address = kzalloc(sizeof(*address), GFP_KERNEL_ACCOUNT);

	if (!address)
		return NULL;
	address->prefix = *prefix;
	address->group = group;
	if (rhltable_insert(&dir->by_prefix, &address->node, prefix_params)) {
		kfree(address);
		return NULL;
	}
	list_add_tail_rcu(&address->list, &group->addresses);
	group->address_count++;
	if (!dir->len_count[prefix->prefix_len]++)
		set_bit(prefix->prefix_len, dir->lens_in_use);
	return address;
}

void dynprio_address_del(struct dynprio_directory *dir, struct dynprio_address *address)
{
	if (!--dir->len_count[address->prefix.prefix_len])
		clear_bit(address->prefix.prefix_len, dir->lens_in_use);
	address->group->address_count--;
	list_del_rcu(&address->list);
	rhltable_remove(&dir->by_prefix, &address->node, prefix_params);
	kfree_rcu(address, rcu);
}

/* One lookup for each length that is in use, the longest first. There are seldom over four. */
static struct dynprio_listing *longest_match(struct dynprio_directory *dir, const __be32 address[4],
					     int *prefix_len)
{
	/* ::/0 means all of IPv6, though mapped IPv4 addresses lie within it. */
	int family_len = dynprio_address_is_ipv4(address) ? DYNPRIO_IPV4_PREFIX : 0;
	u32 least = max(family_len, *prefix_len + 1);
	u32 above = DYNPRIO_PREFIX_LENS, len, i;

	for (; above && (len = find_last_bit(dir->lens_in_use, above)) < above && len >= least;
	     above = len) {
		struct tc_dynprio_prefix prefix = { .prefix_len = len };
		const struct dynprio_address *found;

		for (i = 0; i < 4; i++)
			prefix.address[i] = address[i] & dynprio_prefix_mask(len, i);
		found = dynprio_address_find(dir, &prefix, NULL);
		if (found) {
			*prefix_len = len;
			return found->group;
		}
	}
	return NULL;
}

/*
 * For the core's find_plan(), under a qdisc's lock. A plan is freed only after that lock has
 * been taken once more, so it lasts until the core is told.
 */
struct dynprio_plan *dynprio_directory_find(struct dynprio_directory *dir, u32 minor,
					    const __be32 address[4], int *prefix_len)
{
	struct dynprio_listing *group;

	rcu_read_lock();
	group = minor ? dynprio_listing_of(dir, minor) : longest_match(dir, address, prefix_len);
	rcu_read_unlock();
	return group ? &group->plan : NULL;
}
