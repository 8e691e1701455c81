// SPDX-License-Identifier: GPL-2.0
/*
 * Adding, changing and deleting a group. A request is checked, and all memory allocated, before
 * anything is put into force. Each instance is then told, under its own lock.
 */
#include <linux/slab.h>

#include "groups.h"

#define ATTR(name)	TCA_DYNPRIO_GROUP_##name

static const struct nla_policy policy[TCA_DYNPRIO_GROUP_MAX + 1] = {
	[ATTR(PAD)]		= { .type = NLA_FLAG },
	[TCA_DYNPRIO_CLASS_SLOPE ... TCA_DYNPRIO_CLASS_MAX] = {
		.type = NLA_REJECT,
		.reject_message = "a group takes rate, ceil, weight, address and name",
	},
	[ATTR(DEFAULTS)]	= { .type = NLA_FLAG },
	[ATTR(RATE)]		= { .type = NLA_U64 },
	[ATTR(CEIL)]		= { .type = NLA_U64 },
	[ATTR(WEIGHT)]		= { .type = NLA_U32 },
	[ATTR(ADDRESSES)]	= { .type = NLA_BINARY },
	[ATTR(CLEAR)]		= { .type = NLA_FLAG },
	[ATTR(TAKE)]		= { .type = NLA_FLAG },
	[ATTR(NAME)]		= { .type = NLA_NUL_STRING, .len = DYNPRIO_NAME_SIZE - 1 },
	[ATTR(COOKIE)]		= { .type = NLA_U64 },
};

/* What a request comes to. */
struct wish {
	struct nlattr *tb[TCA_DYNPRIO_GROUP_MAX + 1];
	struct dynprio_listing *parent;
	struct dynprio_terms terms;
	u32 weight;
	bool clear;		/* the addresses in force go */
	const struct tc_dynprio_prefix *prefix;
	u32 prefixes;
};

static int refuse(struct netlink_ext_ack *extack, int err, const char *message)
{
	if (extack)
		extack->_msg = message;
	return err;
}

static struct dynprio_listing *parent_of(const struct dynprio_listing *group)
{
	return group->plan.parent ? container_of(group->plan.parent, struct dynprio_listing, plan) :
				    NULL;
}

/* The levels that @group and those inside it take. It recurses DYNPRIO_MAX_DEPTH times at most. */
static u32 height_of(const struct dynprio_listing *group)
{
	const struct dynprio_listing *child;
	u32 below = 0;

	list_for_each_entry(child, &group->children, sibling)
		below = max(below, height_of(child));
	return below + 1;
}

/* @group is NULL if it is new. @parentid is 0 if the request names none. */
static const char *read_parent(struct dynprio_directory *dir, const struct dynprio_listing *group,
			       u32 parentid, struct wish *wish)
{
	const struct dynprio_listing *above;
	u32 depth = 0;

	wish->parent = group ? parent_of(group) : NULL;
	if (!parentid)
		return NULL;
	wish->parent = dynprio_listing_of(dir, TC_H_MIN(parentid));
	if (parentid == TC_H_ROOT)
		wish->parent = NULL;
	else if (TC_H_MIN(parentid) && !wish->parent)
		return "the parent is neither the qdisc nor one of its groups";
	if (group && wish->parent == parent_of(group))
		return NULL;

	for (above = wish->parent; above; above = parent_of(above), depth++)
		if (above == group)
			return "a group cannot be inside itself";
	if (depth + (group ? height_of(group) : 1) > DYNPRIO_MAX_DEPTH)
		return "groups nest only " __stringify(DYNPRIO_MAX_DEPTH) " deep";
	return NULL;
}

static const char *read_terms(const struct dynprio_listing *group, struct wish *wish)
{
	struct nlattr **tb = wish->tb;
	bool fresh = !group || tb[ATTR(DEFAULTS)];

	wish->terms = fresh ? (struct dynprio_terms){} : group->plan.terms;
	wish->weight = fresh ? 0 : group->weight;
	wish->clear = fresh || tb[ATTR(CLEAR)];
	if (tb[ATTR(RATE)])
		wish->terms.rate = nla_get_u64(tb[ATTR(RATE)]);
	if (tb[ATTR(CEIL)])
		wish->terms.ceil = nla_get_u64(tb[ATTR(CEIL)]);
	if (tb[ATTR(WEIGHT)])
		wish->weight = nla_get_u32(tb[ATTR(WEIGHT)]);

	if (!dynprio_option_allows(TCA_DYNPRIO_RATE, wish->terms.rate) ||
	    !dynprio_option_allows(TCA_DYNPRIO_RATE, wish->terms.ceil))
		return "a group's \"rate\" and \"ceil\" must be 8kbit to 400gbit";
	if (wish->terms.ceil && wish->terms.rate > wish->terms.ceil)
		return "a group's \"rate\" must not be above its \"ceil\"";
	if (tb[ATTR(WEIGHT)] && !dynprio_option_allows(TCA_DYNPRIO_HOST_RULES, wish->weight))
		return "a group's \"weight\" must be 0.1 to 100";
	wish->terms.weight = dynprio_weight(wish->weight);
	return NULL;
}

