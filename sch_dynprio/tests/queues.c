// SPDX-License-Identifier: GPL-2.0
/* Inside a class: the lane and its threshold, flows, and arrival times. */
#include "rig.h"

static struct rig *one_class(struct kunit *test, bool flows, u32 threshold)
{
	struct rig *rig = rig_new(test);

	rig_set(rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT);
	rig_set(rig, TCA_DYNPRIO_FLOWS, flows);
	rig_set(rig, TCA_DYNPRIO_SHORT, threshold);
	rig_start(rig);
	return rig;
}

static void a_short_packet_passes_other_flows_only(struct kunit *test)
{
	static const u32 order[] = { 2, 0, 1 };
	u32 flows, n;

	for (flows = 0; flows < 2; flows++) {
		struct rig *rig = one_class(test, flows, 200);

		rig_push(rig, 0, 1000, 1);
		rig_push(rig, 0, 100, 1);
		rig_push(rig, 0, 100, 2);
		for (n = 0; n < ARRAY_SIZE(order); n++)
			KUNIT_EXPECT_EQ(test, rig_pop(rig)->id, order[n]);
	}
}

/*
 * A short packet loses the lane if over four flows wait in its set. With 32 flows
 * in 32 sets, the binomial distribution gives that a chance of 0.3%.
 */
static void waiting_flows_rarely_cost_another_the_lane(struct kunit *test)
{
	struct rig *rig = one_class(test, false, 200);
	u32 trial, n, held = 0;

	for (trial = 0; trial < 5000; trial++) {
		for (n = 0; n < 32; n++)
			rig_push(rig, 0, 1000, rig_random(rig, 0));
		rig_push(rig, 0, 100, rig_random(rig, 0));
		held += !rig->classes[0].fifo.lane.head;
		for (n = 0; n < 33; n++)
			rig_pop(rig);
	}
	KUNIT_EXPECT_LT(test, held, 5000 * 6 / 1000);
}

/* Half 100 and half 1100 bytes, at load rho: t = 600 + rho * (t - 100) / 2. */
static void the_threshold_solves_its_equation(struct kunit *test)
{
	static const struct { u32 percent, threshold; } rows[] = { { 20, 656 }, { 80, 933 } };
	struct rig *rig = one_class(test, false, DYNPRIO_SHORT_AUTO);
	struct tc_dynprio_qdisc_stats stats;
	u32 row, n;

	rig_set(rig, TCA_DYNPRIO_RATE, 1000000);
	rig_start(rig);
	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		for (n = 0; n < 4096; n++) {
			rig->now += 600 * US * 100 / rows[row].percent;
			dynprio_arrive(&rig->sched, n % 2 ? 100 : 1100, rig->now);
		}
		dynprio_sched_report(&rig->sched, rig->now, &stats);
		EXPECT_NEAR(test, stats.threshold, rows[row].threshold, 5);
		EXPECT_NEAR(test, stats.utilization, rows[row].percent * 10000, 5);
	}

	rig_set(rig, TCA_DYNPRIO_RATE, 2000000);
	rig_start(rig);
	dynprio_sched_report(&rig->sched, rig->now, &stats);
	EXPECT_NEAR(test, stats.utilization, 400000, 5);
}

static void the_longest_packets_are_never_short(struct kunit *test)
{
	struct rig *rig = one_class(test, false, DYNPRIO_SHORT_AUTO);
	u32 n;

	for (n = 0; n < 50000; n++) {
		rig->sched.root.backlogged = 1;	/* a load of 1 */
		dynprio_arrive(&rig->sched, rig_random(rig, 100) < 90 ? 66 : 1514, rig->now++);
		KUNIT_ASSERT_LE(test, rig->sched.meter.threshold, 1514);
	}
	KUNIT_EXPECT_GT(test, rig->sched.meter.threshold, 1200);
}

static void a_thousand_flows_never_share(struct kunit *test)
{
	struct rig *rig = one_class(test, true, 0);
	u32 trial, n;

	for (trial = 0; trial < 20; trial++) {
		for (n = 0; n < 1000; n++)
			rig_push(rig, 0, 1000, trial * 1000 + n);
		KUNIT_ASSERT_EQ(test, dynprio_flow_count(rig->sched.leaves[0].queue), 1000);
		for (n = 0; n < 1000; n++)
			rig_pop(rig);
	}
}

