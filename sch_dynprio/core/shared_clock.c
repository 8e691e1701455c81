// SPDX-License-Identifier: GPL-2.0
#include "shared_clock.h"

/*
 * A queue that is later than this has stalled, and a queue sleeps through at most this much
 * of the others' turns. Either way it is the most link time that a wrong guess holds up.
 */
#define MAX_LATE_NS	NSEC_PER_MSEC

/*
 * How many full grants a sparse packet may go before its queue's turn. On a slow link transfers
 * wake for each packet, so a steady flow must also pass all that they have gained by that.
 */
#define SPARSE_GRANTS	3
#define STEADY_GRANTS	(2 * SPARSE_GRANTS + 1)

/* As within a host. */
#define STEADY_WEIGHT	16

/* Bounds the time under the lock while the clock makes up for a late timer. */
#define MAX_GRANTS	64

#define for_each_index(i, set) \
	for (; (set) && ((i) = __ffs(set), 1); (set) &= (set) - 1)

static u32 slice_of(const struct dynprio_sched *sched)
{
	return min_t(u32, sched->burst_bytes, DYNPRIO_MAX_LEN);
}

static u32 unit_of(const struct dynprio_sched *sched)
{
	return slice_of(sched) ?: sched->mtu;
}

/* What was granted or owed at a far higher rate would last for seconds at this one. */
static bool much_smaller(u32 unit, u32 old_unit)
{
	return unit < old_unit / 4;
}

/* Puts every key behind the present. The longest grant, at the least weight, is below that. */
static void forgive(struct dynprio_rivals *rivals)
{
	rivals->present[DYNPRIO_AHEAD] += 32 * dynprio_plain_work(DYNPRIO_MAX_LEN);
	rivals->present[DYNPRIO_BEHIND] += 32 * dynprio_plain_work(DYNPRIO_MAX_LEN);
}

/* Brings a stand-in's place in the tree up to date, after its rate and weight have been set. */
static void stand_in(struct dynprio_shared_clock *clock, struct dynprio_group *group, bool waits)
{
	if (!waits && !group->backlogged)
		return;
	group->parent = &clock->top.root;
	group->backlogged = waits;
	group->packets = waits;
	dynprio_tree_set_terms(&clock->top, group, &group->terms);
}

static void set_waiting(struct dynprio_shared_clock *clock, struct dynprio_account *account,
			u32 waiting)
{
	account->waiting = waiting;
	stand_in(clock, &account->groups, waiting & BIT(DYNPRIO_GROUPS));
}

/* Before the queues' own. @mtu is as charged. */
void dynprio_shared_clock_configure(struct dynprio_shared_clock *clock,
				    const struct dynprio_config *cfg, u32 mtu, u64 now)
{
	struct dynprio_sched *sched = &clock->sched;
	u32 old_unit = unit_of(sched), i;
	struct dynprio_account *account;

	clock->now = max_t(u64, clock->now, now);
	sched->classes = clock->classes;
	dynprio_sched_configure(sched, cfg, mtu, clock->now);
	clock->burst_packets = slice_of(sched) / mtu;
	/* To the clock, a grant is one packet. */
	if (sched->share_mtu)
		sched->share_mtu = unit_of(sched);
	clock->top.mtu = unit_of(sched);

	if (!much_smaller(unit_of(sched), old_unit))
		return;
	/* Each queue asks again once it is configured. */
	for (account = clock->accounts; account; account = account->next)
		set_waiting(clock, account, 0);
	stand_in(clock, &clock->own, false);
	forgive(&clock->top.root.members);
	sched->root.shares.over = 0;
	for (i = 0; i < DYNPRIO_MAX_CLASSES; i++) {
		forgive(&clock->shared[i].queues);
		if (sched->rule == DYNPRIO_WEIGHTS)
			sched->leaves[i].turn = sched->root.virtual_time;
	}
}

