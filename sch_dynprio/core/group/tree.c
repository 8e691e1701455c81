// SPDX-License-Identifier: GPL-2.0
#include "tree.h"

/* A member that wakes keeps this much of the rate that it has not used. */
#define RATE_CREDIT_NS	(10 * NSEC_PER_MSEC)

/* Members that are further behind than this are oversold, and never make up for it. */
#define MAX_BEHIND_NS	(200 * NSEC_PER_MSEC)

/* The reserve gains one byte for this many that are sent, and holds this many full packets. */
#define RESERVE_SHIFT	5
#define RESERVE_PACKETS	2

/* How far a group's own packets may run ahead of their turn, for a call among them. */
#define URGENT_PACKETS	8

/* Bounds the work of one dequeue. */
#define RELEASE_STEP	64

static u32 coins(const struct dynprio_group *group, u64 key)
{
	return dynprio_coins(group->entry.tag, key);
}

/* Those without a rate wait ahead, where the reserve finds them. */
static u32 tier_of(u64 rate)
{
	return rate ? DYNPRIO_BEHIND : DYNPRIO_AHEAD;
}

static void join(struct dynprio_sched *sched, struct dynprio_group *in,
		 struct dynprio_member *member)
{
	struct dynprio_heap_node *turn = &member->by_weight, *due = &member->by_rate;
	u64 floor = sched->now - in->lost_ns - RATE_CREDIT_NS;
	u32 tier = tier_of(member->rate);

	turn->key = dynprio_later(turn->key,
				  dynprio_earliest_start(&in->members, tier, sched->mtu));
	dynprio_heap_add(&in->members.first[tier], turn, coins(in, turn->key));
	if (!member->rate)
		return;
	if (in->assured)
		floor = dynprio_earlier(floor, in->assured->key);
	due->key = dynprio_later(due->key, floor);
	dynprio_heap_add(&in->assured, due, coins(in, due->key));
}

static void leave(struct dynprio_group *in, struct dynprio_member *member)
{
	dynprio_heap_del(&member->by_weight, coins(in, member->by_weight.key));
	if (member->rate)
		dynprio_heap_del(&member->by_rate, coins(in, member->by_rate.key));
}

/*
 * A tower's rate changes as its subscribers come and go. What it has sent for a slow one must not
 * keep a fast one waiting, so the rest of that slot shrinks with the rate. Its place among
 * others that are behind stays.
 */
static noinline void change_rate(struct dynprio_sched *sched, struct dynprio_group *in,
				 struct dynprio_member *member, u64 rate)
{
	u64 now = sched->now - in->lost_ns, byte_time = rate ? dynprio_byte_time(rate) : 0;
	struct dynprio_heap_node *turn = &member->by_weight, *due = &member->by_rate;

	if (!rate || !member->rate || (rate > member->rate && dynprio_before(now, due->key))) {
		if (member->ready)
			leave(in, member);
		turn->key = dynprio_translate(&in->members, turn->key, tier_of(member->rate),
					      tier_of(rate));
		if (!member->rate)
			due->key = dynprio_earlier(due->key,
						   now + dynprio_time_of(sched->mtu, byte_time));
		else if (rate)
			due->key = dynprio_rescale(due->key, now, member->byte_time, byte_time,
						   sched->mtu);
		member->rate = rate;
		if (member->ready)
			join(sched, in, member);
	}
	member->rate = rate;
	member->byte_time = byte_time;
}

/*
 * Puts a member of @in into its heaps, or takes it out. @rate and @weight are 0 if it has no
 * packets. Returns whether anything changed.
 */
static __always_inline bool set_member(struct dynprio_sched *sched, struct dynprio_group *in,
				       struct dynprio_member *member, bool ready, u64 rate,
				       u32 weight)
{
	bool changed = rate != member->claim || weight != member->weight;

	/* One that leaves keeps its rate, which saves a division when it is back. */
	if (ready && rate != member->rate)
		change_rate(sched, in, member, rate);
	in->assured_rate += rate - member->claim;
	member->claim = rate;
	in->weight += weight - member->weight;
	member->weight = weight;
	if (ready == member->ready)
		return changed;

	if (ready)
		join(sched, in, member);
	else
		leave(in, member);
	member->ready = ready;
	if (member != &in->own)
		in->ready_children += ready ? 1 : -1;
	return true;
}

