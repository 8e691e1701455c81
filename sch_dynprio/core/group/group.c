// SPDX-License-Identifier: GPL-2.0
/* Making and freeing groups and their leaves, and keeping them in step with their plans. */
#include "tree.h"

/* The arrival times that a leaf keeps. It is small, unless a deadline depends on them. */
#define FEW_AGES	8
#define DEADLINE_AGES	32

static size_t leaf_size(u32 ages)
{
	return sizeof(struct dynprio_group_leaf) + ages * sizeof(struct dynprio_age);
}

/* Multiplying by an odd number mixes the bits, and keeps the serials apart. */
static u32 plan_tag(const struct dynprio_plan *plan)
{
	return plan->serial * 0x9e3779b1;
}

static struct dynprio_group *find(struct dynprio_sched *sched, u32 tag, u32 kind)
{
	return sched->table ? (struct dynprio_group *)dynprio_lookup(sched->table, tag, kind) :
			      NULL;
}

/* NULL if @plan has no flow. */
struct dynprio_group *dynprio_find_group(struct dynprio_sched *sched,
					 const struct dynprio_plan *plan)
{
	return find(sched, plan_tag(plan), DYNPRIO_KIND_GROUP);
}

/* Hands its counters to its plan, which outlasts it. */
void dynprio_group_settle_counters(struct dynprio_group *group)
{
	u32 i;

	for (i = 0; group->plan && i < DYNPRIO_COUNTERS; i++) {
		atomic64_add(group->counters[i], &group->plan->counters[i]);
		group->counters[i] = 0;
	}
}

static void put_group(struct dynprio_sched *sched, struct dynprio_group *group)
{
	while (group->parent && !--group->users) {
		struct dynprio_group *parent = group->parent;

		dynprio_group_settle_counters(group);
		if (group->plan)
			atomic64_set(&group->plan->ceil_clock, group->release.key);
		dynprio_table_free(sched->table, &group->entry, sizeof(*group));
		sched->tree.groups--;
		group = parent;
	}
	dynprio_sched_regroup(sched);
}

/* Returns it with one more user, or NULL. It takes over the caller's use of @parent. */
static struct dynprio_group *get_child(struct dynprio_sched *sched, struct dynprio_group *parent,
				       u32 tag, u32 kind)
{
	struct dynprio_group *group = find(sched, tag, kind);

	if (group) {
		group->users++;
		put_group(sched, parent);
		return group;
	}
	group = (struct dynprio_group *)dynprio_table_alloc(sched->table, tag, kind,
							    sizeof(*group));
	if (!group) {
		put_group(sched, parent);
		return NULL;
	}
	group->parent = parent;
	group->users = 1;
	group->member.by_weight.key = dynprio_newcomer_start(&parent->members, sched->mtu,
							     sched->mtu);
	sched->tree.groups++;
	return group;
}

/* Likewise, with all of its ancestors. NULL is the root's plan. */
static struct dynprio_group *get_planned(struct dynprio_sched *sched, struct dynprio_plan *plan)
{
	struct dynprio_plan *missing[DYNPRIO_MAX_DEPTH];
	struct dynprio_group *group = NULL;
	u32 count = 0;

	for (; plan && count < DYNPRIO_MAX_DEPTH; plan = READ_ONCE(plan->parent)) {
		group = dynprio_find_group(sched, plan);
		if (group)
			break;
		missing[count++] = plan;
	}
	if (group)
		group->users++;
	else
		group = &sched->root;

	while (group && count) {
		plan = missing[--count];
		group = get_child(sched, group, plan_tag(plan), DYNPRIO_KIND_GROUP);
		if (group) {
			group->plan = plan;
			group->release.key = atomic64_read(&plan->ceil_clock);
			dynprio_tree_set_terms(sched, group, &plan->terms);
		}
	}
	return group;
}

static struct dynprio_group *get_capped_host(struct dynprio_sched *sched,
					     const struct dynprio_group_name *name)
{
	struct dynprio_group *group =
		get_child(sched, &sched->root, name->hash, DYNPRIO_KIND_CAPPED);

	if (!group)
		return NULL;
	if (group->terms.ceil != name->terms.ceil || group->terms.weight != name->terms.weight) {
		sched->tree.version += !!group->terms.ceil;
		dynprio_tree_set_terms(sched, group, &name->terms);
	}
	return group;
}

