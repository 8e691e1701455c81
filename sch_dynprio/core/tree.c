// SPDX-License-Identifier: GPL-2.0
#include "fixed.h"
#include "tree.h"

/* A member that wakes keeps this much of the rate that it has not used. */
#define RATE_CREDIT_NS	(10 * NSEC_PER_MSEC)

/* Members that are further behind than this are oversold, and never make up for it. */
#define MAX_BEHIND_NS	(200 * NSEC_PER_MSEC)

/* One packet in this many goes by weight, so that no rates starve those that have none. */
#define ASSURED_RUN	128

/* How far the packets of no group may run ahead of their turn, for a call among them. */
#define URGENT_PACKETS	8

/* Bounds the work of one dequeue. */
#define RELEASE_STEP	64

static u32 coins(const struct dynprio_group *group, u64 key)
{
	return dynprio_coins(group->entry.tag, key);
}

static u64 time_of(u32 len, u64 byte_time)
{
	return len * byte_time >> DYNPRIO_TIME_SHIFT;
}

static __always_inline void set_rate(struct dynprio_sched *sched, struct dynprio_group *in,
				     struct dynprio_member *member, u64 rate)
{
	struct dynprio_heap_node *due = &member->by_rate;
	u64 old = member->ready ? member->rate : 0;

	in->assured_rate += rate - old;
	if (old && !rate) {
		dynprio_heap_del(due, coins(in, due->key));
	} else if (rate && !old) {
		u64 floor = sched->tree->now - in->lost_ns - RATE_CREDIT_NS;

		if (in->assured)
			floor = dynprio_earlier(floor, in->assured->key);
		due->key = member->rate ? dynprio_later(due->key, floor) : floor;
		dynprio_heap_add(&in->assured, due, coins(in, due->key));
	}
	/* One that leaves keeps its rate, which saves a division when it is back. */
	if (rate && rate != member->rate) {
		member->byte_time = dynprio_byte_time(rate);
		member->rate = rate;
	}
}

/* Puts a member of @in into its heaps, or takes it out. Returns whether anything changed. */
static __always_inline bool set_member(struct dynprio_sched *sched, struct dynprio_group *in,
				       struct dynprio_member *member, bool ready, u64 rate)
{
	struct dynprio_heap_node *turn = &member->by_weight;

	if (ready == member->ready && (!ready || rate == member->rate))
		return false;
	set_rate(sched, in, member, ready ? rate : 0);
	if (ready && !rate)
		member->rate = 0;
	if (ready && !member->ready) {
		turn->key = dynprio_later(turn->key,
					  dynprio_earliest_start(&in->members, DYNPRIO_AHEAD, sched->mtu));
		dynprio_heap_add(&in->members.first[DYNPRIO_AHEAD], turn, coins(in, turn->key));
	} else if (!ready) {
		dynprio_heap_del(turn, coins(in, turn->key));
	}
	if (member->is_child)
		sched->tree->ready_groups += ready - member->ready;
	member->ready = ready;
	return true;
}

static bool may_send(const struct dynprio_group *group)
{
	return group->members.first[DYNPRIO_AHEAD] && !group->throttled;
}

static u64 assured_rate(const struct dynprio_group *group)
{
	u64 most = group->terms.ceil ?: DYNPRIO_MAX_RATE;

	return min_t(u64, group->terms.rate ?: group->assured_rate, most);
}

/* A group that has a packet again, but whose last one has yet to be paid for, waits for that. */
static __always_inline void check_ceiling(struct dynprio_sched *sched, struct dynprio_group *group)
{
	struct dynprio_tree *tree = sched->tree;
	u64 key = group->release.key;

	if (!may_send(group) || key <= tree->now + sched->ceil_burst_ns)
		return;
	group->throttled = true;
	dynprio_heap_add(&tree->throttled, &group->release, coins(group, key));
}

