// SPDX-License-Identifier: GPL-2.0
#include "shared_clock.h"

/*
 * A queue that is later than this has stalled, and a queue sleeps through at most this much
 * of the others' turns. Either way it is the most link time that a wrong guess holds up.
 */
#define MAX_LATE_NS	NSEC_PER_MSEC

/* A sparse packet may go this many full grants ahead of its queue's turn. */
#define SPARSE_GRANTS	3

/*
 * How many downloads a young and a steady flow count for. Between queues nothing gives way
 * altogether, because nothing here would bound the time for which it does.
 */
#define YOUNG_WEIGHT	16
#define STEADY_WEIGHT	256

/* Bounds the time under the lock while the clock makes up for a late timer. */
#define MAX_GRANTS	64

/* Fraction bits of a virtual time, which counts the bytes for each flow, and wraps. */
#define VIRTUAL_SHIFT	16
#define MAX_LEAD	((u64)(SPARSE_GRANTS + 1) * DYNPRIO_MAX_LEN << VIRTUAL_SHIFT)

#define for_each_class_index(i, set) \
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

/* Before the queues' own. @mtu is as charged. */
void dynprio_shared_clock_configure(struct dynprio_shared_clock *clock,
				    const struct dynprio_config *cfg, u32 mtu, u64 now)
{
	struct dynprio_sched *sched = &clock->sched;
	u32 old_unit = unit_of(sched), i;

	clock->now = max_t(u64, clock->now, now);
	sched->classes = clock->classes;
	dynprio_sched_configure(sched, cfg, mtu, clock->now);
	clock->burst_packets = slice_of(sched) / mtu;
	/* To the clock, a grant is one packet. */
	if (sched->share_mtu)
		sched->share_mtu = unit_of(sched);

	if (!much_smaller(unit_of(sched), old_unit))
		return;
	sched->root.shares.over = 0;
	for (i = 0; i < DYNPRIO_MAX_CLASSES; i++) {
		clock->virtual_time[i] += MAX_LEAD;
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
	if (!sched->cfg.rate)
		return;
	/* The clock keeps the rate and the shares. shaper.next_ns is when to ask it again. */
	sched->shaper.paces = false;
	sched->shaper.next_ns = now;
	sched->share_mtu = 0;
	sched->root.shares.over = 0;
}

static u32 next_len(struct dynprio_sched *sched, struct dynprio_leaf *leaf, u64 now)
{
	if (!leaf->queue)
		return (dynprio_next_short(sched, leaf, now) ?: leaf->cl->fifo.main.head)->len;
	return dynprio_next_flow(leaf->queue)->queue.head->len;
}

static void weigh(struct dynprio_demand *demand, const struct dynprio_sched *sched,
		  const struct dynprio_leaf *leaf)
{
	const struct dynprio_class_queue *queue = leaf->queue;
	bool by_age = queue && sched->cfg.short_flows;

	if (by_age && queue->flows[DYNPRIO_STEADY]) {
		demand->type = DYNPRIO_STEADY;
		demand->weight = STEADY_WEIGHT * queue->flows[DYNPRIO_STEADY];
	} else if (by_age && queue->flows[DYNPRIO_YOUNG]) {
		demand->type = DYNPRIO_YOUNG;
		demand->weight = YOUNG_WEIGHT * queue->flows[DYNPRIO_YOUNG];
	} else {
		demand->type = DYNPRIO_DOWNLOAD;
		demand->weight = queue ? dynprio_flow_count(queue) : 1;
	}
}

/* Queues share the link by their groups that are ready, and by their flows of no group. */
static void declare_groups(struct dynprio_account *account, const struct dynprio_sched *sched,
			   u64 now)
{
	struct dynprio_demand *demand = &account->demand[DYNPRIO_GROUPS_CLASS];
	unsigned long set = sched->root.backlogged;
	const struct dynprio_leaf *leaf;

	dynprio_node_init(&demand->next, sched->mtu, now);
	demand->is_short = false;
	demand->type = DYNPRIO_DOWNLOAD;
	demand->overdraft = max_t(s32, -account->budget[DYNPRIO_GROUPS_CLASS], 0);
	demand->weight = sched->root.ready_children;
	dynprio_for_each_leaf(leaf, sched->root.leaf, set)
		demand->weight += dynprio_flow_count(leaf->queue);
	demand->weight = demand->weight ?: 1;
}

/* Tells the clock what waits on this queue. */
static void declare(struct dynprio_account *account, struct dynprio_sched *sched,
		    struct dynprio_shared_clock *clock, u64 now)
{
	struct dynprio_shaper *link = &clock->sched.shaper;
	unsigned long set = sched->grouped ? 0 : sched->root.backlogged;
	u32 i;

	account->sparse = 0;
	if (sched->grouped)
		declare_groups(account, sched, now);
	for_each_class_index(i, set) {
		struct dynprio_demand *demand = &account->demand[i];
		struct dynprio_leaf *leaf = &sched->leaves[i];

		dynprio_node_init(&demand->next, next_len(sched, leaf, now), leaf->oldest_ns);
		demand->is_short = dynprio_next_short(sched, leaf, now);
		weigh(demand, sched, leaf);
		demand->overdraft = max_t(s32, -account->budget[i], 0);
		if (dynprio_next_is_sparse(sched, leaf, now))
			account->sparse |= leaf->bit;
	}
	account->waiting = dynprio_waiting_classes(sched);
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

/* How far a demand is ahead of the virtual time; 0 if it is behind, as after being idle. */
static s64 lead_of(const struct dynprio_shared_clock *clock, const struct dynprio_account *account,
		   u32 class)
{
	const struct dynprio_demand *demand = &account->demand[class];
	u64 lead = demand->start[demand->type] - clock->virtual_time[class];

	return lead < MAX_LEAD ? lead : 0;
}

/* The least goes first. */
static s64 turn_of(const struct dynprio_shared_clock *clock, const struct dynprio_account *account,
		   u32 class)
{
	/* In the grants of one young flow. A steady flow goes one ahead of any that has woken. */
	static const u8 head_start[DYNPRIO_FLOW_TYPES] = {
		[DYNPRIO_STEADY] = SPARSE_GRANTS + 1,
		[DYNPRIO_YOUNG] = SPARSE_GRANTS,
		[DYNPRIO_DOWNLOAD] = SPARSE_GRANTS * YOUNG_WEIGHT,
	};
	u64 young_grant = ((u64)unit_of(&clock->sched) << VIRTUAL_SHIFT) / YOUNG_WEIGHT;
	s64 turn = lead_of(clock, account, class);

	if (account->sparse & BIT(class))
		turn -= head_start[account->demand[class].type] * young_grant;
	return turn;
}

/*
 * Gives each of the clock's classes its oldest arrival on any queue, and in @first the queue
 * whose turn it is. Returns the classes that wait, and takes other queues off the list.
 */
static unsigned long survey(struct dynprio_shared_clock *clock, struct dynprio_account **first)
{
	struct dynprio_account **link = &clock->accounts, *account;
	unsigned long waiting = 0;
	u64 since_ns = clock->now;
	u32 i;

	while ((account = *link)) {
		unsigned long set = account->waiting & (BIT(clock->sched.cfg.classes) - 1);

		if (!set || clock->now > account->due_ns + MAX_LATE_NS) {
			account->listed = false;
			*link = account->next;
			continue;
		}
		link = &account->next;
		since_ns = min_t(u64, since_ns, account->busy_since_ns);
		for_each_class_index(i, set) {
			u64 arrival_ns = max_t(u64, account->demand[i].next.arrival_ns,
					       clock->least_arrival_ns[i]);
			bool alone = !(waiting & BIT(i));

			if (alone || arrival_ns < clock->sched.leaves[i].oldest_ns)
				clock->sched.leaves[i].oldest_ns = arrival_ns;
			if (alone || turn_of(clock, account, i) <= turn_of(clock, first[i], i))
				first[i] = account;
			waiting |= BIT(i);
		}
	}
	/* Lateness is made up for. Time in which nothing waited earns nothing. */
	if (clock->sched.shaper.next_ns < since_ns) {
		dynprio_shaper_wake(&clock->sched.shaper, since_ns);
		clock->sched.root.shares.over = 0;
	}
	return waiting;
}

static void grant(struct dynprio_shared_clock *clock, struct dynprio_account *account,
		  const struct dynprio_pick *pick)
{
	u32 class = __ffs(pick->leaf->bit), len;
	struct dynprio_demand *demand = &account->demand[class];
	struct dynprio_sched *sched = &clock->sched;
	s64 gap_ns = sched->shaper.next_ns - max_t(u64, account->end_ns, account->busy_since_ns);
	s64 turn = turn_of(clock, account, class);

	len = clock->burst_packets * min_t(u32, demand->next.len, sched->mtu);
	len = min_t(u32, max_t(u32, len, demand->next.len) + demand->overdraft, DYNPRIO_MAX_LEN);
	demand->overdraft = 0;
	demand->granted += len;
	account->granted |= pick->leaf->bit;

	demand->start[demand->type] = clock->virtual_time[class] + lead_of(clock, account, class) +
				      div_u64((u64)len << VIRTUAL_SHIFT, demand->weight);
	clock->virtual_time[class] += max_t(s64, turn, 0);
	if (sched->cfg.flows && clock->now > sched->max_wait_ns)
		clock->least_arrival_ns[class] = clock->now - sched->max_wait_ns;
	dynprio_sent(sched, pick, (struct dynprio_sent){
		len, len, 1, clock->now - pick->leaf->oldest_ns
	}, clock->now);

	account->gap_ns[1] = account->gap_ns[0];
	account->gap_ns[0] = clamp_t(s64, gap_ns, 0, MAX_LATE_NS);
	account->end_ns = sched->shaper.next_ns;
}

/* Hands out the next slot. Returns false if nobody waits for it. */
static bool grant_next(struct dynprio_shared_clock *clock)
{
	struct dynprio_account *first[DYNPRIO_MAX_CLASSES];
	unsigned long waiting = survey(clock, first), set = waiting;
	struct dynprio_pick pick;
	u32 i;

	if (!waiting)
		return false;
	/* A class over its share may borrow for a short packet, which it looks for in its lane. */
	for_each_class_index(i, set) {
		struct dynprio_demand *demand = &first[i]->demand[i];

		clock->classes[i].fifo.lane.head = demand->is_short ? &demand->next : NULL;
	}
	dynprio_pick_leaf(&clock->sched, &clock->sched.root, waiting, clock->now, &pick);
	grant(clock, first[__ffs(pick.leaf->bit)], &pick);
	return true;
}

static void collect(struct dynprio_account *account, const struct dynprio_sched *sched)
{
	unsigned long set = account->granted;
	u32 i;

	for_each_class_index(i, set) {
		s32 *budget = &account->budget[i];

		*budget += account->demand[i].granted;
		account->demand[i].granted = 0;
		if (!(dynprio_waiting_classes(sched) & BIT(i)))
			*budget = min_t(s32, *budget, account->unit);
		if (*budget > 0)
			account->funded |= BIT(i);
	}
	account->granted = 0;
}

/* A class whose budget covers its backlog waits no longer. */
static void withdraw_covered(struct dynprio_account *account, const struct dynprio_sched *sched)
{
	unsigned long set = dynprio_account_ready(account, sched);
	u32 i;

	for_each_class_index(i, set)
		if (!sched->grouped && (u64)account->budget[i] >= sched->leaves[i].backlog)
			account->waiting &= ~BIT(i);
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
 * For a backlogged scheduler with a rate, under the clock's lock too. If no class is then
 * ready, shaper.next_ns is the time at which to ask again.
 */
void dynprio_account_ask(struct dynprio_account *account, struct dynprio_sched *sched,
			 struct dynprio_shared_clock *clock, u64 now)
{
	u32 left = MAX_GRANTS;

	clock->now = max_t(u64, clock->now, now);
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
