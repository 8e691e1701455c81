// SPDX-License-Identifier: GPL-2.0
/* The `ratios` controller: first on waits that are dictated, then in a closed loop. */
#include "rig.h"

/* Whole epochs, shared evenly among the classes whose wait is not IDLE. */
#define IDLE	U64_MAX
#define dictate(rig, epochs, ...)	dictate_waits(rig, epochs, (const u64[]){ __VA_ARGS__ })

static void dictate_waits(struct rig *rig, u32 epochs, const u64 *wait_ns)
{
	struct dynprio_sched *sched = &rig->sched;
	u32 i;

	for (i = 0; epochs; i = (i + 1) % sched->cfg.classes) {
		if (wait_ns[i] != IDLE &&
		    dynprio_ratios_record(&sched->ratios, &rig->classes[i], wait_ns[i])) {
			dynprio_ratios_epoch(&sched->ratios, rig->classes, &sched->cfg);
			epochs--;
		}
	}
}

static struct tc_dynprio_class_stats report(struct rig *rig, u32 class)
{
	struct tc_dynprio_class_stats stats;

	dynprio_class_report(&rig->sched, class, rig->now, &stats);
	return stats;
}

static bool out_of_reach(struct rig *rig)
{
	struct tc_dynprio_qdisc_stats stats;

	dynprio_sched_report(&rig->sched, rig->now, &stats);
	return stats.flags & DYNPRIO_F_OUT_OF_REACH;
}

static struct rig *one_to_two(struct kunit *test)
{
	struct rig *rig = rig_new(test);

	rig_list(rig, TCA_DYNPRIO_RATIOS, DYNPRIO_ONE, 1, 2);
	rig_start(rig);
	return rig;
}

static void waits_on_target_leave_the_slopes_alone(struct kunit *test)
{
	struct rig *rig = one_to_two(test);

	dictate(rig, 50, 3 * MS, 6 * MS);
	dictate(rig, 50, 40 * MS, 80 * MS);
	EXPECT_NEAR(test, report(rig, 0).slope, 2 * DYNPRIO_ONE, 1);
	KUNIT_EXPECT_EQ(test, report(rig, 1).slope, DYNPRIO_ONE);
	EXPECT_NEAR(test, report(rig, 1).ratio, 2 * DYNPRIO_ONE, 1);
	KUNIT_EXPECT_FALSE(test, out_of_reach(rig));
}

/* 10% over and 10% under move the slopes apart by e^(0.05 + 0.05). */
static void a_step_is_half_of_the_error(struct kunit *test)
{
	struct rig *rig = one_to_two(test);

	dictate(rig, 1, 11 * MS, 18 * MS);
	EXPECT_NEAR(test, report(rig, 0).slope, 2210342, 1);
}

static void an_idle_class_is_not_wound_up(struct kunit *test)
{
	struct rig *rig = rig_new(test);

	rig_list(rig, TCA_DYNPRIO_RATIOS, DYNPRIO_ONE, 1, 2, 4);
	rig_start(rig);
	dictate(rig, 10, MS, 2 * MS, 4 * MS);
	dictate(rig, 500, 5 * MS, IDLE, 20 * MS);
	EXPECT_NEAR(test, report(rig, 0).slope, 4 * DYNPRIO_ONE, 100);
	EXPECT_NEAR(test, report(rig, 1).slope, 2 * DYNPRIO_ONE, 100);
	KUNIT_EXPECT_EQ(test, report(rig, 1).ratio, 0);

	dictate(rig, 500, IDLE, IDLE, 9 * MS);
	EXPECT_NEAR(test, report(rig, 0).slope, 4 * DYNPRIO_ONE, 100);
	KUNIT_EXPECT_FALSE(test, out_of_reach(rig));
}

