// SPDX-License-Identifier: GPL-2.0
/* Inside a class: fairness between hosts, and short flows before bulk. */
#include "rig.h"

/* 20 Mbit/s, at which a flow is bulk after 400 kB. */
static struct rig *with_mode(struct kunit *test, u32 mode)
{
	struct rig *rig = rig_new(test);

	rig_set(rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT);
	rig_set(rig, TCA_DYNPRIO_RATE, 2500000);
	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_set(rig, TCA_DYNPRIO_FLOW_MODE, mode);
	return rig;
}

static void backlog(struct rig *rig, u32 flows, u32 from, u32 to, u32 to_step)
{
	u32 n;

	for (n = 0; n < 3 * flows; n++)
		rig_push_between(rig, 0, RIG_MTU, n % flows, from, to + n % flows * to_step);
}

/* Each packet that leaves comes back. Returns the permille that had @host at either end. */
static u32 share_of(struct rig *rig, u32 host)
{
	u32 got = 0, n;

	for (n = 0; n < 4000; n++) {
		struct rig_packet sent = *rig_pop(rig);

		got += n >= 1000 && (sent.from == host || sent.to == host);
		rig_push_between(rig, 0, RIG_MTU, sent.flow, sent.from, sent.to);
	}
	return got / 3;
}

/* Host 1 has one flow, and host 2 has ten, each with a peer of its own. */
static void one_flow_against_ten(struct kunit *test)
{
	static const struct { u32 mode, as_sources, as_destinations; } rows[] = {
		{ DYNPRIO_MODE_FLOWBLIND, 91, 91 }, { DYNPRIO_MODE_FLOWS, 91, 91 },
		{ DYNPRIO_MODE_HOSTS, 91, 91 }, { DYNPRIO_MODE_TRIPLE_ISOLATE, 500, 500 },
		{ DYNPRIO_MODE_SRCHOST, 500, 91 }, { DYNPRIO_MODE_DUAL_SRCHOST, 500, 91 },
		{ DYNPRIO_MODE_DSTHOST, 91, 500 }, { DYNPRIO_MODE_DUAL_DSTHOST, 91, 500 },
	};
	u32 row, n;

	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		struct rig *up = with_mode(test, rows[row].mode);
		struct rig *down = with_mode(test, rows[row].mode);

		rig_start(up);
		rig_start(down);
		for (n = 0; n < 33; n++) {
			rig_push_between(up, 0, RIG_MTU, 0, n % 11 ? 2 : 1, 100 + n % 11);
			rig_push_between(down, 0, RIG_MTU, 0, 100 + n % 11, n % 11 ? 2 : 1);
		}
		EXPECT_NEAR(test, share_of(up, 1), rows[row].as_sources, 20);
		EXPECT_NEAR(test, share_of(down, 1), rows[row].as_destinations, 20);
	}
}

/* Host 1 matches both rules, and all three hosts download from one server. */
static void the_longest_prefix_gives_the_weight(struct kunit *test)
{
	struct rig *rig = with_mode(test, DYNPRIO_MODE_TRIPLE_ISOLATE);
	struct tc_dynprio_host_rule rule[] = {
		{ .weight = 3 * DYNPRIO_ONE, .prefix_len = 128 },
		{ .weight = DYNPRIO_ONE / 2, .prefix_len = 126 },
	};
	u32 host;

	rig_address(rule[0].address, 1);
	rig_address(rule[1].address, 0);
	KUNIT_ASSERT_NULL(test, dynprio_option_set(&rig->req, TCA_DYNPRIO_HOST_RULES, rule,
						   sizeof(rule)));
	rig_start(rig);
	for (host = 1; host <= 3; host++)
		backlog(rig, host, 100, host, 0);
	EXPECT_NEAR(test, share_of(rig, 1), 750, 10);
}

/* Returns whether a packet was evicted for this one. It must be one of host @payer's. */
static bool push_at_cost_of(struct rig *rig, u32 payer, u32 len, u32 flow, u32 from, u32 to)
{
	rig_push_between(rig, 0, len, flow, from, to);
	if (rig->evicted)
		KUNIT_ASSERT_EQ(rig->test, rig_packet_of(rig->evicted)->from, payer);
	return rig->evicted;
}

