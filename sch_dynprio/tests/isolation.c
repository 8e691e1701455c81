// SPDX-License-Identifier: GPL-2.0
/* Inside a class: fairness between hosts. */
#include "rig.h"

/* 20 Mbit/s. */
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

/* Both ends of each flow match the rule for everyone, and host 1 has a longer one. */
static void the_end_with_the_longer_prefix_is_the_host(struct kunit *test)
{
	struct rig *rig = with_mode(test, DYNPRIO_MODE_TRIPLE_ISOLATE);
	struct tc_dynprio_host_rule rule[] = {
		{ .weight = 3 * DYNPRIO_ONE, .prefix_len = 128 },
		{ .weight = DYNPRIO_ONE, .prefix_len = DYNPRIO_IPV4_PREFIX + 8 },
	};

	rig_address(rule[0].address, 1);
	rig_address(rule[1].address, 0);
	KUNIT_ASSERT_NULL(test, dynprio_option_set(&rig->req, TCA_DYNPRIO_HOST_RULES, rule,
						   sizeof(rule)));
	rig_start(rig);
	backlog(rig, 1, 100, 1, 0);
	backlog(rig, 2, 100, 2, 0);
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

/* Host 1 has a weight of 1, and 500 others 0.1. All send 64 kB at a time, and are soon busy. */
static void long_packets_keep_the_weights(struct kunit *test)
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
	for (n = 0; n < 20 * 510; n++) {
		u32 from = rig_pop(rig)->from;

		got += n >= 10 * 510 && from == 1;
		rig_push_between(rig, 0, 65000, 0, from, 0);
	}
	EXPECT_NEAR(test, got, 100, 30);
}

static struct kunit_case isolation_cases[] = {
	KUNIT_CASE(one_flow_against_ten),
	KUNIT_CASE(the_longest_prefix_gives_the_weight),
	KUNIT_CASE(the_end_with_the_longer_prefix_is_the_host),
	KUNIT_CASE(long_packets_keep_the_weights),
	KUNIT_CASE(a_flood_of_flows_gains_nothing),
	KUNIT_CASE(a_busy_hosts_sparse_flow_does_not_wait_for_other_hosts),
	{}
};

RIG_SUITE(isolation);