/* Call after each dynprio_sched_configure(). It needs only the queue's lock. */
void dynprio_account_configure(struct dynprio_account *account, struct dynprio_sched *sched,
			       u64 now)
{
	if (much_smaller(unit_of(sched), account->unit)) {
		memset(account->budget, 0, sizeof(account->budget));
		account->funded = 0;
	}
	account->unit = unit_of(sched);
	account->asked = 0;
	sched->own_apart = sched->cfg.rate;
	dynprio_tree_set_terms(sched, &sched->root, &sched->root.terms);
	if (!sched->cfg.rate)
		return;
	/* The clock keeps the rate. shaper.next_ns is when to ask it again. */
	sched->shaper.paces = false;
	sched->shaper.next_ns = now;
	sched->root.shares.over = 0;
}

static u32 next_len(struct dynprio_sched *sched, struct dynprio_leaf *leaf, u64 now)
{
	if (!leaf->queue)
		return (dynprio_next_short(sched, leaf, now) ?: leaf->cl->fifo.main.head)->len;
	return dynprio_next_flow(leaf->queue)->queue.head->len;
}

static u64 weight_of(const struct dynprio_sched *sched, const struct dynprio_class_queue *queue)
{
	if (!queue)
		return DYNPRIO_WEIGHT_ONE;
	if (dynprio_steers_hosts(&sched->cfg))
		return queue->host_weight;
	return (u64)DYNPRIO_WEIGHT_ONE *
	       (dynprio_flow_count(queue) + (STEADY_WEIGHT - 1) * queue->flows[DYNPRIO_STEADY]);
}

static void declare_class(struct dynprio_account *account, struct dynprio_sched *sched,
			  struct dynprio_shared_class *shared, u32 class, u64 now)
{
	struct dynprio_demand *demand = &account->demand[class];
	struct dynprio_leaf *leaf = &sched->leaves[class];
	struct dynprio_class_queue *queue = leaf->queue;
	u64 start = demand->turn.key + demand->hurry;
	u32 tier = DYNPRIO_AHEAD, grants = 0;

	dynprio_node_init(&demand->next, next_len(sched, leaf, now), leaf->oldest_ns);
	demand->is_short = dynprio_next_short(sched, leaf, now);
	demand->weight = weight_of(sched, queue);
	if (dynprio_next_is_sparse(sched, leaf, now)) {
		account->sparse |= leaf->bit;
		grants = queue && queue->flows[DYNPRIO_STEADY] ? STEADY_GRANTS : SPARSE_GRANTS;
	}
	if (queue) {
		tier = queue->hosts.first[DYNPRIO_AHEAD] ? DYNPRIO_AHEAD : DYNPRIO_BEHIND;
		demand->young = queue->flows[DYNPRIO_YOUNG];
		demand->patience_ms = queue->patience_ms;
		account->host_weight += queue->host_weight;
		/* Its downloads have given way to other queues, and are not signalled for that. */
		if (queue->patience.excuse < shared->patience.excuse)
			queue->patience.excuse = shared->patience.excuse;
	}

	start = dynprio_translate(&shared->queues, start, demand->tier, tier);
	demand->tier = tier;
	demand->hurry = grants * dynprio_plain_work(account->unit);
	demand->turn.key = dynprio_later(start, shared->queues.present[tier]) - demand->hurry;
}

static void declare_groups(struct dynprio_account *account, struct dynprio_sched *sched, u64 now)
{
	struct dynprio_demand *demand = &account->demand[DYNPRIO_GROUPS];
	struct dynprio_group *next = dynprio_tree_pick(sched);
	struct dynprio_pick pick;

	dynprio_pick_leaf(sched, next, next->backlogged, now, &pick);
	dynprio_node_init(&demand->next, next_len(sched, pick.leaf, now), now);
	account->groups.assured_rate = sched->root.assured_rate;
	account->groups.weight = sched->root.weight;
	if (dynprio_group_has_woken(sched))
		account->sparse |= BIT(DYNPRIO_GROUPS);
}