/* Host 2 sends each packet in a new flow, to a new peer, at twice the link's rate. */
static void a_flood_of_flows_gains_nothing(struct kunit *test)
{
	struct rig *rig = with_mode(test, DYNPRIO_MODE_TRIPLE_ISOLATE);
	u32 got = 0, evicted = 0, n;

	rig_set(rig, TCA_DYNPRIO_LIMIT, 3003);
	rig_start(rig);
	backlog(rig, 1, 1, 100, 0);
	for (n = 0; n < 6000; n++) {
		evicted += push_at_cost_of(rig, 2, RIG_MTU, n, 2, 1000 + 2 * n);
		evicted += push_at_cost_of(rig, 2, RIG_MTU, n, 2, 1001 + 2 * n);
		if (n % 100 == 99) {
			push_at_cost_of(rig, 2, 1000, n, 3, 101);
			KUNIT_ASSERT_EQ_MSG(test, rig_pop(rig)->from, 3, "a ping waited");
		}
		if (rig_pop(rig)->from == 1) {
			got++;
			push_at_cost_of(rig, 2, RIG_MTU, 0, 1, 100);
		}
	}
	EXPECT_NEAR(test, got, 3000, 10);
	EXPECT_NEAR(test, evicted, 2 * 6000 - 3000 - 3000, 20);
}

static void a_busy_hosts_sparse_flow_does_not_wait_for_other_hosts(struct kunit *test)
{
	struct rig *rig = with_mode(test, DYNPRIO_MODE_DUAL_SRCHOST);
	u32 n;

	rig_start(rig);
	for (n = 1; n <= 10; n++)
		backlog(rig, 2, n, 100, 0);
	for (n = 1; n <= 10; n++) {
		share_of(rig, 0);
		rig_push_between(rig, 0, 200, 99, n, 100);
		KUNIT_EXPECT_EQ(test, rig_pop(rig)->flow, 99);
	}
}

/* Keeps 8 downloads backlogged until each has sent 600 kB. */
static struct rig *with_downloads(struct kunit *test, u32 short_flows)
{
	struct rig *rig = with_mode(test, DYNPRIO_MODE_TRIPLE_ISOLATE);

	rig_set(rig, TCA_DYNPRIO_SHORT_FLOWS, short_flows);
	rig_start(rig);
	backlog(rig, 8, 0, 0, 0);
	share_of(rig, 0);
	return rig;
}

/* Returns how many packets of the downloads leave during a transfer of @packets. */
static u32 transfer(struct rig *rig, u32 flow, u32 packets)
{
	u32 passed = 0, n;

	for (n = 0; n < packets; n++)
		rig_push(rig, 0, RIG_MTU, flow);
	while (packets) {
		u32 sent = rig_pop(rig)->flow;

		if (sent == flow) {
			packets--;
		} else {
			passed++;
			rig_push(rig, 0, RIG_MTU, sent);
		}
	}
	return passed;
}

static void a_short_transfer_goes_before_bulk(struct kunit *test)
{
	struct rig *rig = with_downloads(test, DYNPRIO_SHORT_AUTO);
	struct tc_dynprio_class_stats stats;

	dynprio_class_report(&rig->sched, 0, rig->now, &stats);
	KUNIT_EXPECT_EQ(test, stats.flows, 8);
	KUNIT_EXPECT_EQ(test, stats.bulk_flows, 8);
	KUNIT_EXPECT_LE(test, transfer(rig, 100, 66), 66 / 10);

	/* Plain fair queueing gives each download a packet for each of ours but the first. */
	EXPECT_NEAR(test, transfer(with_downloads(test, 0), 100, 66), 65 * 8, 20);
}

/* 50 ms of 20 Mbit/s are 82 packets. The other 68 take turns with 8 downloads. */
static void under_ingress_a_transfer_is_bulk_sooner(struct kunit *test)
{
	struct rig *rig = with_mode(test, DYNPRIO_MODE_TRIPLE_ISOLATE);

	rig_set(rig, TCA_DYNPRIO_INGRESS, 1);
	rig_start(rig);
	backlog(rig, 8, 0, 0, 0);
	share_of(rig, 0);
	EXPECT_NEAR(test, transfer(rig, 100, 150), 68 * 8, 80);

	rig = with_downloads(test, DYNPRIO_SHORT_AUTO);
	KUNIT_EXPECT_LE(test, transfer(rig, 100, 150), 150 / 5);
}

