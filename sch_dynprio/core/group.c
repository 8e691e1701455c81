// SPDX-License-Identifier: GPL-2.0
/* Making and freeing groups and their queues, and keeping them in step with their plans. */
#include "tree.h"

/* A host's clock is taken over once it has been unused for twice as long as a flow is kept. */
#define CLOCK_KEPT_NS	(2ULL * DYNPRIO_IDLE_TICKS << DYNPRIO_TICK_SHIFT)
#define CLOCK_WAYS	8

static size_t group_size(const struct dynprio_sched *sched)
{
	return sizeof(struct dynprio_group) +
	       sched->cfg.classes * sizeof(struct dynprio_group_queue *);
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
		dynprio_table_free(sched->table, &group->entry, group_size(sched));
		sched->tree->groups--;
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
							    group_size(sched));
	if (!group) {
		put_group(sched, parent);
		return NULL;
	}
	group->parent = parent;
	group->users = 1;
	group->ceil_clock = &group->own_clock;
	group->member.is_child = true;
	group->member.by_weight.key = dynprio_newcomer_start(&parent->members, sched->mtu,
							     sched->mtu);
	sched->tree->groups++;
	return group;
}

/* Likewise, with all of its ancestors. NULL is the root's plan. */
static struct dynprio_group *get_planned(struct dynprio_sched *sched, struct dynprio_plan *plan)
{
	struct dynprio_plan *missing[DYNPRIO_MAX_DEPTH];
	struct dynprio_group *group = NULL;
	u32 count = 0;

	for (; plan && count < DYNPRIO_MAX_DEPTH; plan = READ_ONCE(plan->parent)) {
		group = find(sched, plan_tag(plan), DYNPRIO_KIND_GROUP);
		if (group)
			break;
		missing[count++] = plan;
	}
	if (group)
		group->users++;
	else
		group = sched->tree->root;

	while (group && count) {
		plan = missing[--count];
		group = get_child(sched, group, plan_tag(plan), DYNPRIO_KIND_GROUP);
		if (group) {
			group->plan = plan;
			group->ceil_clock = &plan->ceil_clock;
			group->release.key = atomic64_read(&plan->ceil_clock);
			dynprio_tree_set_terms(sched, group, &plan->terms);
		}
	}
	return group;
}

/*
 * The clock that all queues of a dynprio_mq use for one host. If two claim a slot at once, or
 * none is free, two hosts share a ceiling for a while, which errs on the side of holding it.
 */
static atomic64_t *shared_clock(struct dynprio_host_clocks *clocks, const __be32 address[4],
				u64 now)
{
	struct dynprio_host_clock *slot, *unused = NULL;
	u32 word[4], hash, way;

	memcpy(word, address, sizeof(word));
	hash = hsiphash_4u32(word[0], word[1], word[2], word[3], &clocks->key);
	for (way = 0; way < CLOCK_WAYS; way++) {
		slot = &clocks->slot[(hash ^ way) % DYNPRIO_HOST_CLOCKS];
		if (atomic64_read(&slot->owner) == hash)
			return &slot->clock;
		if (!unused && (!atomic64_read(&slot->owner) ||
				dynprio_before(atomic64_read(&slot->clock) + CLOCK_KEPT_NS, now)))
			unused = slot;
	}
	if (!unused)
		return &slot->clock;
	atomic64_set(&unused->owner, hash);
	atomic64_set(&unused->clock, now);
	return &unused->clock;
}

static struct dynprio_group *get_capped_host(struct dynprio_sched *sched,
					     const struct dynprio_group_name *name, u64 now)
{
	struct dynprio_group *group =
		get_child(sched, sched->tree->root, name->hash, DYNPRIO_KIND_CAPPED);

	if (!group)
		return NULL;
	if (sched->host_clocks)
		group->ceil_clock = shared_clock(sched->host_clocks, name->address, now);
	if (group->terms.ceil != name->terms.ceil || group->terms.weight != name->terms.weight) {
		sched->tree->version += !!group->terms.ceil;
		dynprio_tree_set_terms(sched, group, &name->terms);
	}
	return group;
}

