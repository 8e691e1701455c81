// SPDX-License-Identifier: GPL-2.0
/*
 * What must hold of the core under any configuration and any traffic. Each case
 * draws its configurations from the whole range of every option, ends included.
 * The kernel has UBSAN, so a bad shift or index fails the run as well.
 */
#include <linux/moduleparam.h>
#include <linux/vmalloc.h>

#include "any_config.h"

#define DAY_NS		(86400ULL * NSEC_PER_SEC)
#define FLOWS		8192

unsigned int rig_seed = 1;
module_param_named(seed, rig_seed, uint, 0);

unsigned int rig_trials = 150;
module_param_named(trials, rig_trials, uint, 0);

/* Runs @check under each of the configurations that @wish makes and the core accepts. */
static void for_any(struct kunit *test, void (*wish)(struct trial *t),
		    void (*check)(struct trial *t))
{
	struct trial *t = test->priv;
	u32 done = 0;

	while (done < rig_trials) {
		wish(t);
		if (!trial_start(t))
			continue;
		check(t);
		done++;
		cond_resched();
	}
}

static u32 any_len(struct trial *t)
{
	return trial_extreme(t, 1, trial_below(t, 8) ? TRIAL_MTU : DYNPRIO_MAX_LEN);
}

static void push_any(struct trial *t, u32 flows)
{
	trial_push(t, trial_below(t, t->cfg.classes), trial_below(t, flows), any_len(t));
}

/* Random arrivals, departures and pauses, under a random limit; then a drain. */
static void exercise(struct trial *t, trial_watcher *watcher, void *data)
{
	u32 limit = trial_extreme(t, 1, TRIAL_PACKETS - 1), flows = trial_extreme(t, 1, FLOWS);
	u32 percent_in = 40 + trial_below(t, 55), step;
	/* Now and then, enough to grow the table of flows. */
	u32 steps = trial_below(t, 4) ? 1000 : 8000;

	trial_watch(t, limit, watcher, data);
	for (step = 0; step < steps; step++) {
		if (!trial_below(t, 4))
			t->now += trial_extreme(t, 0, step % 64 ? NSEC_PER_MSEC : DAY_NS);
		if (!t->queued || trial_below(t, 100) < percent_in)
			push_any(t, flows);
		else
			trial_await(t);
		KUNIT_ASSERT_LE(t->test, t->queued, limit);
		KUNIT_ASSERT_LE(t->test, t->sched.memory, t->sched.memlimit);
	}
	while (t->queued)
		trial_await(t);
}

struct ledger {
	u64 sent, bytes, drops, marks, longest_ns;
};

static void enter(struct trial *t, struct rig_packet *packet, void *data)
{
	struct ledger *ledger = (struct ledger *)data + packet->class;

	if (!dynprio_is_sent(packet->verdict)) {
		ledger->drops++;
		return;
	}
	if (packet->verdict == DYNPRIO_MARK)
		KUNIT_ASSERT_TRUE(t->test, t->cfg.ecn && packet->ecn);
	ledger->marks += packet->verdict == DYNPRIO_MARK;
	ledger->sent++;
	ledger->bytes += packet->node.len;
	ledger->longest_ns = max(ledger->longest_ns, t->now - packet->node.arrival_ns);
}