static const char *read_addresses(struct dynprio_directory *dir,
				  const struct dynprio_listing *group, struct wish *wish)
{
	const struct nlattr *attr = wish->tb[ATTR(ADDRESSES)];
	u32 total = wish->clear ? 0 : group->address_count, i;

	if (!attr)
		return NULL;
	if (nla_len(attr) % sizeof(*wish->prefix))
		return "a group's \"address\" must be a prefix";
	wish->prefix = nla_data(attr);
	wish->prefixes = nla_len(attr) / sizeof(*wish->prefix);
	for (i = 0; i < wish->prefixes; i++) {
		const struct tc_dynprio_prefix *prefix = &wish->prefix[i];
		const struct dynprio_address *taken;

		if (prefix->prefix_len > DYNPRIO_ADDRESS_BITS ||
		    !dynprio_address_in(prefix->address, prefix->address, prefix->prefix_len))
			return "a group's \"address\" must be a prefix";
		taken = dir ? dynprio_address_find(dir, prefix, NULL) : NULL;
		if (taken && taken->group != group && !wish->tb[ATTR(TAKE)])
			return "another group has that \"address\" already";
		total += wish->clear || !taken || taken->group != group;
	}
	return total > DYNPRIO_MAX_PREFIXES ? "a group has room for 1024 addresses" : NULL;
}

static int make_directory(const struct dynprio_instances *qdisc)
{
	struct dynprio_directory *dir = dynprio_directory_new();
	u32 i;

	if (!dir)
		return -ENOMEM;
	for (i = 0; i < qdisc->count; i++) {
		struct dynprio_qdisc *q = qdisc_priv(qdisc->instances[i]);

		/* Pairs with dynprio_directory_of(), for a dump that does not hold RTNL. */
		smp_store_release(&q->directory, dir);
	}
	return 0;
}

/*
 * Tells each instance that @group has changed, or is @deleted. If @regrouped, addresses have come
 * or gone, so each flow's group is looked up again.
 */
static void tell_instances(const struct dynprio_instances *qdisc, struct dynprio_listing *group,
			   bool deleted, bool regrouped)
{
	u32 i;

	for (i = 0; i < qdisc->count; i++) {
		struct Qdisc *sch = qdisc->instances[i];
		struct dynprio_qdisc *q = qdisc_priv(sch);
		struct dynprio_sched *sched = &q->sched;

		sch_tree_lock(sch);
		if (deleted)
			dynprio_plan_deleted(sched, &group->plan);
		else
			dynprio_plan_changed(sched, &group->plan, ktime_get_ns());
		if (regrouped && sched->table)
			sched->table->generation++;
		sched->has_plans = !xa_empty(&q->directory->by_minor);
		dynprio_sched_regroup(sched);
		/* The timer may be set for a slot at the old ceiling. */
		if (qdisc_qlen(sch))
			qdisc_watchdog_schedule_ns(&q->watchdog, sched->shaper.next_ns);
		sch_tree_unlock(sch);
	}
}

static void drop_last_addresses(struct dynprio_directory *dir, struct dynprio_listing *group,
				u32 count)
{
	while (count--)
		dynprio_address_del(dir, list_last_entry(&group->addresses, struct dynprio_address,
							 list));
}

/* The new ones are added before the old ones go, so that no packet finds neither. */
static int set_addresses(struct dynprio_directory *dir, struct dynprio_listing *group,
			 const struct wish *wish)
{
	u32 old = group->address_count, i;

	for (i = 0; i < wish->prefixes; i++) {
		if (!dynprio_address_add(dir, group, &wish->prefix[i])) {
			drop_last_addresses(dir, group, i);
			return -ENOMEM;
		}
	}
	while (wish->clear && old--)
		dynprio_address_del(dir, list_first_entry(&group->addresses, struct dynprio_address,
							  list));

	/* Of two that are alike, one of this group's stays. */
	for (i = 0; i < wish->prefixes; i++) {
		struct dynprio_address *one, *other;

		while ((one = dynprio_address_find(dir, &wish->prefix[i], NULL)) &&
		       (other = dynprio_address_find(dir, &wish->prefix[i], one)))
			dynprio_address_del(dir, one->group == group ? other : one);
	}
	return 0;
}