static __always_inline void update_own(struct dynprio_sched *sched, struct dynprio_group *group)
{
	bool ready = group->backlogged && group->ready_children &&
		     (group->parent || !sched->own_apart);

	if (unlikely(ready != group->own.ready))
		set_member(sched, group, &group->own, ready, 0, ready * DYNPRIO_WEIGHT_ONE);
}

/* A group that has a packet, but whose last one has yet to be paid for, waits for that. */
static __always_inline void check_ceiling(struct dynprio_sched *sched, struct dynprio_group *group)
{
	u64 key = group->release.key;

	if (key <= sched->now + sched->ceil_burst_ns || !dynprio_group_is_ready(group))
		return;
	group->throttled = true;
	dynprio_heap_add(&sched->tree.throttled, &group->release, coins(group, key));
}

static void unthrottle(struct dynprio_group *group)
{
	dynprio_heap_del(&group->release, coins(group, group->release.key));
	group->throttled = false;
}

/* Brings a group's place in its parent up to date. Returns whether that changed. */
static __always_inline bool update_member(struct dynprio_sched *sched, struct dynprio_group *group)
{
	const struct dynprio_terms *terms = &group->terms;
	u64 rate = terms->rate ?: min_t(u64, group->assured_rate, terms->ceil ?: DYNPRIO_MAX_RATE);

	if (!group->packets)
		return set_member(sched, group->parent, &group->member, false, 0, 0);
	return set_member(sched, group->parent, &group->member,
			  dynprio_group_is_ready(group) && !group->throttled, rate,
			  terms->weight ?: group->weight ?: DYNPRIO_WEIGHT_ONE);
}

/* After a change in @group, tells its ancestors. Time before @since_ns is not made up for. */
static void propagate(struct dynprio_sched *sched, struct dynprio_group *group, u64 since_ns)
{
	for (;; group = group->parent) {
		update_own(sched, group);
		if (!group->parent)
			return;
		if (!group->member.ready && !group->throttled && dynprio_group_is_ready(group)) {
			check_ceiling(sched, group);
			group->release.key = max_t(u64, group->release.key, since_ns);
		}
		if (!update_member(sched, group))
			return;
	}
}

/* After @group has gained or lost packets, of its own or a child's, and they have been counted. */
void dynprio_tree_update(struct dynprio_sched *sched, struct dynprio_group *group)
{
	/* Most packets join others, which have seen to all that. */
	if (group->backlogged && !group->ready_children && (group->member.ready | group->throttled))
		return;
	propagate(sched, group, sched->now);
	/* A group with nothing left need not be woken, and may be freed. */
	for (; group->parent && !group->packets; group = group->parent)
		if (group->throttled)
			unthrottle(group);
}

void dynprio_tree_release_due(struct dynprio_sched *sched)
{
	u32 left = RELEASE_STEP;

	while (dynprio_tree_next_ns(sched) <= sched->now + sched->ceil_burst_ns && left--) {
		struct dynprio_group *group =
			container_of(sched->tree.throttled, struct dynprio_group, release);
		u64 due_ns = min_t(u64, group->release.key, sched->now);

		if (!dynprio_tree_is_ready(sched)) {
			dynprio_shaper_wake(&sched->shaper, due_ns);
			sched->busy_since_ns = due_ns;
		}
		unthrottle(group);
		propagate(sched, group, due_ns);
	}
}

/* The rest of a slot at the old ceiling is rescaled, so that a change causes no pause or burst. */
void dynprio_tree_set_terms(struct dynprio_sched *sched, struct dynprio_group *group,
			    const struct dynprio_terms *terms)
{
	u64 old = group->byte_time;

	group->terms = *terms;
	group->byte_time = terms->ceil ? dynprio_byte_time(terms->ceil) : 0;
	if (old && old != group->byte_time) {
		if (group->throttled)
			unthrottle(group);
		group->release.key = dynprio_rescale(group->release.key, sched->now, old,
						     group->byte_time, sched->mtu);
	}
	propagate(sched, group, sched->now);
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
	set_member(sched, old, &group->member, false, 0, 0);
	propagate(sched, old, sched->now);
	dynprio_tree_update(sched, old);

	group->parent = parent;
	group->member.by_weight.key = parent->members.present[tier_of(group->member.rate)];
	group->member.by_rate.key = sched->now - parent->lost_ns - MAX_BEHIND_NS;
	add_to_ancestors(group, 1);
	propagate(sched, group, sched->now);
}