/* Hangs a plan's group where the plan says. Without memory for that, it goes to the top. */
static void rehang(struct dynprio_sched *sched, struct dynprio_group *group)
{
	struct dynprio_group *parent = get_planned(sched, READ_ONCE(group->plan->parent));
	struct dynprio_group *old = group->parent;

	if ((parent ?: &sched->root) != old) {
		dynprio_tree_move(sched, group, parent ?: &sched->root);
		sched->tree.version++;
	}
	put_group(sched, old);
}

/* Tries again for a group that went to the top, if that is where @group hangs. */
static void mend_top(struct dynprio_sched *sched, struct dynprio_group *group)
{
	while (group->parent->parent)
		group = group->parent;
	if (group->plan && READ_ONCE(group->plan->parent))
		rehang(sched, group);
}

/* Inside a group, all works as on a link of the least ceiling above it. */
static void configure_leaf(struct dynprio_sched *sched, struct dynprio_group_leaf *own)
{
	const struct dynprio_group *group;
	u64 rate = sched->cfg.rate;

	for (group = own->leaf.group; group; group = group->parent)
		if (group->terms.ceil && (!rate || group->terms.ceil < rate))
			rate = group->terms.ceil;
	dynprio_queue_configure(sched, &own->queue, rate);
	own->version = sched->tree.version;
}

/* Returns NULL if there is no memory. It takes over the caller's use of @group. */
static struct dynprio_group_leaf *get_leaf(struct dynprio_sched *sched, struct dynprio_group *group,
					   u32 class)
{
	u32 ages = dynprio_config_has_deadlines(&sched->cfg) ? DEADLINE_AGES : FEW_AGES;
	struct dynprio_leaf *known = group->leaf[class];
	struct dynprio_group_leaf *own = NULL;

	if (!known)
		own = (void *)dynprio_table_alloc(sched->table, group->entry.tag + 1 + class,
						  DYNPRIO_KIND_LEAF, leaf_size(ages));
	if (!own) {
		put_group(sched, group);
		return known ? container_of(known, struct dynprio_group_leaf, leaf) : NULL;
	}
	dynprio_leaf_link(&own->leaf, group, &sched->classes[class]);
	dynprio_leaf_set_queue(&own->leaf, &own->queue, sched->table, class);
	dynprio_ages_init(&own->leaf.ages, own->ages, ages);
	own->queue.watch = sched->leaves[class].queue->watch;
	own->version = ~sched->tree.version;
	return own;
}

/* Returns the queue of a flow in @class, for dynprio_put_queue(); or NULL if there is no memory. */
struct dynprio_class_queue *dynprio_get_queue(struct dynprio_sched *sched,
					      const struct dynprio_group_name *name, u32 class)
{
	struct dynprio_class_queue *queue = sched->leaves[class].queue;

	if (name->plan || name->terms.ceil) {
		struct dynprio_group *group = name->plan ? get_planned(sched, name->plan) :
							   get_capped_host(sched, name);
		struct dynprio_group_leaf *own = group ? get_leaf(sched, group, class) : NULL;

		if (!own)
			return NULL;
		mend_top(sched, group);
		if (own->version != sched->tree.version)
			configure_leaf(sched, own);
		queue = &own->queue;
	}
	queue->users++;
	return queue;
}

/* For dynprio_put_queue(). */
void dynprio_free_queue(struct dynprio_sched *sched, struct dynprio_class_queue *queue)
{
	struct dynprio_group_leaf *own = container_of(queue, struct dynprio_group_leaf, queue);
	struct dynprio_group *group = own->leaf.group;

	group->leaf[queue->class] = NULL;
	dynprio_table_free(sched->table, &own->entry, leaf_size(own->leaf.ages.mask + 1));
	put_group(sched, group);
}

/* After a plan's terms or parent have changed. */
void dynprio_plan_changed(struct dynprio_sched *sched, struct dynprio_plan *plan, u64 now)
{
	struct dynprio_group *group = dynprio_find_group(sched, plan);

	if (!group)
		return;
	sched->now = now;
	sched->tree.version++;
	dynprio_tree_set_terms(sched, group, &plan->terms);
	rehang(sched, group);
	/* So that its next packet mends that, and does not wait for the epoch to end. */
	if (group->parent->plan != plan->parent)
		sched->table->generation++;
}

/*
 * Before a plan is freed. Its group lives on under the old terms, until each of its flows has
 * run dry, or has been moved by its next packet.
 */
void dynprio_plan_deleted(struct dynprio_sched *sched, const struct dynprio_plan *plan)
{
	struct dynprio_group *group = dynprio_find_group(sched, plan);

	if (!group)
		return;
	group->plan = NULL;
}