/* After a change in @group, tells its ancestors. An idle link's lateness is not made up for. */
static void propagate(struct dynprio_sched *sched, struct dynprio_group *group, u64 since_ns)
{
	for (; group->parent; group = group->parent) {
		if (!group->member.ready && !group->throttled) {
			check_ceiling(sched, group);
			if (may_send(group))
				group->release.key = max_t(u64, group->release.key, since_ns);
		}
		if (!set_member(sched, group->parent, &group->member, may_send(group),
				assured_rate(group)))
			return;
	}
}

/* @group has packets of its own now, or no longer. */
void dynprio_tree_set_ready(struct dynprio_sched *sched, struct dynprio_group *group, bool ready)
{
	if (set_member(sched, group, &group->own, ready, 0))
		propagate(sched, group, sched->tree->now);
	/* A group with nothing left need not be woken, and may be freed. */
	for (; !ready && group->parent && !group->packets; group = group->parent) {
		if (group->throttled)
			dynprio_heap_del(&group->release, coins(group, group->release.key));
		group->throttled = false;
	}
}

static bool root_is_urgent(const struct dynprio_sched *sched)
{
	unsigned long set = sched->backlogged;
	const struct dynprio_class *cl;

	dynprio_for_each_class(cl, sched->classes, set)
		if (dynprio_has_sparse_flow(cl->queue))
			return true;
	return false;
}

/*
 * Brings the root's own member up to date with the classes' own queues. While a call waits
 * there, its turn comes a little earlier, as it would among hosts.
 */
void dynprio_tree_follow_root(struct dynprio_sched *sched)
{
	u64 lead = URGENT_PACKETS * dynprio_plain_work(sched->mtu);
	struct dynprio_tree *tree = sched->tree;
	struct dynprio_group *root = tree->root;
	struct dynprio_heap_node *turn = &root->own.by_weight;
	bool urgent = root_is_urgent(sched);

	if (!root->own.ready && tree->urgent) {
		turn->key += lead;
		tree->urgent = false;
	}
	set_member(sched, root, &root->own, sched->backlogged, 0);
	if (!root->own.ready || urgent == tree->urgent)
		return;
	tree->urgent = urgent;
	if (urgent)
		dynprio_heap_hasten(&root->members.first[DYNPRIO_AHEAD], turn, turn->key - lead,
				    coins(root, turn->key));
	else
		dynprio_heap_delay(turn, turn->key + lead, coins(root, turn->key));
}

static void unthrottle(struct dynprio_sched *sched, struct dynprio_group *group)
{
	dynprio_heap_del(&group->release, coins(group, group->release.key));
	group->throttled = false;
}

void dynprio_tree_release_due(struct dynprio_sched *sched)
{
	struct dynprio_tree *tree = sched->tree;
	u32 left = RELEASE_STEP;

	while (dynprio_tree_has_due(sched) && left--) {
		struct dynprio_group *group = container_of(tree->throttled, struct dynprio_group,
							   release);
		u64 due_ns = min_t(u64, group->release.key, tree->now);

		if (!dynprio_tree_is_ready(sched))
			dynprio_shaper_wake(&sched->shaper, due_ns);
		unthrottle(sched, group);
		propagate(sched, group, due_ns);
	}
}

/* The rest of a slot at the old ceiling is rescaled, so that a change causes no pause or burst. */
void dynprio_tree_set_terms(struct dynprio_sched *sched, struct dynprio_group *group,
			    const struct dynprio_terms *terms)
{
	u64 old = group->byte_time, now = sched->tree->now;

	group->terms = *terms;
	group->byte_time = group->terms.ceil ? dynprio_byte_time(group->terms.ceil) : 0;
	if (old && old != group->byte_time && group->release.key > now) {
		if (group->throttled)
			unthrottle(sched, group);
		group->release.key = now +
				     dynprio_scale(group->release.key - now, group->byte_time, old);
		atomic64_set(group->ceil_clock, group->release.key);
	}
	propagate(sched, group, now);
}

static void add_to_ancestors(const struct dynprio_group *group, int sign)
{
	struct dynprio_group *above;

	for (above = group->parent; above->parent; above = above->parent) {
		above->entry.backlog += sign * group->entry.backlog;
		above->packets += sign * group->packets;
		above->flows += sign * group->flows;
	}
}

