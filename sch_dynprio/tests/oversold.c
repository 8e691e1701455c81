// SPDX-License-Identifier: GPL-2.0
/* Plans under strain: an oversold link, a scan, and ceilings that fall. */
#include "tower.h"

/* Plan @n sends evenly at @kbit for 8 s, as flow 0. Returns how many of its packets are evicted. */
static u32 send_evenly(struct tower *tower, u32 n, u32 kbit, u32 strangers)
{
	u32 ms, i, lost = 0, owed = 0, host = HOST(PLANS + 1);
	struct rig *rig = tower->rig;
	struct dynprio_node *node;

	for (ms = 0; ms < 8000; ms++) {
		for (owed += kbit / 8, i = 0; owed >= RIG_MTU || i < strangers; i++) {
			if (i < strangers) {
				rig_push_between(rig, BEST_EFFORT, 100, 0, 0,
						 host + rig_random(rig, 20000));
			} else {
				rig_push_between(rig, BEST_EFFORT, RIG_MTU, 0, 0, HOST(n));
				owed -= RIG_MTU;
			}
			for (node = rig->evicted; node; node = node->next)
				lost += rig_packet_of(node)->to == HOST(n);
		}
		run(tower, 1);
	}
	return lost;
}

/* 39 are assured 1 Mbit/s each of 20. The reserve is 625 kbit/s, and refills in 20 ms. */
static void those_without_a_rate_do_not_starve(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);
	u32 n;

	for (n = 1; n < PLANS; n++) {
		plan(tower, n, 0, 1000, 10000, 0);
		flood(tower, HOST(n), BEST_EFFORT, 1);
	}
	run(tower, 3000);
	for (n = 0; n < 100; n++) {
		rig_push_between(tower->rig, BEST_EFFORT, 60, 0, 0, 1);
		run(tower, 50);
	}
	KUNIT_EXPECT_EQ(test, tower->bytes[0], 100 * 60);
	KUNIT_EXPECT_LE(test, tower->call_wait_ns, 2 * 606 * US);

	plan(tower, PLANS, 0, 0, 10000, 0);
	flood(tower, HOST(PLANS), BEST_EFFORT, 1);
	measure(tower);
	EXPECT_KBIT(test, tower, PLANS, 20000 / 32);
}

/* Their tower has no rate, and thirty others fill the link. */
static void a_slow_sibling_takes_nothing_from_a_rate(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);
	u32 n;

	plan(tower, 1, 0, 0, 50000, 0);
	plan(tower, 2, 1, 5000, 10000, 0);
	plan(tower, 3, 1, 64, 10000, 0);
	for (n = 3; n <= 33; n++) {
		if (n > 3)
			plan(tower, n, 0, 0, 10000, 0);
		flood(tower, HOST(n), BEST_EFFORT, 1);
	}
	send_evenly(tower, 2, 4000, 0);
	EXPECT_KBIT(test, tower, 2, 4000);
	KUNIT_EXPECT_LE(test, tower->call_wait_ns, 15 * MS);
}

/* 30 packets of 100 bytes in each ms are 1.2 times the link. */
static void a_scan_evicts_nothing_of_a_subscriber_within_its_rate(struct kunit *test)
{
	struct tower *tower = new_tower(test, 20);

	rig_set(tower->rig, TCA_DYNPRIO_LIMIT, 2000);
	rig_start(tower->rig);
	plan(tower, 1, 0, 5000, 10000, 0);
	KUNIT_EXPECT_EQ(test, send_evenly(tower, 1, 4000, 30), 0);
	KUNIT_EXPECT_GT(test, tower->rig->sched.overlimit_drops, 10000);
	EXPECT_KBIT(test, tower, 1, 4000);
}

static void equal_plans_get_equal_rates_on_any_mast(struct kunit *test)
{
	struct tower *tower = new_tower(test, 24);
	u32 n;

	plan(tower, 1, 0, 0, 100000, 0);
	plan(tower, 2, 0, 0, 100000, 0);
	for (n = 3; n <= 14; n++) {
		plan(tower, n, n == 3 ? 2 : 1, 0, 50000, 0);
		flood(tower, HOST(n), BEST_EFFORT, 1);
	}
	measure(tower);
	for (n = 3; n <= 14; n++)
		EXPECT_KBIT(test, tower, n, 2000);
}

/* A full packet takes 95 ms at 128 kbit/s. */
static void a_falling_ceiling_pauses_for_one_packet_at_most(struct kunit *test)
{
	struct tower *tower = new_tower(test, 2000);

	rig_set(tower->rig, TCA_DYNPRIO_BURST, 1000);
	rig_start(tower->rig);
	plan(tower, 1, 0, 0, 1000000, 0);
	flood(tower, HOST(1), BEST_EFFORT, 1);
	run(tower, 20);
	plan(tower, 1, 0, 0, 128, 0);
	tower->bytes[1] = 0;
	run(tower, 96);
	KUNIT_EXPECT_GE(test, tower->bytes[1], RIG_MTU);
	KUNIT_EXPECT_LE(test, tower->bytes[1], 2 * RIG_MTU);
}

static struct kunit_case oversold_cases[] = {
	KUNIT_CASE(those_without_a_rate_do_not_starve),
	KUNIT_CASE(a_slow_sibling_takes_nothing_from_a_rate),
	KUNIT_CASE(a_scan_evicts_nothing_of_a_subscriber_within_its_rate),
	KUNIT_CASE(equal_plans_get_equal_rates_on_any_mast),
	KUNIT_CASE(a_falling_ceiling_pauses_for_one_packet_at_most),
	{}
};

RIG_SUITE(oversold);