/* Inside a group, all works as on a link of the least ceiling above it. */
static void configure_queue(struct dynprio_sched *sched, struct dynprio_group_queue *own)
{
	const struct dynprio_group *group;
	u64 rate = sched->cfg.rate;

	for (group = own->group; group; group = group->parent)
		if (group->terms.ceil && (!rate || group->terms.ceil < rate))
			rate = group->terms.ceil;
	dynprio_queue_configure(sched, &own->queue, rate);
	own->version = sched->tree->version;
}

/*
 * Returns the queue of a flow in @class, for dynprio_put_queue(); or NULL if there is no memory.
 * That is the class's own if @name is no group's.
 */
struct dynprio_class_queue *dynprio_get_queue(struct dynprio_sched *sched,
					      const struct dynprio_group_name *name, u32 class,
					      u64 now)
{
	struct dynprio_group_queue *own;
	struct dynprio_group *group;

	if (!name->plan && !name->terms.ceil)
		return sched->classes[class].queue;
	group = name->plan ? get_planned(sched, name->plan) : get_capped_host(sched, name, now);
	if (!group)
		return NULL;

	own = group->queue[class];
	if (own) {
		put_group(sched, group);
	} else {
		own = (void *)dynprio_table_alloc(sched->table, group->entry.tag + 1 + class,
						  DYNPRIO_KIND_QUEUE, sizeof(*own));
		if (!own) {
			put_group(sched, group);
			return NULL;
		}
		group->queue[class] = own;
		own->group = group;
		own->version = ~sched->tree->version;
		own->queue.table = sched->table;
		own->queue.watch = sched->classes[class].queue->watch;
		own->queue.class = class;
		own->queue.grouped = true;
	}
	if (own->version != sched->tree->version)
		configure_queue(sched, own);
	own->users++;
	return &own->queue;
}

void dynprio_put_queue(struct dynprio_sched *sched, struct dynprio_class_queue *queue)
{
	struct dynprio_group_queue *own = dynprio_group_queue(queue);
	struct dynprio_group *group;

	if (!queue->grouped || --own->users)
		return;
	group = own->group;
	group->queue[queue->class] = NULL;
	dynprio_table_free(sched->table, &own->entry, sizeof(*own));
	put_group(sched, group);
}

/*
 * After a plan's terms or parent have changed. Returns false if there was no memory for the new
 * parent, so that the group is at the top for now; call it again then.
 */
bool dynprio_plan_changed(struct dynprio_sched *sched, struct dynprio_plan *plan, u64 now)
{
	struct dynprio_group *group = find(sched, plan_tag(plan), DYNPRIO_KIND_GROUP);
	struct dynprio_group *parent, *old;

	if (!group)
		return true;
	sched->tree->now = max_t(u64, sched->tree->now, now);
	sched->tree->version++;
	dynprio_tree_set_terms(sched, group, &plan->terms);
	parent = get_planned(sched, plan->parent);
	old = group->parent;
	if (parent != old)
		dynprio_tree_move(sched, group, parent ?: sched->tree->root);
	put_group(sched, old);
	return parent;
}

/*
 * Before a plan is freed. Its group lives on under the old terms, until each of its flows has
 * run dry, or has been moved by its next packet.
 */
void dynprio_plan_deleted(struct dynprio_sched *sched, const struct dynprio_plan *plan)
{
	struct dynprio_group *group = find(sched, plan_tag(plan), DYNPRIO_KIND_GROUP);

	if (!group)
		return;
	group->plan = NULL;
	group->ceil_clock = &group->own_clock;
}

/* Adds what this scheduler holds to @stats, and hands its counters to the plan. */
void dynprio_plan_report(struct dynprio_sched *sched, const struct dynprio_plan *plan, u64 now,
			 struct tc_dynprio_group_stats *stats)
{
	struct dynprio_group *group = find(sched, plan_tag(plan), DYNPRIO_KIND_GROUP);

	if (!group)
		return;
	dynprio_group_settle_counters(group);
	dynprio_group_note_wait(group, 0, now);
	stats->backlog_bytes += group->entry.backlog;
	stats->backlog_packets += group->packets;
	stats->flows += group->flows;
	stats->recent_max_delay_us = max_t(u32, stats->recent_max_delay_us,
					   max_t(u32, group->max_delay_us[0],
						 group->max_delay_us[1]));
}