static void a_bulk_flow_that_ran_dry_goes_next_but_once_a_round(struct kunit *test)
{
	struct rig *rig = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 passed = 0, n;

	transfer(rig, 100, 400);
	for (n = 0; n < 3 * 8; n++)
		rig_push(rig, 0, RIG_MTU, rig_pop(rig)->flow);
	KUNIT_EXPECT_EQ(test, transfer(rig, 100, 1), 0);

	for (n = 0; n < 20; n++) {
		rig_push(rig, 0, RIG_MTU, rig_pop(rig)->flow);
		passed += 1 + transfer(rig, 100, 1);
	}
	/* It went in before the download that had just sent, which saves it one place. */
	KUNIT_EXPECT_EQ(test, passed, 20 * 8 - 1);
}

static void endless_short_transfers_leave_bulk_half(struct kunit *test)
{
	struct rig *rig = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 passed = 0, n;

	for (n = 0; n < 400; n++) {
		u32 bulk = transfer(rig, 100 + n, 20);

		passed += n >= 300 ? bulk : 0;
	}
	EXPECT_NEAR(test, passed, 100 * 20, 30);
}

/* It sends a frame of four packets, which take 2.4 ms, every 30 ms. */
static void a_call_stays_short_and_a_rested_flow_is_short_again(struct kunit *test)
{
	struct rig *rig = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 passed = 0, n, i;

	for (n = 0; n < 300; n++) {
		passed += transfer(rig, 100, 4);
		for (i = 0; i < 46; i++)
			rig_push(rig, 0, RIG_MTU, rig_pop(rig)->flow);
	}
	KUNIT_EXPECT_EQ(test, passed, 0);

	/* 400 kB drain in 0.96 s. */
	KUNIT_EXPECT_GT(test, transfer(rig, 101, 400), 800);
	for (i = 0; i < 1700; i++)
		rig_push(rig, 0, RIG_MTU, rig_pop(rig)->flow);
	KUNIT_EXPECT_LE(test, transfer(rig, 101, 20), 2);
}

/* Each packet is 43 turns long for host 1, and 430 for the 500 others, whose weight is 0.1. */
static void rounds_that_are_skipped_keep_the_weights(struct kunit *test)
{
	struct tc_dynprio_host_rule rules[2] = {
		{ .weight = DYNPRIO_ONE / 10, .prefix_len = DYNPRIO_IPV4_PREFIX + 8 },
		{ .weight = DYNPRIO_ONE, .prefix_len = DYNPRIO_ADDRESS_BITS },
	};
	struct rig *rig = with_mode(test, DYNPRIO_MODE_DUAL_SRCHOST);
	u32 got = 0, n;

	rig_address(rules[0].address, 0);
	rig_address(rules[1].address, 1);
	KUNIT_ASSERT_NULL(test, dynprio_option_set(&rig->req, TCA_DYNPRIO_HOST_RULES, rules,
						   sizeof(rules)));
	rig_start(rig);
	for (n = 0; n < 2 * 501; n++)
		rig_push_between(rig, 0, 65000, 0, 1 + n % 501, 0);
	for (n = 0; n < 11 * 510; n++) {
		u32 from = rig_pop(rig)->from;

		got += n >= 510 && from == 1;
		rig_push_between(rig, 0, 65000, 0, from, 0);
	}
	EXPECT_NEAR(test, got, 100, 30);
}

static struct kunit_case isolation_cases[] = {
	KUNIT_CASE(one_flow_against_ten),
	KUNIT_CASE(the_longest_prefix_gives_the_weight),
	KUNIT_CASE(rounds_that_are_skipped_keep_the_weights),
	KUNIT_CASE(a_flood_of_flows_gains_nothing),
	KUNIT_CASE(a_busy_hosts_sparse_flow_does_not_wait_for_other_hosts),
	KUNIT_CASE(a_short_transfer_goes_before_bulk),
	KUNIT_CASE(under_ingress_a_transfer_is_bulk_sooner),
	KUNIT_CASE(a_bulk_flow_that_ran_dry_goes_next_but_once_a_round),
	KUNIT_CASE(endless_short_transfers_leave_bulk_half),
	KUNIT_CASE(a_call_stays_short_and_a_rested_flow_is_short_again),
	{}
};

RIG_SUITE(isolation);
