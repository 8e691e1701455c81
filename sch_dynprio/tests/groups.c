// SPDX-License-Identifier: GPL-2.0
/* Groups: ceilings, assured rates and weights, and that no change loses or reorders a packet. */
#include "tower.h"

static void a_ceiling_holds_over_all_hosts_and_classes(struct kunit *test)
{
	static const u32 ceilings[] = { 100, 3000, 60000 };
	u32 row;

	for (row = 0; row < ARRAY_SIZE(ceilings); row++) {
		struct tower *tower = new_tower(test, row == 1 ? 0 : 100);

		plan(tower, 1, 0, 0, ceilings[row], 1);
		flood(tower, HOST(1), BEST_EFFORT, 3);
		flood(tower, HOST(1) + 1, VOICE, 1);
		measure(tower);
		EXPECT_KBIT(test, tower, 1, ceilings[row]);
		/* diffserv4 gives voice a quarter. */
		EXPECT_NEAR(test, tower->voice_bytes, tower->bytes[1] / 4, 60);
	}
}

static void marks_and_flows_gain_nothing_and_weights_do(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);

	plan(tower, 1, 0, 0, 50000, 1);
	plan(tower, 2, 0, 0, 50000, 1);
	plan(tower, 3, 0, 0, 0, 3);
	flood(tower, HOST(1), BEST_EFFORT, 1);
	flood(tower, HOST(2), VOICE, 20);
	flood(tower, HOST(2) + 1, BEST_EFFORT, 20);
	flood(tower, HOST(3), BEST_EFFORT, 1);
	measure(tower);
	EXPECT_KBIT(test, tower, 1, 4000);
	EXPECT_KBIT(test, tower, 2, 4000);
	EXPECT_KBIT(test, tower, 3, 12000);
}

static void a_capped_host_is_one_host_among_the_others(struct kunit *test)
{
	struct tc_dynprio_host_rule rule = { .weight = 2 * MBIT, .prefix_len = 127 };
	struct tower *tower = new_tower(test, 20);
	u32 host;

	rig_address(rule.address, HOST(2));
	KUNIT_ASSERT_NULL(test, dynprio_option_set(&tower->rig->req, TCA_DYNPRIO_HOST_CEILS, &rule,
						   sizeof(rule)));
	rig_start(tower->rig);
	plan(tower, 1, 0, 0, 15000, 1);
	for (host = 1; host <= 3; host++)
		flood(tower, host, BEST_EFFORT, 1);
	flood(tower, HOST(1), BEST_EFFORT, 5);
	flood(tower, HOST(2), BEST_EFFORT, 1);
	flood(tower, HOST(2) + 1, BEST_EFFORT, 1);
	measure(tower);
	EXPECT_KBIT(test, tower, 2, 2 * 2000);
	EXPECT_KBIT(test, tower, 1, 16000 / 4);
}

/* Each gets its rate, and an equal part of the rest. Oversold, they get theirs in proportion. */
static void assured_rates_are_met_or_scaled(struct kunit *test)
{
	struct tower *tower = new_tower(test, 100);
	u32 n;

	plan(tower, 1, 0, 0, 20000, 1);
	plan(tower, 2, 1, 10000, 50000, 1);
	plan(tower, 3, 1, 4000, 50000, 1);
	plan(tower, 4, 1, 0, 50000, 1);
	for (n = 2; n <= 4; n++)
		flood(tower, HOST(n), BEST_EFFORT, n);
	measure(tower);
	EXPECT_KBIT(test, tower, 2, 12000);
	EXPECT_KBIT(test, tower, 3, 6000);
	EXPECT_KBIT(test, tower, 4, 2000);

	plan(tower, 2, 1, 30000, 50000, 1);
	plan(tower, 4, 1, 6000, 50000, 1);
	measure(tower);
	EXPECT_KBIT(test, tower, 2, 15000);
	EXPECT_KBIT(test, tower, 3, 2000);
	EXPECT_KBIT(test, tower, 4, 3000);
	EXPECT_NEAR(test, tower->bytes[2] + tower->bytes[3] + tower->bytes[4], 20000000, 2);
}