/* Tells the clock what waits on this queue. */
static void declare(struct dynprio_account *account, struct dynprio_sched *sched,
		    struct dynprio_shared_clock *clock, u64 now)
{
	struct dynprio_shaper *link = &clock->sched.shaper;
	unsigned long set = dynprio_demands(sched);
	u32 i;

	account->sparse = 0;
	account->host_weight = 0;
	for_each_index(i, set) {
		account->demand[i].overdraft = max_t(s32, -account->budget[i], 0);
		if (i == DYNPRIO_GROUPS)
			declare_groups(account, sched, now);
		else
			declare_class(account, sched, &clock->shared[i], i, now);
	}
	set_waiting(clock, account, dynprio_demands(sched));
	account->has_groups = sched->root.ready_children;
	account->busy_since_ns = sched->busy_since_ns;
	account->due_ns = clock->now;
	if (!account->listed) {
		account->listed = true;
		account->next = clock->accounts;
		clock->accounts = account;
	}

	/* Under `ingress`, the whole link pays for this queue's drops. */
	link->owed_ns = min_t(u64, link->owed_ns + sched->shaper.owed_ns, DYNPRIO_MAX_OWED_NS);
	sched->shaper.owed_ns = 0;
}

/* What waits on all queues together. */
struct survey {
	unsigned long classes;
	struct dynprio_group *sparse;	/* a stand-in that may go before its turn, or NULL */
	u32 host_weight;
};

/* Each of the clock's classes gets its oldest arrival on any queue, and its first queues. */
static void survey_class(struct dynprio_shared_clock *clock, struct dynprio_demand *demand,
			 u32 class, struct survey *found)
{
	struct dynprio_shared_class *shared = &clock->shared[class];
	u64 arrival_ns = max_t(u64, demand->next.arrival_ns, shared->least_arrival_ns);
	struct dynprio_heap_node **first = shared->queues.first;
	struct dynprio_leaf *leaf = &clock->sched.leaves[class];

	if (!(found->classes & BIT(class))) {
		found->classes |= BIT(class);
		first[DYNPRIO_AHEAD] = NULL;
		first[DYNPRIO_BEHIND] = NULL;
		leaf->oldest_ns = arrival_ns;
	}
	leaf->oldest_ns = min_t(u64, leaf->oldest_ns, arrival_ns);
	if (!first[demand->tier] || !dynprio_before(first[demand->tier]->key, demand->turn.key))
		first[demand->tier] = &demand->turn;
}

static void note_sparse(const struct dynprio_shared_clock *clock, struct dynprio_group *group,
			struct survey *found)
{
	u32 tier = group->member.rate ? DYNPRIO_BEHIND : DYNPRIO_AHEAD;

	if (dynprio_before(group->member.by_weight.key, clock->top.root.members.present[tier] +
			   SPARSE_GRANTS * dynprio_plain_work(clock->top.mtu)))
		found->sparse = group;
}

/* It also takes the queues that no longer wait off the list. */
static void survey(struct dynprio_shared_clock *clock, struct survey *found)
{
	struct dynprio_account **link = &clock->accounts, *account;
	u32 classes = BIT(clock->sched.cfg.classes) - 1, i;
	u64 since_ns = clock->now;

	while ((account = *link)) {
		unsigned long set = account->waiting & classes;

		if (!account->waiting || clock->now > account->due_ns + MAX_LATE_NS) {
			set_waiting(clock, account, 0);
			account->listed = false;
			*link = account->next;
			continue;
		}
		link = &account->next;
		since_ns = min_t(u64, since_ns, account->busy_since_ns);
		if (account->sparse & account->waiting & BIT(DYNPRIO_GROUPS))
			note_sparse(clock, &account->groups, found);
		if (!set)
			continue;
		if (account->sparse & set)
			note_sparse(clock, &clock->own, found);
		/* A host that may be on every queue must not count once for each. */
		if (dynprio_steers_hosts(&clock->sched.cfg))
			found->host_weight += account->host_weight;
		else
			found->host_weight = max_t(u32, found->host_weight, account->host_weight);
		for_each_index(i, set)
			survey_class(clock, &account->demand[i], i, found);
	}
	/* Lateness is made up for. Time in which nothing waited earns nothing. */
	if (clock->sched.shaper.next_ns < since_ns) {
		dynprio_shaper_wake(&clock->sched.shaper, since_ns);
		clock->sched.root.shares.over = 0;
	}
}

