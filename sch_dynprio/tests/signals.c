// SPDX-License-Identifier: GPL-2.0
/* Which packets are marked or dropped: the bound, the step, L4S, and `late drop`. */
#include <net/inet_ecn.h>

#include "rig.h"

/* One class, on a link where a full packet takes 1 ms. */
static struct rig *with_signals(struct kunit *test)
{
	struct rig *rig = rig_new(test);

	rig->signals = true;
	rig_set(rig, TCA_DYNPRIO_BANDS, 1);
	rig_set(rig, TCA_DYNPRIO_RATE, RIG_MTU * 1000);
	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	return rig;
}

static void offer(struct rig *rig, u32 count, u8 ecn)
{
	while (count--)
		rig_offer(rig, (struct rig_packet){ .ecn = ecn }, RIG_MTU);
}

/* Empties the queue, and returns how many packets got @verdict. */
static u32 drain(struct rig *rig, enum dynprio_verdict verdict)
{
	u32 count = 0;

	while (rig->sched.root.backlogged)
		count += rig_pop(rig)->verdict == verdict;
	return count;
}

/* The bound is the target and one and a half intervals. */
static void a_flow_that_ignores_marks_is_held_at_the_bound(struct kunit *test)
{
	struct rig *rig = with_signals(test);
	u64 longest_ns = 0;
	u32 n;

	rig_start(rig);
	for (n = 0; n < 3000; n++) {
		struct rig_packet *packet;

		offer(rig, 2, INET_ECN_ECT_0);
		do
			packet = rig_pop(rig);
		while (!dynprio_is_sent(packet->verdict));
		longest_ns = max(longest_ns, rig->now - packet->node.arrival_ns);
	}
	EXPECT_NEAR(test, longest_ns, 155 * MS, 10);
}

static void one_turn_drops_a_batch_at_most_and_never_the_last_packet(struct kunit *test)
{
	struct rig *rig = with_signals(test);
	struct dynprio_departure dep = {};

	rig_start(rig);
	offer(rig, 1000, INET_ECN_NOT_ECT);
	while (rig_pop(rig)->verdict == DYNPRIO_SEND)
		;
	rig->now += 1000 * MS;
	dep.time_ns = rig->now;
	while (rig_dequeue(&rig->sched, ~0UL, &dep)->verdict != DYNPRIO_SEND)
		;
	KUNIT_EXPECT_EQ(test, dep.drops, DYNPRIO_BATCH);
	KUNIT_EXPECT_EQ(test, drain(rig, DYNPRIO_SEND), 1);
}

/* Of 30 packets that come at once, packet N waits N ms, counting from 0. */
static void l4s_is_marked_above_its_threshold_and_never_dropped_for_it(struct kunit *test)
{
	static const struct { u8 ecn, l4s, marks; } rows[] = {
		{ INET_ECN_ECT_1, true, 19 }, { INET_ECN_CE, true, 19 },
		{ INET_ECN_ECT_1, false, 0 }, { INET_ECN_ECT_0, true, 0 },
		{ INET_ECN_NOT_ECT, true, 0 },
	};
	u32 row;

	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		struct rig *rig = with_signals(test);

		rig_set(rig, TCA_DYNPRIO_L4S, rows[row].l4s);
		rig_set(rig, TCA_DYNPRIO_CE_THRESHOLD, 10500);
		rig_start(rig);
		offer(rig, 30, rows[row].ecn);
		KUNIT_EXPECT_EQ(test, drain(rig, DYNPRIO_MARK), rows[row].marks);
		KUNIT_EXPECT_EQ(test, rig->classes[0].drops, 0);
	}
}

/* The step is at 10 ms, and under edf its pause is half of the 100 ms interval. */
static void the_step_signals_a_standing_queue_and_spares_a_burst(struct kunit *test)
{
	struct rig *rig = with_signals(test);
	u32 marks = 0, n;

	rig_list(rig, TCA_DYNPRIO_EDF, USEC_PER_MSEC, 20);
	rig_start(rig);
	offer(rig, 19, INET_ECN_ECT_0);
	KUNIT_EXPECT_EQ(test, drain(rig, DYNPRIO_SEND), 19);

	/* A queue of 13 ms counts as kept after 25 ms, and CoDel needs 100 more. */
	rig->now += 1000 * MS;
	offer(rig, 12, INET_ECN_ECT_0);
	for (n = 0; n < 120; n++) {
		offer(rig, 1, INET_ECN_ECT_0);
		marks += rig_pop(rig)->verdict == DYNPRIO_MARK;
	}
	KUNIT_EXPECT_EQ(test, marks, 2);
}

static void late_packets_are_counted_and_dropped_only_on_request(struct kunit *test)
{
	u32 late_drop;

	for (late_drop = 0; late_drop < 2; late_drop++) {
		struct rig *rig = with_signals(test);

		rig_list(rig, TCA_DYNPRIO_EDF, 1, 10500);
		rig_set(rig, TCA_DYNPRIO_LATE_DROP, late_drop);
		rig_start(rig);
		offer(rig, 30, INET_ECN_NOT_ECT);
		KUNIT_EXPECT_EQ(test, drain(rig, DYNPRIO_DROP_LATE), late_drop * 19);
		KUNIT_EXPECT_EQ(test, rig->classes[0].late, 19);
		KUNIT_EXPECT_EQ(test, rig->classes[0].drops, late_drop * 19);
	}
}

static struct kunit_case signals_cases[] = {
	KUNIT_CASE(a_flow_that_ignores_marks_is_held_at_the_bound),
	KUNIT_CASE(one_turn_drops_a_batch_at_most_and_never_the_last_packet),
	KUNIT_CASE(l4s_is_marked_above_its_threshold_and_never_dropped_for_it),
	KUNIT_CASE(the_step_signals_a_standing_queue_and_spares_a_burst),
	KUNIT_CASE(late_packets_are_counted_and_dropped_only_on_request),
	{}
};

RIG_SUITE(signals);