/* The link is what is full here, and the deep subscriber's towers have no rates of their own. */
static void a_rate_is_assured_at_the_greatest_depth(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);
	u32 n;

	for (n = 1; n < DYNPRIO_MAX_DEPTH; n++)
		plan(tower, n, n - 1, 0, 30000, 1);
	plan(tower, n, n - 1, 12000, 30000, 1);
	flood(tower, HOST(n), BEST_EFFORT, 1);
	for (n = DYNPRIO_MAX_DEPTH + 1; n <= DYNPRIO_MAX_DEPTH + 3; n++) {
		plan(tower, n, 0, 0, 30000, 1);
		flood(tower, HOST(n), BEST_EFFORT, 1);
	}
	measure(tower);
	EXPECT_KBIT(test, tower, DYNPRIO_MAX_DEPTH, 12000 + 2000);
	EXPECT_KBIT(test, tower, DYNPRIO_MAX_DEPTH + 1, 2000);
}

/* Whichever level has the lowest ceiling, the subscriber at the bottom gets that rate. */
static void a_ceiling_holds_at_any_of_32_levels(struct kunit *test)
{
	static const u32 lowest[] = { 1, 9, 16, 32 };
	u32 i, n;

	for (i = 0; i < ARRAY_SIZE(lowest); i++) {
		struct tower *tower = new_tower(test, 20);

		for (n = 1; n <= 32; n++)
			plan(tower, n, n - 1, 0, n == lowest[i] ? 3000 : 10000, 1);
		flood(tower, HOST(32), BEST_EFFORT, 1);
		measure(tower);
		EXPECT_KBIT(test, tower, 32, 3000);
	}
}

/* A full packet takes 606 us. */
static void a_quiet_subscriber_waits_for_no_other(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);
	u32 n;

	for (n = 1; n <= 30; n++) {
		plan(tower, n, 0, 0, 5000, 1);
		if (n > 1)
			flood(tower, HOST(n), BEST_EFFORT, 2);
	}
	flood(tower, 1, BEST_EFFORT, 1);
	run(tower, 3000);
	for (n = 0; n < 200; n++) {
		/* By turns in a group, and of the busy host that is in none. */
		rig_push_between(tower->rig, BEST_EFFORT, 200, 0, 0, n % 2 ? HOST(1) : 1);
		run(tower, 13);
		if (n < 4)
			tower->call_wait_ns = 0;
	}
	KUNIT_EXPECT_LE(test, tower->call_wait_ns, 2 * 606 * US);
}

/* The second class's oldest packet is due at 20 ms, its next at 35, and the first class's at 25. */
static void edf_goes_by_a_class_s_oldest_packet(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);
	struct rig *rig = tower->rig;

	rig_list(rig, TCA_DYNPRIO_EDF, 1000, 10, 20, 30, 40);
	rig_start(rig);
	plan(tower, 1, 0, 0, 10000, 0);
	flood(tower, HOST(1), 1, 1);
	next(rig, U64_MAX);
	rig->now += 15 * MS;
	rig_push_between(rig, 1, 100, 2, 0, HOST(1) + 1);
	rig_push_between(rig, 0, 100, 3, 0, HOST(1));
	KUNIT_EXPECT_EQ(test, next(rig, U64_MAX)->class, 1);
}

static void a_class_counts_the_downloads_in_groups(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);
	struct tc_dynprio_class_stats stats;
	struct rig *rig = tower->rig;
	u32 n;

	rig->signals = true;
	rig_set(rig, TCA_DYNPRIO_TARGET, 5000);
	rig_start(rig);
	plan(tower, 1, 0, 0, 10000, 0);
	for (n = 0; n < 10; n++)
		flood(tower, HOST(1), BEST_EFFORT, 3);
	run(tower, 4000);
	dynprio_class_report(&rig->sched, BEST_EFFORT, rig->now, &stats);
	KUNIT_EXPECT_EQ(test, stats.bulk_flows, 3);
}

static bool has_children(const struct rig *rig, u32 n)
{
	u32 i;

	for (i = 0; i < PLANS; i++)
		if (rig->plans[i].minor && rig->plans[i].parent == &rig->plans[n - 1])
			return true;
	return false;
}