/* Returns the bytes. The caller then moves the shaper on by them. */
static u32 grant(struct dynprio_shared_clock *clock, struct dynprio_account *account, u32 index)
{
	const struct dynprio_shaper *link = &clock->sched.shaper;
	struct dynprio_demand *demand = &account->demand[index];
	s64 gap_ns = link->next_ns - max_t(u64, account->end_ns, account->busy_since_ns);
	u32 len = clock->burst_packets * min_t(u32, demand->next.len, clock->sched.mtu);

	len = min_t(u32, max_t(u32, len, demand->next.len) + demand->overdraft, DYNPRIO_MAX_LEN);
	demand->overdraft = 0;
	demand->granted += len;
	account->granted |= BIT(index);

	account->gap_ns[1] = account->gap_ns[0];
	account->gap_ns[0] = clamp_t(s64, gap_ns, 0, MAX_LATE_NS);
	account->end_ns = link->next_ns + dynprio_shaper_ns(link, len);
	return len;
}

/* Hosts' debts are not known here, so work that never ends gets no more than its fair part. */
static struct dynprio_demand *next_demand(const struct dynprio_shared_class *shared)
{
	bool insists = shared->patience.insists || shared->patience.clock_ms >= DYNPRIO_ENDLESS_MS;

	return container_of(dynprio_next_rival(&shared->queues, insists), struct dynprio_demand,
			    turn);
}

static u32 grant_class(struct dynprio_shared_clock *clock, unsigned long waiting)
{
	struct dynprio_sched *sched = &clock->sched;
	struct dynprio_shared_class *shared;
	struct dynprio_demand *demand;
	unsigned long set = waiting;
	struct dynprio_pick pick;
	u32 class, len;

	/* A class over its share may borrow for a short packet, which it looks for in its lane. */
	for_each_index(class, set) {
		demand = next_demand(&clock->shared[class]);
		clock->classes[class].fifo.lane.head = demand->is_short ? &demand->next : NULL;
	}
	dynprio_pick_leaf(sched, &sched->root, waiting, clock->now, &pick);
	class = __ffs(pick.leaf->bit);
	shared = &clock->shared[class];
	demand = next_demand(shared);
	len = grant(clock, container_of(demand - class, struct dynprio_account, demand[0]), class);

	dynprio_rivals_advance(&shared->queues, demand->tier, demand->turn.key);
	demand->turn.key += dynprio_work(len, demand->weight);
	dynprio_patience_note(&shared->patience, &shared->queues, demand->tier,
			      (struct dynprio_turn){ len, dynprio_ticks(clock->now),
						     demand->patience_ms, demand->young });
	if (sched->cfg.flows && clock->now > sched->max_wait_ns)
		shared->least_arrival_ns = clock->now - sched->max_wait_ns;
	dynprio_sent(sched, &pick, (struct dynprio_sent){
		len, len, 1, clock->now - pick.leaf->oldest_ns
	}, clock->now);
	return len;
}

/* A sparse packet passes neither an assured rate, nor the reserve for those that have none. */
static struct dynprio_group *pick_stand_in(struct dynprio_shared_clock *clock,
					   struct dynprio_group *sparse)
{
	struct dynprio_group *group = dynprio_tree_pick(&clock->top);

	if (!sparse || clock->top.root.turn_is_assured ||
	    (sparse->member.rate && !group->member.rate))
		return group;
	return sparse;
}

