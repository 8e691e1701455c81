// SPDX-License-Identifier: GPL-2.0
/* Very many flows and hosts: the table's size, and who pays at a limit or without memory. */
#include "rig.h"

#define CALLS		20
#define CALLER		1000000		/* the first of their hosts */
#define CALL_LEN	200

struct crowd {
	struct rig *rig;
	u64 next_call_ns;
	u32 calls, calls_sent;
	u64 call_wait_ns;	/* the longest */
	u64 most_memory;
};

static struct crowd new_crowd(struct kunit *test, u32 mbit, u32 limit, u32 memlimit)
{
	struct rig *rig = rig_new(test);

	rig_set(rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT);
	rig_set(rig, TCA_DYNPRIO_RATE, mbit * 125000ULL);
	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_set(rig, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DUAL_SRCHOST);
	rig_set(rig, TCA_DYNPRIO_LIMIT, limit);
	rig_set(rig, TCA_DYNPRIO_MEMLIMIT, memlimit);
	rig_start(rig);
	return (struct crowd){ .rig = rig };
}

static void push(struct crowd *crowd, u32 len, u32 flow, u32 host)
{
	rig_push_between(crowd->rig, 0, len, flow, host, 0);
	crowd->most_memory = max(crowd->most_memory, crowd->rig->sched.memory);
}

/* Each call sends a packet every 20 ms, the one after the other. */
static struct rig_packet *step(struct crowd *crowd)
{
	struct rig *rig = crowd->rig;
	struct rig_packet *packet;

	if (rig->now >= crowd->next_call_ns) {
		crowd->next_call_ns = rig->now + 20 * MS / CALLS;
		push(crowd, CALL_LEN, 0, CALLER + crowd->calls++ % CALLS);
	}
	packet = rig_pop(rig);
	if (packet->from >= CALLER) {
		crowd->calls_sent++;
		crowd->call_wait_ns = max(crowd->call_wait_ns, rig->now - packet->node.arrival_ns);
	}
	return packet;
}

static void expect_calls_unharmed(struct kunit *test, const struct crowd *crowd, u64 wait_ns)
{
	KUNIT_EXPECT_GE(test, crowd->calls_sent + 1, crowd->calls);
	KUNIT_EXPECT_LE(test, crowd->call_wait_ns, wait_ns);
}

/* The calls are known before the crowd comes. */
static void begin_calls(struct crowd *crowd)
{
	u32 n;

	for (n = 0; n < 2 * CALLS; n++) {
		push(crowd, RIG_MTU, 0, 0);
		while (crowd->rig->sched.root.backlogged)
			step(crowd);
		crowd->rig->now += 20 * MS / CALLS;
	}
}

/* Each host always has one packet waiting, of one of its five flows in turn. */
static void keep_busy(struct crowd *crowd, u16 *sent, u32 packets)
{
	while (packets) {
		struct rig_packet *packet = step(crowd);

		if (packet->from < CALLER) {
			packet->flow = ++sent[packet->from] % 5;
			rig_enqueue(&crowd->rig->sched, packet, RIG_MTU, crowd->rig->now);
			packets--;
		}
	}
}

static void ten_thousand_busy_hosts_share_evenly(struct kunit *test)
{
	struct crowd crowd = new_crowd(test, 1000, DYNPRIO_MAX_LIMIT, 0);
	struct rig_packet *packets = kunit_kcalloc(test, 10000, sizeof(*packets), GFP_KERNEL);
	u16 *sent = kunit_kcalloc(test, 10000, sizeof(*sent), GFP_KERNEL);
	struct dynprio_table *table = crowd.rig->sched.table;
	u32 n;

	KUNIT_ASSERT_TRUE(test, packets && sent);
	begin_calls(&crowd);
	for (n = 0; n < 10000; n++) {
		packets[n].from = n;
		rig_enqueue(&crowd.rig->sched, &packets[n], RIG_MTU, crowd.rig->now);
	}
	keep_busy(&crowd, sent, 6 * 10000);
	memset(sent, 0, 10000 * sizeof(*sent));
	keep_busy(&crowd, sent, 20 * 10000);
	/* A host may keep two packets of credit, and be one ahead. */
	for (n = 0; n < 10000; n++)
		KUNIT_ASSERT_TRUE_MSG(test, sent[n] >= 17 && sent[n] <= 23, "host %u sent %u", n,
				      sent[n]);
	expect_calls_unharmed(test, &crowd, 200 * US);
	KUNIT_EXPECT_EQ(test, table->entries, 50000 + 10000 + 2 * CALLS);
	KUNIT_EXPECT_GE(test, table->chains, table->entries);

	while (crowd.rig->sched.root.backlogged)
		rig_pop(crowd.rig);
	KUNIT_EXPECT_EQ(test, dynprio_forget_flows(&crowd.rig->sched, crowd.rig->now, U32_MAX), 0);
	dynprio_forget_flows(&crowd.rig->sched, crowd.rig->now + 5000 * MS, U32_MAX);
	KUNIT_EXPECT_EQ(test, table->entries + table->allocated + rig_blocks, 0);
}