static void conserves(struct trial *t)
{
	struct ledger ledger[DYNPRIO_MAX_CLASSES] = {};
	struct tc_dynprio_class_stats class;
	struct tc_dynprio_qdisc_stats qdisc;
	struct kunit *test = t->test;
	u32 i;

	exercise(t, enter, ledger);
	dynprio_forget_all_flows(&t->sched);
	KUNIT_ASSERT_EQ(test, t->sched.root.backlogged + t->sched.packets + t->sched.memory, 0);
	if (t->cfg.flows) {
		KUNIT_ASSERT_EQ(test, t->table.entries + rig_blocks, 0);
		KUNIT_ASSERT_NULL(test, memchr_inv(t->table.end_count, 0,
						   sizeof(t->table.end_count)));
	}
	for (i = 0; i < t->cfg.classes; i++) {
		u64 longest_us =
			min_t(u64, DIV_ROUND_CLOSEST_ULL(ledger[i].longest_ns, 1000), U32_MAX);

		dynprio_class_report(&t->sched, i, t->now, &class);
		KUNIT_ASSERT_EQ(test, class.sent_packets, ledger[i].sent);
		KUNIT_ASSERT_EQ(test, class.sent_bytes, ledger[i].bytes);
		KUNIT_ASSERT_EQ(test, class.drops, ledger[i].drops);
		KUNIT_ASSERT_EQ(test, class.marks, ledger[i].marks);
		KUNIT_ASSERT_EQ(test, class.backlog_packets + class.backlog_bytes + class.flows, 0);
		KUNIT_ASSERT_EQ(test, class.delay.max_us, longest_us);
		KUNIT_ASSERT_LE(test, class.delay.mean_us, class.delay.max_us);
		KUNIT_ASSERT_LE(test, class.delay.p50_us, class.delay.p99_us);
		KUNIT_ASSERT_LE(test, class.delay.p99_us, class.delay.max_us);
	}
	dynprio_sched_report(&t->sched, t->now, &qdisc);
	KUNIT_ASSERT_LE(test, qdisc.utilization, DYNPRIO_ONE);
	KUNIT_ASSERT_LE(test, qdisc.threshold, DYNPRIO_MAX_LEN);
}

static void no_packet_is_lost_or_doubled(struct kunit *test)
{
	for_any(test, trial_wish_anything, conserves);
}

static void follow(struct trial *t, struct rig_packet *packet, void *data)
{
	u64 *last = (u64 *)data + packet->class * FLOWS + packet->flow;

	if (!dynprio_is_sent(packet->verdict))
		return;
	KUNIT_ASSERT_GT_MSG(t->test, packet->id, *last, "a flow was reordered");
	*last = packet->id;
}

static void wish_inorder(struct trial *t)
{
	trial_wish_anything(t);
	trial_set(t, TCA_DYNPRIO_REORDER, false);
	trial_set(t, TCA_DYNPRIO_SHORT, trial_below(t, 2) ? DYNPRIO_SHORT_AUTO : 200);
}