/* Hands out the next slot. Returns false if nobody waits for it. */
static bool grant_next(struct dynprio_shared_clock *clock)
{
	struct survey found = {};
	struct dynprio_group *group;
	u32 len;

	survey(clock, &found);
	clock->own.weight = found.host_weight;
	if (clock->top.root.ready_children == clock->own.member.ready) {
		stand_in(clock, &clock->own, false);
		return found.classes && grant_class(clock, found.classes);
	}

	stand_in(clock, &clock->own, found.classes);
	group = pick_stand_in(clock, found.sparse);
	if (group == &clock->own) {
		len = grant_class(clock, found.classes);
	} else {
		len = grant(clock, container_of(group, struct dynprio_account, groups),
			    DYNPRIO_GROUPS);
		dynprio_shaper_advance(&clock->sched.shaper, len, clock->now);
	}
	dynprio_tree_charge(&clock->top, group, len);
	return true;
}

static void collect(struct dynprio_account *account, const struct dynprio_sched *sched)
{
	unsigned long set = account->granted;
	u32 i;

	for_each_index(i, set) {
		s32 *budget = &account->budget[i];

		*budget += account->demand[i].granted;
		account->demand[i].granted = 0;
		if (i != DYNPRIO_GROUPS && !sched->leaves[i].packets)
			*budget = min_t(s32, *budget, account->unit);
		if (*budget > 0)
			account->funded |= BIT(i);
	}
	account->granted = 0;
}

/* A class whose budget covers its backlog waits no longer. */
static void withdraw_covered(struct dynprio_account *account, const struct dynprio_sched *sched)
{
	unsigned long set = sched->root.backlogged & account->funded;
	u32 i;

	for_each_index(i, set)
		if ((u64)account->budget[i] >= sched->leaves[i].backlog)
			account->waiting &= ~BIT(i);
}

/* Under the clock's lock too, if dynprio_account_must_withdraw(). */
void dynprio_account_withdraw(struct dynprio_account *account, struct dynprio_shared_clock *clock)
{
	account->writes++;
	account->has_groups = false;
	account->asked &= ~BIT(DYNPRIO_GROUPS);
	set_waiting(clock, account, account->waiting & ~BIT(DYNPRIO_GROUPS));
}

/*
 * Were every queue to wake for every burst, the timers would cost more than the packets. So
 * one with nothing urgent sleeps until its turn is expected: the shorter of its last two gaps.
 */
static u64 wake_time(const struct dynprio_account *account,
		     const struct dynprio_shared_clock *clock)
{
	u64 next_ns = clock->sched.shaper.next_ns;

	if (!account->listed)
		return clock->now + MAX_LATE_NS;
	if (!clock->burst_packets || account->sparse || account->waiting & (account->waiting - 1))
		return next_ns;
	return max_t(u64, next_ns,
		     account->end_ns + min_t(u32, account->gap_ns[0], account->gap_ns[1]));
}

/*
 * For a scheduler that has a rate and is ready, under the clock's lock too. If no demand is then
 * ready, shaper.next_ns is the time at which to ask again.
 */
void dynprio_account_ask(struct dynprio_account *account, struct dynprio_sched *sched,
			 struct dynprio_shared_clock *clock, u64 now)
{
	u32 left = MAX_GRANTS;

	clock->now = max_t(u64, clock->now, now);
	clock->top.now = clock->now;
	account->writes++;
	collect(account, sched);
	declare(account, sched, clock, now);
	while (!dynprio_account_ready(account, sched) && left-- &&
	       dynprio_shaper_open(&clock->sched.shaper, clock->now) && grant_next(clock))
		collect(account, sched);
	withdraw_covered(account, sched);

	account->asked = account->waiting;
	if (!dynprio_account_ready(account, sched))
		account->due_ns = max_t(u64, wake_time(account, clock), clock->now);
	sched->shaper.next_ns = account->due_ns;
}