/* Hangs @group, with all that it holds, under @parent. */
void dynprio_tree_move(struct dynprio_sched *sched, struct dynprio_group *group,
		       struct dynprio_group *parent)
{
	struct dynprio_group *old = group->parent;

	add_to_ancestors(group, -1);
	set_member(sched, old, &group->member, false, 0);
	propagate(sched, old, sched->tree->now);
	if (!old->packets && old->parent)
		dynprio_tree_set_ready(sched, old, false);

	group->parent = parent;
	group->member.by_weight.key = parent->members.present[DYNPRIO_AHEAD];
	group->member.rate = 0;
	add_to_ancestors(group, 1);
	propagate(sched, group, sched->tree->now);
}

static struct dynprio_member *pick_member(struct dynprio_sched *sched, struct dynprio_group *group)
{
	s64 behind_ns = -1;

	if (group->assured && group->assured_run < ASSURED_RUN * sched->mtu)
		behind_ns = sched->tree->now - group->lost_ns - group->assured->key;
	group->turn_is_assured = behind_ns >= 0;
	if (!group->turn_is_assured)
		return container_of(group->members.first[DYNPRIO_AHEAD], struct dynprio_member, by_weight);
	if (behind_ns > (s64)MAX_BEHIND_NS)
		group->lost_ns += behind_ns - MAX_BEHIND_NS;
	return container_of(group->assured, struct dynprio_member, by_rate);
}

/* The group whose own packet goes next. The tree must be ready. */
struct dynprio_group *dynprio_tree_pick(struct dynprio_sched *sched)
{
	struct dynprio_group *group = sched->tree->root;
	struct dynprio_member *member;

	while ((member = pick_member(sched, group))->is_child)
		group = container_of(member, struct dynprio_group, member);
	return group;
}

/* @member has sent @len bytes in its turn, and is now @ready or not, with @rate. */
static __always_inline void charge_member(struct dynprio_sched *sched, struct dynprio_group *in,
					  struct dynprio_member *member, u32 len, u64 weight,
					  bool ready, u64 rate)
{
	struct dynprio_heap_node *node = &member->by_weight;
	u64 key;

	if (in->turn_is_assured) {
		node = &member->by_rate;
		key = node->key + time_of(len, member->byte_time);
		in->assured_run += len;
	} else {
		dynprio_rivals_advance(&in->members, DYNPRIO_AHEAD, node->key);
		key = node->key + dynprio_work(len, weight);
		in->assured_run = 0;
	}
	if (ready)
		dynprio_heap_delay(node, key, coins(in, key));
	set_member(sched, in, member, ready, rate);
	node->key = key;
}

/*
 * Takes the next slot on the group's clock, which other queues may share, and waits for its end.
 * A late timer or a busy parent is made up for, as by the shaper.
 */
static void charge_ceiling(struct dynprio_sched *sched, struct dynprio_group *group, u32 len)
{
	u64 since_ns = max_t(s64, group->release.key, sched->tree->now - DYNPRIO_MAX_CATCH_UP_NS);
	s64 start_ns = atomic64_read(group->ceil_clock), end_ns;

	do
		end_ns = max_t(u64, start_ns, since_ns) + time_of(len, group->byte_time);
	while (!atomic64_try_cmpxchg(group->ceil_clock, &start_ns, end_ns));
	group->release.key = end_ns;
	check_ceiling(sched, group);
}

/* @group, which dynprio_tree_pick() gave, has sent @len bytes of its own. */
void dynprio_tree_charge(struct dynprio_sched *sched, struct dynprio_group *group, u32 len,
			 u64 own_weight, bool has_more)
{
	charge_member(sched, group, &group->own, len, own_weight, has_more, 0);
	for (; group->parent; group = group->parent) {
		if (group->byte_time)
			charge_ceiling(sched, group, len);
		charge_member(sched, group->parent, &group->member, len, group->terms.weight,
			      may_send(group), assured_rate(group));
	}
}