/* Ticks wrap after 73 minutes, and after 37 their difference is negative. */
static void flows_expire_after_any_idle_time(struct kunit *test)
{
	static const u32 minutes[] = { 1, 36, 40, 72, 75, 24 * 60 };
	struct crowd crowd = new_crowd(test, 20, DYNPRIO_MAX_LIMIT, 0);
	struct rig *rig = crowd.rig;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(minutes); i++) {
		rig_push(rig, 0, RIG_MTU, i);
		rig_pop(rig);
		rig->now += minutes[i] * 60000 * MS;
		KUNIT_EXPECT_EQ(test, dynprio_forget_flows(&rig->sched, rig->now, U32_MAX), 1);
	}
}

/* At three times the link's rate, each packet is of a new flow, and of one of @hosts. */
static void flood(struct crowd *crowd, u32 len, u32 hosts)
{
	u32 n;

	for (n = 0; n < 15000; n++) {
		push(crowd, len, n, n % hosts);
		if (n % 3 == 2 && step(crowd)->from >= CALLER)
			step(crowd);
	}
}

static void a_flood_of_flows_or_addresses_costs_calls_nothing(struct kunit *test)
{
	static const struct { u32 len, hosts, limit, memlimit, failing_percent; } rows[] = {
		{ RIG_MTU, 1, 2000, 0, 0 },
		{ RIG_MTU, 20, 2000, 0, 0 },
		{ RIG_MTU, CALLER, 2000, 0, 0 },
		{ 64, CALLER, 2000, 0, 0 },
		{ RIG_MTU, 20, DYNPRIO_MAX_LIMIT, 300000, 0 },
		{ RIG_MTU, CALLER, DYNPRIO_MAX_LIMIT, 300000, 0 },
		{ RIG_MTU, 1, 2000, 0, 50 },
		{ RIG_MTU, 1, 2000, 0, 100 },
	};
	u32 row;

	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		struct crowd crowd = new_crowd(test, 20, rows[row].limit, rows[row].memlimit);

		begin_calls(&crowd);
		rig_failing_percent = rows[row].failing_percent;
		flood(&crowd, rows[row].len, rows[row].hosts);
		/* Without memory a call is forgotten between packets, and comes as new. */
		expect_calls_unharmed(test, &crowd, rows[row].failing_percent ? 10 * MS : 5 * MS);
		KUNIT_EXPECT_LE(test, crowd.most_memory, crowd.rig->sched.memlimit);
		rig_free(crowd.rig);
	}
}

/* Host 0 floods, and the 200 others each keep three packets, which is above the mean at first. */
static void at_the_limit_the_flooder_pays(struct kunit *test)
{
	struct crowd crowd = new_crowd(test, 20, 1000, 0);
	u32 n;

	for (n = 0; n < 600; n++)
		push(&crowd, RIG_MTU, 0, 1 + n % 200);
	for (n = 0; n < 300; n++)
		push(&crowd, 100, 0, 1000 + n);
	for (n = 0; n < 2000; n++) {
		push(&crowd, RIG_MTU, n % 7, 0);
		if (n >= 100)
			KUNIT_ASSERT_EQ(test, rig_packet_of(crowd.rig->evicted)->from, 0);
	}
}

static struct kunit_case crowds_cases[] = {
	KUNIT_CASE(ten_thousand_busy_hosts_share_evenly),
	KUNIT_CASE(flows_expire_after_any_idle_time),
	KUNIT_CASE(a_flood_of_flows_or_addresses_costs_calls_nothing),
	KUNIT_CASE(at_the_limit_the_flooder_pays),
	{}
};

RIG_SUITE(crowds);