static void out_of_reach_is_reported_bounded_and_undone(struct kunit *test)
{
	struct rig *rig = one_to_two(test);

	dictate(rig, 1000, 10 * MS, 15 * MS);
	KUNIT_EXPECT_TRUE(test, out_of_reach(rig));
	KUNIT_EXPECT_EQ(test, report(rig, 0).flags, DYNPRIO_F_OUT_OF_REACH);
	KUNIT_EXPECT_EQ(test, report(rig, 1).flags, 0);
	EXPECT_NEAR(test, report(rig, 0).slope, 2048LL * DYNPRIO_ONE, 1);
	EXPECT_NEAR(test, report(rig, 1).ratio, 1500000, 1);

	dictate(rig, 20, 7 * MS, 21 * MS);
	KUNIT_EXPECT_FALSE(test, out_of_reach(rig));
}

static void congestion_is_forgotten(struct kunit *test)
{
	struct rig *rig = one_to_two(test);

	dictate(rig, 100, 1000 * MS, 2000 * MS);
	dictate(rig, 10, 10 * MS, 20 * MS);
	dictate(rig, 1, 11 * MS, 18 * MS);
	EXPECT_NEAR(test, report(rig, 0).slope, 2210342, 1);
}

static void extremes_leave_every_slope_usable(struct kunit *test)
{
	static const u64 waits_ns[] = { 0, 1, MS, 3600000 * MS };
	struct rig *rig = rig_new(test);
	u32 n, i;

	rig_list(rig, TCA_DYNPRIO_RATIOS, DYNPRIO_ONE / 100, 1, 100000);
	rig_start(rig);
	for (n = 0; n < 300; n++) {
		dictate(rig, 1 + rig_random(rig, 12), waits_ns[rig_random(rig, 4)],
			waits_ns[rig_random(rig, 4)]);
		for (i = 0; i < 2; i++) {
			KUNIT_ASSERT_GT(test, rig->classes[i].slope, 0);
			KUNIT_ASSERT_LE(test, rig->classes[i].slope, BIT_ULL(DYNPRIO_SLOPE_BITS));
		}
	}
}

/* A byte takes 1 us. In each 100 us, a packet of 1000 bytes comes with chance 0.09. */
static void hold_1_2_4_8(struct rig *rig)
{
	u64 sum_ns[4] = {}, mean_ns[4], tick_ns = rig->now;
	u32 sent[4] = {}, i;

	rig_set(rig, TCA_DYNPRIO_RATE, 1000000);
	rig_list(rig, TCA_DYNPRIO_RATIOS, DYNPRIO_ONE, 1, 2, 4, 8);
	rig_start(rig);
	for (; rig->pushed < 100000; tick_ns += 100 * US) {
		while (rig->sched.root.backlogged && rig->sched.shaper.next_ns < tick_ns) {
			struct rig_packet *packet = rig_pop(rig);

			if (packet->id >= 20000) {
				sum_ns[packet->class] += rig->now - packet->node.arrival_ns;
				sent[packet->class]++;
			}
		}
		rig->now = tick_ns;
		if (rig_random(rig, 100) < 9) {
			i = rig_random(rig, 4);
			rig_push(rig, i, 1000, rig_random(rig, 8));
		}
	}
	for (i = 0; i < 4; i++)
		mean_ns[i] = div_u64(sum_ns[i], sent[i]);
	for (i = 1; i < 4; i++)
		EXPECT_NEAR(rig->test, mean_ns[i], 2 * mean_ns[i - 1], 30);
	KUNIT_EXPECT_FALSE(rig->test, out_of_reach(rig));
}

static void the_loop_holds_under_fifo(struct kunit *test)
{
	hold_1_2_4_8(rig_new(test));
}

static void the_loop_holds_under_flows(struct kunit *test)
{
	struct rig *rig = rig_new(test);

	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	hold_1_2_4_8(rig);
}

static struct kunit_case ratios_cases[] = {
	KUNIT_CASE(waits_on_target_leave_the_slopes_alone),
	KUNIT_CASE(a_step_is_half_of_the_error),
	KUNIT_CASE(an_idle_class_is_not_wound_up),
	KUNIT_CASE(out_of_reach_is_reported_bounded_and_undone),
	KUNIT_CASE(congestion_is_forgotten),
	KUNIT_CASE(extremes_leave_every_slope_usable),
	KUNIT_CASE(the_loop_holds_under_fifo),
	KUNIT_CASE(the_loop_holds_under_flows),
	{}
};

RIG_SUITE(ratios);