static void set_plan(struct dynprio_listing *group, const struct wish *wish)
{
	struct nlattr *const *tb = wish->tb;

	group->plan.terms = wish->terms;
	group->weight = wish->weight;
	WRITE_ONCE(group->plan.parent, wish->parent ? &wish->parent->plan : NULL);
	list_del_init(&group->sibling);
	if (wish->parent)
		list_add(&group->sibling, &wish->parent->children);

	if (tb[ATTR(DEFAULTS)]) {
		group->name[0] = '\0';
		group->cookie = 0;
	}
	if (tb[ATTR(NAME)])
		nla_strscpy(group->name, tb[ATTR(NAME)], sizeof(group->name));
	if (tb[ATTR(COOKIE)])
		group->cookie = nla_get_u64(tb[ATTR(COOKIE)]);
}

static void remove_group(const struct dynprio_instances *qdisc, struct dynprio_listing *group)
{
	struct dynprio_directory *dir = dynprio_directory_of(qdisc->instances[0]);

	xa_erase(&dir->by_minor, group->plan.minor);
	drop_last_addresses(dir, group, group->address_count);
	list_del(&group->sibling);
	tell_instances(qdisc, group, true, true);
	kfree_rcu(group, rcu);
}

static int add_group(const struct dynprio_instances *qdisc, u32 minor, const struct wish *wish)
{
	struct dynprio_listing *group;
	struct dynprio_directory *dir;

	if (!dynprio_directory_of(qdisc->instances[0]) && make_directory(qdisc))
		return -ENOMEM;
	dir = dynprio_directory_of(qdisc->instances[0]);
	group = kzalloc(sizeof(*group), GFP_KERNEL_ACCOUNT);
	if (!group)
		return -ENOMEM;
	INIT_LIST_HEAD(&group->children);
	INIT_LIST_HEAD(&group->sibling);
	INIT_LIST_HEAD(&group->addresses);
	group->plan.serial = ++dir->last_serial;
	group->plan.minor = minor;
	set_plan(group, wish);

	if (xa_insert(&dir->by_minor, minor, group, GFP_KERNEL_ACCOUNT) ||
	    set_addresses(dir, group, wish)) {
		remove_group(qdisc, group);
		return -ENOMEM;
	}
	tell_instances(qdisc, group, false, true);
	return 0;
}

static int alter_group(const struct dynprio_instances *qdisc, struct dynprio_listing *group,
		       const struct wish *wish)
{
	int err = set_addresses(dynprio_directory_of(qdisc->instances[0]), group, wish);

	if (!err)
		set_plan(group, wish);
	tell_instances(qdisc, group, false, wish->clear || wish->prefixes);
	return err;
}

/* @classid must be one that a group can have. */
int dynprio_change_group(const struct dynprio_instances *qdisc, u32 classid, u32 parentid,
			 struct nlattr *opt, unsigned long *arg, struct netlink_ext_ack *extack)
{
	struct dynprio_directory *dir = dynprio_directory_of(qdisc->instances[0]);
	struct dynprio_listing *group = dynprio_listing_of(dir, TC_H_MIN(classid));
	const struct dynprio_qdisc *q = qdisc_priv(qdisc->instances[0]);
	struct wish wish = {};
	const char *error;
	int err = 0;

	if (!q->sched.cfg.flows)
		return refuse(extack, -EINVAL, "\"fifo\" has no groups: choose a flow mode first");
	if (q->children)
		return refuse(extack, -EBUSY, "a child qdisc would bypass the groups: delete it first");
	if (opt && nla_len(opt))
		err = nla_parse_nested(wish.tb, TCA_DYNPRIO_GROUP_MAX, opt, policy, extack);
	if (err)
		return err;
	error = read_parent(dir, group, parentid, &wish) ?: read_terms(group, &wish) ?:
		read_addresses(dir, group, &wish);
	if (error)
		return refuse(extack, -EINVAL, error);

	err = group ? alter_group(qdisc, group, &wish) : add_group(qdisc, TC_H_MIN(classid), &wish);
	if (err)
		return dynprio_no_memory(extack);
	*arg = TC_H_MIN(classid);
	return 0;
}

/* The group must exist. Its packets are still sent. */
int dynprio_delete_group(const struct dynprio_instances *qdisc, u32 minor,
			 struct netlink_ext_ack *extack)
{
	struct dynprio_listing *group =
		dynprio_listing_of(dynprio_directory_of(qdisc->instances[0]), minor);

	if (!list_empty(&group->children))
		return refuse(extack, -EBUSY, "the group has others inside it: delete or move them first");
	remove_group(qdisc, group);
	return 0;
}