/* Whether a call waits among its own packets. It then goes early, as it would among hosts. */
static bool own_is_urgent(const struct dynprio_sched *sched, const struct dynprio_group *group)
{
	s64 lead = group->own.by_weight.key - group->members.present[DYNPRIO_AHEAD];
	unsigned long set = group->backlogged;
	const struct dynprio_leaf *leaf;

	if (lead >= (s64)dynprio_plain_work(URGENT_PACKETS * sched->mtu))
		return false;
	dynprio_for_each_leaf(leaf, group->leaf, set)
		if (dynprio_has_sparse_flow(leaf->queue))
			return true;
	return false;
}

static struct dynprio_member *pick_member(struct dynprio_sched *sched, struct dynprio_group *group)
{
	struct dynprio_heap_node *unassured = group->members.first[DYNPRIO_AHEAD];
	s64 behind_ns = -1;

	if (group->assured)
		behind_ns = sched->now - group->lost_ns - group->assured->key;
	group->turn_is_assured = behind_ns >= 0 && !(unassured && group->reserve >= 0);
	if (group->turn_is_assured) {
		if (behind_ns > (s64)MAX_BEHIND_NS)
			group->lost_ns += behind_ns - MAX_BEHIND_NS;
		return container_of(group->assured, struct dynprio_member, by_rate);
	}
	if (group->own.ready && own_is_urgent(sched, group))
		return &group->own;
	return container_of(dynprio_next_rival(&group->members, behind_ns < 0),
			    struct dynprio_member, by_weight);
}

/* For dynprio_tree_pick(). */
struct dynprio_group *dynprio_tree_descend(struct dynprio_sched *sched)
{
	struct dynprio_group *group = &sched->root;
	struct dynprio_member *member;

	while (group->ready_children && (member = pick_member(sched, group)) != &group->own)
		group = container_of(member, struct dynprio_group, member);
	return group;
}

/* @member has sent @len bytes in its turn. It need not move in the heap if it is @leaving. */
static __always_inline void charge_member(struct dynprio_sched *sched, struct dynprio_group *in,
					  struct dynprio_member *member, u32 len, u64 weight,
					  bool leaving)
{
	s32 most = RESERVE_PACKETS * sched->mtu << RESERVE_SHIFT;
	struct dynprio_heap_node *node = &member->by_weight;
	u32 tier = tier_of(member->rate);
	u64 key;

	in->reserve = member->rate ? min_t(s32, in->reserve + len, most) :
				     max_t(s32, in->reserve + len - (len << RESERVE_SHIFT), -most);
	if (in->turn_is_assured) {
		node = &member->by_rate;
		key = node->key + dynprio_time_of(len, member->byte_time);
	} else {
		dynprio_rivals_advance(&in->members, tier, in->members.first[tier]->key);
		key = node->key + dynprio_work(len, weight);
	}
	if (leaving)
		node->key = key;
	else
		dynprio_heap_delay(node, key, coins(in, key));
}

/* A late timer or a busy parent is made up for, as by the shaper. */
static void charge_ceiling(struct dynprio_sched *sched, struct dynprio_group *group, u32 len)
{
	group->release.key = max_t(s64, group->release.key, sched->now - DYNPRIO_MAX_CATCH_UP_NS) +
			     dynprio_time_of(len, group->byte_time);
	check_ceiling(sched, group);
}

/* Its hosts count for as much as they would if each had a group of its own. */
static u64 own_weight(const struct dynprio_group *group)
{
	unsigned long set = group->backlogged;
	const struct dynprio_leaf *leaf;
	u64 weight = 0;

	dynprio_for_each_leaf(leaf, group->leaf, set)
		weight += leaf->queue->host_weight;
	return weight ?: DYNPRIO_WEIGHT_ONE;
}

/* @group, which dynprio_tree_pick() gave, has sent @len bytes of its own. */
void dynprio_tree_charge(struct dynprio_sched *sched, struct dynprio_group *group, u32 len)
{
	if (group->own.ready)
		charge_member(sched, group, &group->own, len, own_weight(group),
			      !group->backlogged);
	for (;; group = group->parent) {
		update_own(sched, group);
		if (!group->parent)
			return;
		if (group->byte_time)
			charge_ceiling(sched, group, len);
		charge_member(sched, group->parent, &group->member, len, group->member.weight,
			      group->throttled || !dynprio_group_is_ready(group));
		update_member(sched, group);
	}
}