static void keeps_order(struct trial *t)
{
	u64 *last = kunit_kcalloc(t->test, t->cfg.classes * FLOWS, sizeof(*last), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(t->test, last);
	exercise(t, follow, last);
	kunit_kfree(t->test, last);
}

static void inorder_never_reorders_a_flow(struct kunit *test)
{
	for_any(test, wish_inorder, keeps_order);
}

/* Some packets have left already, and more arrive while the others are taken. */
static void moves_in_order(struct trial *t)
{
	u64 *last = kunit_kcalloc(t->test, t->cfg.classes * FLOWS, sizeof(*last), GFP_KERNEL);
	struct dynprio_move *move = kunit_kmalloc(t->test, sizeof(*move), GFP_KERNEL);
	u32 classes = trial_extreme(t, 1, DYNPRIO_MAX_CLASSES), flows = trial_extreme(t, 1, FLOWS);
	u64 arrival_ns = 0;
	u32 class, i;

	KUNIT_ASSERT_TRUE(t->test, last && move);
	for (i = trial_extreme(t, 0, TRIAL_PACKETS - 1); i; i--) {
		t->now += trial_below(t, 2);
		push_any(t, flows);
		if (!trial_below(t, 8))
			follow(t, trial_await(t), last);
	}
	dynprio_move_start(move, &t->sched, classes);
	KUNIT_ASSERT_EQ(t->test, t->sched.root.backlogged, 0);
	trial_push(t, trial_below(t, min(t->cfg.classes, classes)), 0, 1);

	for (i = 0; !dynprio_move_is_done(move);) {
		struct dynprio_node *node = dynprio_move_next(move, &class);
		struct rig_packet *packet = rig_packet_of(node);

		if (!node)
			continue;
		i++;
		KUNIT_ASSERT_EQ(t->test, class, min(packet->class, classes - 1));
		KUNIT_ASSERT_GE(t->test, packet->node.arrival_ns, arrival_ns);
		arrival_ns = packet->node.arrival_ns;
		follow(t, packet, last);
	}
	KUNIT_ASSERT_EQ(t->test, i, t->queued);
	kunit_kfree(t->test, move);
	kunit_kfree(t->test, last);
}

static void a_move_gives_every_packet_in_order_of_arrival(struct kunit *test)
{
	for_any(test, wish_inorder, moves_in_order);
}

static void wish_no_burst(struct trial *t)
{
	trial_wish_anything(t);
	trial_set(t, TCA_DYNPRIO_BURST, 0);
	/* That idles the link on purpose, for a slow start. */
	trial_set(t, TCA_DYNPRIO_INGRESS, 0);
}

/* A backlog on an idle link starts at once, and takes its bytes over the rate: no more, no less. */
static void works_off_bursts(struct trial *t)
{
	u32 burst, i;

	for (burst = 0; burst < 8; burst++) {
		u64 start_ns, bytes = 0, due_ns = 0;

		for (i = trial_extreme(t, 1, 200); i; i--)
			push_any(t, FLOWS);
		for (start_ns = t->now; t->queued;) {
			bytes += trial_await(t)->node.len;
			KUNIT_ASSERT_LE(t->test, abs_diff(t->now - start_ns, due_ns),
					due_ns / 10000 + (due_ns ? 2 : !!t->cfg.rate));
			if (t->cfg.rate)
				due_ns = div64_u64(bytes * NSEC_PER_SEC, t->cfg.rate);
		}
		t->now = start_ns + due_ns + due_ns / 10000 + trial_extreme(t, 2, DAY_NS);
	}
}

static void never_idle_with_a_packet_that_may_go(struct kunit *test)
{
	for_any(test, wish_no_burst, works_off_bursts);
}

/*
 * A leaky bucket, in bytes times 10^9, that drains at the rate. It must hold all that
 * has left but the last packet, and be no larger than `burst`.
 */
struct bucket {
	u128 level;
	u64 last_ns;
	u32 last_len;
};

static void pour(struct trial *t, struct rig_packet *packet, void *data)
{
	u128 rate = t->cfg.rate + t->cfg.rate / 10000 + 1;
	struct bucket *bucket = data;

	if (!dynprio_is_sent(packet->verdict) || !t->cfg.rate)
		return;
	bucket->level += (u128)bucket->last_len * NSEC_PER_SEC;
	bucket->level -= min_t(u128, bucket->level, rate * (t->now - bucket->last_ns));
	KUNIT_ASSERT_TRUE(t->test, bucket->level <= rate * (t->cfg.burst_us * NSEC_PER_USEC + 2));
	bucket->last_ns = t->now;
	bucket->last_len = packet->node.len;
}

/* The timer is never late here, and arrivals do not wait for it. */
static void keeps_to_the_rate(struct trial *t)
{
	struct bucket bucket = {};
	u32 step;

	trial_watch(t, TRIAL_PACKETS - 1, pour, &bucket);
	for (step = 0; step < 1000; step++) {
		u64 arrival_ns = t->now + trial_extreme(t, 0, step % 64 ? 10000 : NSEC_PER_SEC);

		while (t->queued && t->sched.shaper.next_ns <= arrival_ns)
			trial_await(t);
		t->now = arrival_ns;
		push_any(t, FLOWS);
		while (trial_pull(t))
			;
	}
}

static void never_more_than_the_rate_the_burst_and_one_packet(struct kunit *test)
{
	for_any(test, trial_wish_anything, keeps_to_the_rate);
}

#define FLOOD		4	/* packets that the other classes keep queued */
#define SLOT_NS		NSEC_PER_MSEC

static void wish_positive_slopes(struct trial *t)
{
	u32 classes = trial_extreme(t, 2, DYNPRIO_MAX_CLASSES);

	memset(&t->req, 0, sizeof(t->req));
	trial_set(t, TCA_DYNPRIO_RATE, div_u64((u64)TRIAL_MTU * NSEC_PER_SEC, SLOT_NS));
	trial_set_any(t, TCA_DYNPRIO_FLOWS);
	trial_set_any(t, TCA_DYNPRIO_SHORT);
	trial_set_list(t, TCA_DYNPRIO_SLOPES, classes, DYNPRIO_ONE / 4, 16 * DYNPRIO_ONE);
	trial_set_list(t, TCA_DYNPRIO_STARTS, classes, 0, 50 * USEC_PER_MSEC);
}

/*
 * One packet against an endless flood in one other class. No flood packet waits
 * more than FLOOD slots, which caps its priority; the lone one rises past the cap.
 */
static void outwaits_a_flood(struct trial *t)
{
	const struct dynprio_config *cfg = &t->cfg;
	u32 lone = trial_below(t, cfg->classes);
	u32 rival = (lone + 1 + (u32)trial_below(t, cfg->classes - 1)) % cfg->classes;
	u64 cap = cfg->start_us[rival] * NSEC_PER_USEC * DYNPRIO_ONE +
		  FLOOD * SLOT_NS * cfg->value[rival];
	u64 latest_ns = t->now + div64_u64(cap, cfg->value[lone]) + 2 * SLOT_NS;

	trial_push(t, lone, 0, TRIAL_MTU);
	do {
		KUNIT_ASSERT_LT_MSG(t->test, t->now, latest_ns, "class %u starves", lone);
		while (t->queued <= FLOOD)
			trial_push(t, rival, 1, TRIAL_MTU);
	} while (trial_await(t)->class != lone);
}

static void positive_slopes_starve_nobody(struct kunit *test)
{
	for_any(test, wish_positive_slopes, outwaits_a_flood);
}

static void wish_preset(struct trial *t)
{
	static const int others[] = {
		TCA_DYNPRIO_RATE, TCA_DYNPRIO_FLOWS, TCA_DYNPRIO_SHORT, TCA_DYNPRIO_PATIENCE,
		TCA_DYNPRIO_TARGET, TCA_DYNPRIO_INTERVAL,
	};
	u32 i;

	memset(&t->req, 0, sizeof(t->req));
	trial_set(t, TCA_DYNPRIO_PRESET,
		  DYNPRIO_PRESET_DIFFSERV3 + trial_below(t, 4));
	for (i = 0; i < ARRAY_SIZE(others); i++)
		trial_set_any(t, others[i]);
}

/*
 * Best effort holds a backlog of any age, in its own queue or in a child. Another
 * class sends a packet whenever the bytes sent since its last one cover its share.
 */
static void passes_best_effort(struct trial *t)
{
	u32 classes = t->cfg.classes, rest = 0, class, i;
	static struct dynprio_age ring[DYNPRIO_AGES];
	struct dynprio_ages *child = NULL;

	while (t->cfg.share[rest] != 100 * DYNPRIO_ONE)
		rest++;
	class = (rest + 1 + (u32)trial_below(t, classes - 1)) % classes;
	if (trial_below(t, 3) == 0)
		child = kunit_kzalloc(t->test, sizeof(*child), GFP_KERNEL);
	t->classes[rest].child = child;
	if (child) {
		dynprio_ages_init(child, ring, DYNPRIO_AGES);
		dynprio_child_sync(&t->sched.leaves[rest], 400, t->now);
	}
	for (i = 0; !child && i < 400; i++)
		trial_push(t, rest, trial_below(t, 4), TRIAL_MTU);

	for (i = 0; i < 10; i++) {
		u32 gap = div64_u64(100 * DYNPRIO_ONE, t->cfg.share[class]);

		t->now += trial_extreme(t, 0, DAY_NS);
		trial_push(t, class, 0, TRIAL_MTU);
		KUNIT_ASSERT_EQ(t->test, trial_await(t)->class, class);
		while (gap--) {
			struct dynprio_departure dep = {};

			if (!child) {
				trial_await(t);
				continue;
			}
			t->now = max(t->now, t->sched.shaper.next_ns);
			dep.time_ns = t->now;
			KUNIT_ASSERT_NULL(t->test, rig_dequeue(&t->sched, ~0UL, &dep));
			dynprio_child_gave(&t->sched, &dep, TRIAL_MTU, TRIAL_MTU, 1);
		}
	}
	kunit_kfree(t->test, child);
}

static void within_its_share_no_class_waits_for_best_effort(struct kunit *test)
{
	for_any(test, wish_preset, passes_best_effort);
}

static void wish_pure_rule(struct trial *t)
{
	static const int rules[] = { TCA_DYNPRIO_SLOPES, TCA_DYNPRIO_DEADLINES, TCA_DYNPRIO_EDF };
	u32 classes = trial_extreme(t, 2, DYNPRIO_MAX_CLASSES);
	int rule = rules[trial_below(t, ARRAY_SIZE(rules))];

	memset(&t->req, 0, sizeof(t->req));
	trial_set(t, TCA_DYNPRIO_FLOWS, false);
	trial_set_any(t, TCA_DYNPRIO_SHORT);
	trial_set_any_list(t, rule, classes);
	if (rule == TCA_DYNPRIO_SLOPES && trial_below(t, 2))
		trial_set_any_list(t, TCA_DYNPRIO_STARTS, classes);
}

/*
 * Whether the rule, in 128 bits, clearly puts @b before @a. The core sees a wait
 * to within @grain_ns, and at a ratio of 2^30 the shallower slope has one bit.
 */
static bool outranks(const struct dynprio_config *cfg, u32 b, u128 b_ns, u32 a, u128 a_ns,
		     u64 grain_ns)
{
	u128 a_due_ns = cfg->value[a] * NSEC_PER_USEC, b_due_ns = cfg->value[b] * NSEC_PER_USEC;
	u128 start_unit = NSEC_PER_USEC * DYNPRIO_ONE;

	if (cfg->discipline == TCA_DYNPRIO_EDF)
		return b_due_ns + a_ns + 2 * grain_ns < a_due_ns + b_ns;
	if (cfg->discipline == TCA_DYNPRIO_SLOPES)
		return cfg->start_us[b] * start_unit + b_ns * cfg->value[b] >
		       3 * (cfg->start_us[a] * start_unit + (a_ns + grain_ns) * cfg->value[a]) +
		       (u128)grain_ns * max_t(u64, cfg->value[b], DYNPRIO_ONE);
	if (a_ns >= a_due_ns)
		return b_ns >= b_due_ns && b_ns > a_ns;
	return b_ns >= b_due_ns || b_ns * a_due_ns * 1000 > a_ns * b_due_ns * 1001;
}

static void picks_by_the_rule(struct trial *t)
{
	u64 arrival_ns[DYNPRIO_MAX_CLASSES], scale_ns = trial_extreme(t, 1, 30 * DAY_NS);
	u32 classes = t->cfg.classes, first = trial_below(t, classes), picked, i;
	unsigned long waiting = BIT(classes) - 1, rest;

	for (i = 0; i < classes; i++) {
		u32 class = (first + i) % classes;

		arrival_ns[class] = t->now;
		trial_push(t, class, 0, TRIAL_MTU);
		t->now += trial_extreme(t, 0, scale_ns);
	}
	while (waiting) {
		u64 grain_ns = ((t->now - arrival_ns[first]) >> 31) + 16;

		picked = trial_await(t)->class;
		waiting &= ~BIT(picked);
		for (rest = waiting; rest; rest &= rest - 1) {
			i = __ffs(rest);
			KUNIT_ASSERT_FALSE_MSG(t->test,
					       outranks(&t->cfg, i, t->now - arrival_ns[i], picked,
							t->now - arrival_ns[picked], grain_ns),
					       "discipline %u: class %u went before %u",
					       t->cfg.discipline, picked, i);
		}
	}
}

static void priorities_hold_over_waits_of_days(struct kunit *test)
{
	u32 i;

	/* These trials are short. */
	for (i = 0; i < 10; i++)
		for_any(test, wish_pure_rule, picks_by_the_rule);
}

static int make_trial(struct kunit *test)
{
	struct trial *t = vzalloc(sizeof(*t));

	if (!t)
		return -ENOMEM;
	t->test = test;
	prandom_seed_state(&t->random, rig_seed);
	test->priv = t;
	return 0;
}

static void free_trial(struct kunit *test)
{
	struct trial *t = test->priv;

	rig_empty_table(t->sched.table);
	vfree(t);
}

static struct kunit_case property_cases[] = {
	KUNIT_CASE(no_packet_is_lost_or_doubled),
	KUNIT_CASE(inorder_never_reorders_a_flow),
	KUNIT_CASE(a_move_gives_every_packet_in_order_of_arrival),
	KUNIT_CASE(never_idle_with_a_packet_that_may_go),
	KUNIT_CASE(never_more_than_the_rate_the_burst_and_one_packet),
	KUNIT_CASE(positive_slopes_starve_nobody),
	KUNIT_CASE(within_its_share_no_class_waits_for_best_effort),
	KUNIT_CASE(priorities_hold_over_waits_of_days),
	{}
};

static struct kunit_suite property_suite = {
	.name = "properties",
	.init = make_trial,
	.exit = free_trial,
	.test_cases = property_cases,
};

kunit_test_suite(property_suite);