static void pausing_buys_no_second_boost(struct kunit *test)
{
	struct rig *rig = one_class(test, true, 0);
	u32 sent[3] = {}, n;

	for (n = 0; n < 1000; n++)
		rig_push(rig, 0, RIG_MTU, 1);
	rig_push(rig, 0, RIG_MTU, 2);
	for (n = 0; n < 1000; n++) {
		u32 flow = rig_pop(rig)->flow;

		sent[flow]++;
		if (flow == 2)
			rig_push(rig, 0, RIG_MTU, 2);
	}
	EXPECT_NEAR(test, sent[2], 500, 5);
}

static void eviction_finds_a_fat_flow_that_has_gone_quiet(struct kunit *test)
{
	struct rig *rig = one_class(test, true, 0);
	u32 n;

	rig_set(rig, TCA_DYNPRIO_LIMIT, 200);
	rig_start(rig);
	for (n = 0; n < 200; n++)
		rig_push(rig, 0, 1000, n % 2);
	for (n = 0; n < 150; n++) {
		rig_push(rig, 0, 1000, 1000 + n);
		KUNIT_ASSERT_NOT_NULL(test, rig->evicted);
		KUNIT_ASSERT_LT(test, rig_packet_of(rig->evicted)->flow, 2);
	}
}

/* Packets come a microsecond apart, so the oldest's wait in us is the count. */
static void ages_overstate_a_little_and_never_understate(struct kunit *test)
{
	struct dynprio_ages *ages = &one_class(test, true, 0)->sched.leaves->ages;
	u64 pushed = 0, popped = 0;
	u32 n;

	for (n = 0; n < 60000; n++) {
		u64 truth, told;

		/* Grow to 10,000, stand, then shrink. */
		if (n < 40000 || n % 2)
			dynprio_ages_push(ages, pushed++);
		if (n >= 10000 && pushed > popped + 1) {
			dynprio_ages_pop(ages);
			popped++;
		}
		truth = pushed - popped;
		told = pushed - dynprio_ages_oldest(ages);
		KUNIT_ASSERT_GE(test, told, truth);
		if (n < 40000)
			KUNIT_ASSERT_LE(test, told, n < DYNPRIO_AGES ? truth : truth + truth / 10);
	}
}

/* Sparse packets pass a flow's backlog of 2,000, which is served in between. */
static void under_deadlines_a_passed_packet_keeps_its_age(struct kunit *test)
{
	struct rig *rig = rig_new(test);
	u64 oldest_ns = rig->now, truth_ns;
	u32 n;

	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_list(rig, TCA_DYNPRIO_EDF, USEC_PER_MSEC, 1000);
	rig_start(rig);
	for (n = 0; n < 6000; n++, rig->now += MS) {
		rig_push(rig, 0, RIG_MTU, 0);
		rig_push(rig, 0, RIG_MTU, 1 + n);
		do
			oldest_ns += rig_pop(rig)->flow ? 0 : MS;
		while (rig->sched.leaves[0].packets > min(n + 1, 2000));

		truth_ns = rig->now - min(oldest_ns, rig->now);
		KUNIT_ASSERT_GE(test, rig->now - rig->sched.leaves[0].oldest_ns, truth_ns);
		KUNIT_ASSERT_LE(test, rig->now - rig->sched.leaves[0].oldest_ns,
				truth_ns + truth_ns / 10 + 5 * MS);
	}
}

static void a_flood_does_not_age_its_class_without_bound(struct kunit *test)
{
	struct rig *rig = rig_new(test);

	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_list(rig, TCA_DYNPRIO_STARTS, USEC_PER_MSEC, 200, 0, 0);
	rig_start(rig);
	rig_push(rig, 2, 1000, 1);
	rig_push(rig, 2, 1000, 1);
	rig->now += 5000 * MS;
	rig_pop(rig);
	rig_push(rig, 0, 1000, 2);
	KUNIT_EXPECT_EQ(test, rig_pop(rig)->class, 0);
}

static struct kunit_case queues_cases[] = {
	KUNIT_CASE(a_short_packet_passes_other_flows_only),
	KUNIT_CASE(waiting_flows_rarely_cost_another_the_lane),
	KUNIT_CASE(the_threshold_solves_its_equation),
	KUNIT_CASE(the_longest_packets_are_never_short),
	KUNIT_CASE(a_thousand_flows_never_share),
	KUNIT_CASE(pausing_buys_no_second_boost),
	KUNIT_CASE(eviction_finds_a_fat_flow_that_has_gone_quiet),
	KUNIT_CASE(ages_overstate_a_little_and_never_understate),
	KUNIT_CASE(under_deadlines_a_passed_packet_keeps_its_age),
	KUNIT_CASE(a_flood_does_not_age_its_class_without_bound),
	{}
};

RIG_SUITE(queues);
