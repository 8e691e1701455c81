// SPDX-License-Identifier: GPL-2.0
/* Fixed-point arithmetic, the shaper's clock, and the delay histogram. */
#include "core/lib/fixed.h"
#include "rig.h"

static void logs_and_powers(struct kunit *test)
{
	/* log2(10) = 3.321928095, 2^0.5 = 1.414213562 */
	KUNIT_EXPECT_EQ(test, dynprio_log2(1ULL << 40), 40 * DYNPRIO_LOG_ONE);
	KUNIT_EXPECT_LE(test, abs(dynprio_log2(10) - 55732705), 1);
	KUNIT_EXPECT_LE(test, abs((s64)dynprio_exp2(30 * DYNPRIO_LOG_ONE + DYNPRIO_LOG_ONE / 2) -
				  1518500250), 2);
	KUNIT_EXPECT_EQ(test, dynprio_exp2(dynprio_log2(1000000)), 1000000);
	KUNIT_EXPECT_EQ(test, dynprio_exp2(64 * DYNPRIO_LOG_ONE), U64_MAX);
	KUNIT_EXPECT_EQ(test, dynprio_exp2(-2 * DYNPRIO_LOG_ONE), 0);
}

static void roots_and_scaling(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, dynprio_sqrt(999999), 999);
	KUNIT_EXPECT_EQ(test, dynprio_sqrt(U64_MAX), U32_MAX);
	KUNIT_EXPECT_EQ(test, dynprio_scale(7, 9, 2), 31);
	KUNIT_EXPECT_EQ(test, dynprio_scale(1ULL << 60, 3ULL << 40, 1ULL << 50), 3ULL << 50);
	KUNIT_EXPECT_EQ(test, dynprio_scale(1ULL << 60, 1000, 3), U64_MAX);
}

static void shaper_keeps_every_rate(struct kunit *test)
{
	static const u64 rates[] = { DYNPRIO_MIN_RATE, 1234567, 4375000000, DYNPRIO_MAX_RATE };
	int i, n;

	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		struct dynprio_shaper shaper = {};

		dynprio_shaper_set_rate(&shaper, rates[i], RIG_MTU, NSEC_PER_SEC);
		for (n = 0; n < 100000; n++)
			dynprio_shaper_advance(&shaper, 64, shaper.next_ns);
		EXPECT_NEAR(test, shaper.next_ns - NSEC_PER_SEC, 6400000 * NSEC_PER_SEC / rates[i],
			    1);
	}
}

/* 1000 bytes take 1 ms. */
static u32 burst_after(u64 late_ns)
{
	struct dynprio_shaper shaper = {};
	u64 now = NSEC_PER_SEC;
	u32 packets = 0;

	dynprio_shaper_set_rate(&shaper, 1000000, RIG_MTU, now);
	for (now += late_ns; dynprio_shaper_open(&shaper, now); packets++)
		dynprio_shaper_advance(&shaper, 1000, now);
	return packets;
}

static void shaper_makes_up_for_a_late_timer_but_not_a_stall(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, burst_after(0), 1);
	KUNIT_EXPECT_EQ(test, burst_after(3500 * US), 4);
	KUNIT_EXPECT_EQ(test, burst_after(NSEC_PER_SEC), 21);
}

static void ingress_debt_stays_bounded_when_the_rate_falls(struct kunit *test)
{
	struct dynprio_shaper shaper = {};
	int n;

	dynprio_shaper_set_rate(&shaper, 125000000, RIG_MTU, NSEC_PER_SEC);
	for (n = 0; n < 100000; n++)
		dynprio_shaper_owe(&shaper, 1500);
	dynprio_shaper_set_rate(&shaper, 1000000, RIG_MTU, NSEC_PER_SEC);
	for (n = 0; n < 3000; n++)
		dynprio_shaper_advance(&shaper, 1000, shaper.next_ns);
	/* Three seconds of packets, and one of debt. */
	EXPECT_NEAR(test, shaper.next_ns - NSEC_PER_SEC, 4000 * MS, 1);
}

static void percentiles_are_good_to_a_tenth(struct kunit *test)
{
	u64 count[DYNPRIO_BUCKETS], wait_ns;

	for (wait_ns = 8192; wait_ns < 6 * NSEC_PER_SEC; wait_ns += wait_ns / 97) {
		u32 bucket = dynprio_bucket(wait_ns);

		memset(count, 0, sizeof(count));
		count[bucket] = 1;
		KUNIT_ASSERT_LE(test, dynprio_bucket_start_ns(bucket), wait_ns);
		KUNIT_ASSERT_GT(test, dynprio_bucket_start_ns(bucket + 1), wait_ns);
		EXPECT_NEAR(test, dynprio_percentile_ns(count, 50, U64_MAX), wait_ns, 92);
	}
	KUNIT_EXPECT_EQ(test, dynprio_bucket(U64_MAX), DYNPRIO_BUCKETS - 1);
}

static void fading_loses_no_packet(struct kunit *test)
{
	struct dynprio_delay *delay = &rig_new(test)->classes[0].delay;
	struct tc_dynprio_class_stats stats = {};
	u64 now = NSEC_PER_SEC;
	int n;

	/* Fast enough to overflow a recent count, then slow. */
	for (n = 0; n < 300000; n++, now += US)
		dynprio_delay_record(delay, 9 * MS, 1, now);
	for (n = 0; n < 100000; n++, now += 200 * US)
		dynprio_delay_record(delay, 1 * MS, 1, now);
	dynprio_delay_report(delay, now, &stats);

	KUNIT_EXPECT_EQ(test, dynprio_delay_count(delay, dynprio_bucket(9 * MS)), 300000);
	KUNIT_EXPECT_EQ(test, stats.delay_sum_us, 2800000000);
	KUNIT_EXPECT_EQ(test, stats.delay.mean_us, 7000);
	KUNIT_EXPECT_EQ(test, stats.delay.max_us, 9000);
	EXPECT_NEAR(test, stats.recent.mean_us, 1000, 10);
	KUNIT_EXPECT_EQ(test, stats.recent.max_us, 1000);
}

static void counters_pass_32_bits(struct kunit *test)
{
	struct rig *rig = rig_new(test);
	struct tc_dynprio_class_stats stats;
	int n;

	rig_start(rig);
	rig->classes[0].sent_packets = U32_MAX;
	for (n = 0; n < 5000; n++) {
		rig_push(rig, 0, 1000000, 0);
		rig_pop(rig);
	}
	dynprio_class_report(&rig->sched, 0, rig->now, &stats);
	KUNIT_EXPECT_EQ(test, stats.sent_bytes, 5000000000);
	KUNIT_EXPECT_EQ(test, stats.sent_packets, U32_MAX + 5000ULL);
}

static struct kunit_case arithmetic_cases[] = {
	KUNIT_CASE(logs_and_powers),
	KUNIT_CASE(roots_and_scaling),
	KUNIT_CASE(shaper_keeps_every_rate),
	KUNIT_CASE(shaper_makes_up_for_a_late_timer_but_not_a_stall),
	KUNIT_CASE(ingress_debt_stays_bounded_when_the_rate_falls),
	KUNIT_CASE(percentiles_are_good_to_a_tenth),
	KUNIT_CASE(fading_loses_no_packet),
	KUNIT_CASE(counters_pass_32_bits),
	{}
};

RIG_SUITE(arithmetic);