/* A parent is of an earlier five, so there is no loop and no ninth level. */
static void change_any(struct tower *tower)
{
	struct rig *rig = tower->rig;
	u32 n = 1 + rig_random(rig, PLANS), parent = rig_random(rig, 1 + (n - 1) / 5 * 5);
	u32 ceil = rig_random(rig, 3) ? 8 << rig_random(rig, 16) : 0;

	if (rig_random(rig, 4)) {
		plan(tower, n, parent && rig->plans[parent - 1].minor ? parent : 0,
		     rig_random(rig, 2) ? 8 << rig_random(rig, 16) : 0, ceil,
		     1 + rig_random(rig, 100));
	} else if (rig->plans[n - 1].minor && !has_children(rig, n)) {
		dynprio_plan_deleted(&rig->sched, &rig->plans[n - 1]);
		rig->plans[n - 1].minor = 0;
		rig->sched.table->generation++;
	}
}

struct ledger {
	u32 queued;
	u32 last_id[PLANS + 1][4][4];	/* by plan, class and flow */
};

static void note(struct kunit *test, struct ledger *ledger, const struct rig_packet *packet)
{
	u32 *last = &ledger->last_id[packet->to / 256][packet->class][packet->flow];

	KUNIT_ASSERT_GT(test, ledger->queued--, 0);
	KUNIT_ASSERT_GE_MSG(test, packet->id, *last, "a flow was reordered");
	*last = packet->id;
}

static void churn(struct kunit *test, u32 seed)
{
	struct ledger *ledger = kunit_kzalloc(test, sizeof(*ledger), GFP_KERNEL);
	struct tower *tower = new_tower(test, seed % 3 * 50);
	struct rig *rig = tower->rig;
	struct rig_packet *packet;
	struct dynprio_node *node;
	u32 step;

	KUNIT_ASSERT_NOT_NULL(test, ledger);
	rig->random = seed * 2654435761U | 1;
	rig->signals = true;
	rig_set(rig, TCA_DYNPRIO_TARGET, 5000);
	rig_set(rig, TCA_DYNPRIO_LIMIT, 1 + rig_random(rig, 500));
	rig_start(rig);
	for (step = 0; step < 4000; step++) {
		if (!rig_random(rig, 20))
			change_any(tower);
		if (!rig_random(rig, 200))
			rig_failing_percent = rig_random(rig, 3) ? 0 : rig_random(rig, 101);
		rig_push_between(rig, rig_random(rig, 4), 1 + rig_random(rig, RIG_MTU),
				 rig_random(rig, 4), 0, HOST(rig_random(rig, PLANS + 1)));
		ledger->queued++;
		for (node = rig->evicted; node; node = node->next)
			ledger->queued--;
		while (rig_random(rig, 100) < 45 &&
		       (packet = next(rig, rig->now + (1ULL << rig_random(rig, 30)))))
			note(test, ledger, packet);
		KUNIT_ASSERT_EQ(test, rig->sched.packets, ledger->queued);
	}
	while (ledger->queued)
		note(test, ledger, next(rig, U64_MAX));
	dynprio_forget_all_flows(&rig->sched);
	KUNIT_ASSERT_EQ(test,
			rig->sched.table->entries + rig->sched.memory + rig->sched.tree.groups +
				rig->sched.root.ready_children + rig->sched.root.assured_rate,
			0);
	KUNIT_ASSERT_NULL(test, rig->sched.tree.throttled);
	KUNIT_ASSERT_NULL(test, memchr_inv(rig->sched.tree.classes, 0,
					   sizeof(rig->sched.tree.classes)));
	rig_free(rig);
}

static void no_change_loses_or_reorders_a_packet(struct kunit *test)
{
	u32 trial;

	for (trial = 0; trial < DIV_ROUND_UP(rig_trials, 5); trial++) {
		churn(test, rig_seed * 1000 + trial);
		cond_resched();
	}
}

static struct kunit_case groups_cases[] = {
	KUNIT_CASE(a_ceiling_holds_over_all_hosts_and_classes),
	KUNIT_CASE(marks_and_flows_gain_nothing_and_weights_do),
	KUNIT_CASE(a_capped_host_is_one_host_among_the_others),
	KUNIT_CASE(assured_rates_are_met_or_scaled),
	KUNIT_CASE(a_rate_is_assured_at_the_greatest_depth),
	KUNIT_CASE(a_ceiling_holds_at_any_of_32_levels),
	KUNIT_CASE(a_quiet_subscriber_waits_for_no_other),
	KUNIT_CASE(edf_goes_by_a_class_s_oldest_packet),
	KUNIT_CASE(a_class_counts_the_downloads_in_groups),
	KUNIT_CASE(no_change_loses_or_reorders_a_packet),
	{}
};

RIG_SUITE(groups);
