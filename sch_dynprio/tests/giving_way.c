// SPDX-License-Identifier: GPL-2.0
/* What is taken for a download, how long it gives way, and that nobody else pays. */
#include <net/inet_ecn.h>

#include "rig.h"

#define PER_SEC		1651	/* full packets, at 20 Mbit/s */
#define PAGE		1255	/* 1.9 MB */
#define PATIENCE	165	/* 100 ms */
#define DOWNLOADS	8	/* they are flows 0 to 7 */
#define CALL		50
#define HOME		1	/* the downloads' host */
#define OTHER		2

/* A link on which the downloads always have packets, and a call may send frames. */
struct link {
	struct rig *rig;
	u32 frame_packets;
	u32 frame_len;		/* of each packet but the last */
	u32 last_len;
	u32 call_host;
	u64 next_frame_ns;
	u64 call_wait_ns;	/* the longest */
	u32 downloaded;		/* packets */
	u32 signals;		/* to the downloads */
	u32 transfer_signals;
};

static void push(struct link *link, u32 flow, u32 host, u32 len)
{
	rig_offer(link->rig,
		  (struct rig_packet){ .flow = flow, .from = host, .ecn = INET_ECN_ECT_0 }, len);
}

static struct rig_packet *step(struct link *link)
{
	struct rig *rig = link->rig;
	struct rig_packet *packet;
	u32 i;

	if (link->frame_packets && rig->now >= link->next_frame_ns) {
		link->next_frame_ns = rig->now + 33 * MS;
		for (i = link->frame_packets; i--;)
			push(link, CALL, link->call_host, i ? link->frame_len : link->last_len);
	}
	packet = rig_pop(rig);
	if (packet->flow == CALL)
		link->call_wait_ns = max(link->call_wait_ns, rig->now - packet->node.arrival_ns);
	if (packet->flow > CALL)
		link->transfer_signals += packet->verdict != DYNPRIO_SEND;
	if (packet->flow < DOWNLOADS) {
		link->downloaded += dynprio_is_sent(packet->verdict);
		link->signals += packet->verdict != DYNPRIO_SEND;
		push(link, packet->flow, HOME, RIG_MTU);
	}
	return packet;
}

static void run(struct link *link, u32 ms)
{
	u64 end_ns = link->rig->now + ms * MS;

	while (link->rig->now < end_ns)
		step(link);
}

static void change(struct link *link, int option, u32 value)
{
	rig_set(link->rig, option, value);
	rig_start(link->rig);
}

/* The downloads keep a queue of 14 ms, so CoDel marks them. */
static struct link new_link(struct kunit *test, u32 short_flows)
{
	struct link link = { .rig = rig_new(test), .call_host = HOME };
	u32 n;

	link.rig->signals = true;
	rig_set(link.rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT);
	rig_set(link.rig, TCA_DYNPRIO_RATE, 2500000);
	rig_set(link.rig, TCA_DYNPRIO_FLOWS, true);
	rig_set(link.rig, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DUAL_SRCHOST);
	change(&link, TCA_DYNPRIO_SHORT_FLOWS, short_flows);
	for (n = 0; n < 3 * DOWNLOADS; n++)
		push(&link, n % DOWNLOADS, HOME, RIG_MTU);
	return link;
}

static struct link with_downloads(struct kunit *test, u32 short_flows)
{
	struct link link = new_link(test, short_flows);

	run(&link, 6000);
	return link;
}

static void begin_call(struct link *link, u32 packets, u32 len, u32 last_len)
{
	link->frame_packets = packets;
	link->frame_len = len;
	link->last_len = last_len;
}

/* Returns how many packets of the downloads leave during a transfer, which keeps 10 queued. */
static u32 transfer(struct link *link, u32 flow, u32 host, u32 packets)
{
	u32 before = link->downloaded, pushed = 0, sent = 0;

	while (sent < packets) {
		for (; pushed < min(sent + 10, packets); pushed++)
			push(link, flow, host, RIG_MTU);
		sent += step(link)->flow == flow;
	}
	return link->downloaded - before;
}

static u32 downloads(struct link *link)
{
	struct tc_dynprio_class_stats stats;

	dynprio_class_report(&link->rig->sched, 0, link->rig->now, &stats);
	return stats.bulk_flows;
}

static void a_download_is_one_after_three_seconds(struct kunit *test)
{
	struct link link = new_link(test, DYNPRIO_SHORT_AUTO);

	run(&link, 2950);
	KUNIT_EXPECT_EQ(test, downloads(&link), 0);
	run(&link, 100);
	KUNIT_EXPECT_EQ(test, downloads(&link), DOWNLOADS);
}

static void but_only_within_ten_seconds_of_a_signal(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

	change(&link, TCA_DYNPRIO_TARGET, USEC_PER_SEC);
	run(&link, 9800);
	KUNIT_EXPECT_EQ(test, downloads(&link), DOWNLOADS);
	run(&link, 600);
	KUNIT_EXPECT_EQ(test, downloads(&link), 0);
}

/* It asks for 70% of the link, and has another host beside it. So it is signalled all the time. */
static void a_flow_whose_frames_end_in_short_packets_is_none(struct kunit *test)
{
	static const struct { u32 len, last_len, downloads; } rows[] = {
		{ RIG_MTU, RIG_MTU, DOWNLOADS + 1 }, { RIG_MTU, 1400, DOWNLOADS },
		{ 1250, 1250, DOWNLOADS }, { RIG_MTU, 87, DOWNLOADS + 1 },
	};
	u32 row;

	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		struct link link = new_link(test, DYNPRIO_SHORT_AUTO);

		change(&link, TCA_DYNPRIO_INTERVAL, USEC_PER_SEC);
		link.call_host = OTHER;
		begin_call(&link, 70 * 825 / rows[row].len, rows[row].len, rows[row].last_len);
		run(&link, 5000);
		KUNIT_EXPECT_EQ(test, downloads(&link), rows[row].downloads);
		rig_free(link.rig);
	}
}

static void downloads_of_any_host_wait_for_patience_and_then_take_a_fifth(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 host;

	for (host = HOME; host <= OTHER; host++) {
		KUNIT_EXPECT_EQ(test, transfer(&link, 100 + host, host, PATIENCE - 5), 0);
		run(&link, 1000);
		EXPECT_NEAR(test, transfer(&link, 200 + host, host, PAGE),
			    (PAGE - PATIENCE) / 4, 10);
		run(&link, 1000);
	}
	change(&link, TCA_DYNPRIO_PATIENCE, 400 * USEC_PER_MSEC);
	EXPECT_NEAR(test, transfer(&link, 300, HOME, PAGE), (PAGE - 4 * PATIENCE) / 4, 20);
}

/* At 1 Gbit/s, 100 ms would be 8,256 packets. */
static void patience_ends_after_4000_packets(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

	change(&link, TCA_DYNPRIO_RATE, 125000000);
	KUNIT_EXPECT_EQ(test, transfer(&link, 100, HOME, 3800), 0);
	KUNIT_EXPECT_GT(test, transfer(&link, 100, HOME, 200), 0);
}

static void short_flows_off_is_plain_fair_queueing(struct kunit *test)
{
	struct link link = with_downloads(test, 0);

	KUNIT_EXPECT_EQ(test, downloads(&link), 0);
	EXPECT_NEAR(test, transfer(&link, 100, HOME, 200), 200 * DOWNLOADS, 20);
	EXPECT_NEAR(test, transfer(&link, 101, OTHER, 2000), 2000, 30);
}

/* Each download sends 312.5 kB a second. */
static void a_flow_stays_young_for_the_bytes_that_were_asked_for(struct kunit *test)
{
	struct link link = new_link(test, 1500000);

	run(&link, 4700);
	KUNIT_EXPECT_EQ(test, downloads(&link), 0);
	run(&link, 200);
	KUNIT_EXPECT_EQ(test, downloads(&link), DOWNLOADS);
}

static void after_a_silence_a_connection_is_young_again(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 page;

	for (page = 0; page < 10; page++) {
		KUNIT_EXPECT_LE(test, transfer(&link, 100, HOME, PAGE), PAGE / 4);
		run(&link, 700);
	}
}

/* Each transfer is a new flow. Fair queueing would give the downloads eight ninths. */
static void in_the_end_endless_transfers_leave_them_two_thirds(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u64 start_ns = link.rig->now;
	u32 early = 0, late = 0, n;

	for (n = 0; link.rig->now - start_ns < 2600 * MS; n++)
		early += transfer(&link, 100 + n, HOME, 20);
	EXPECT_NEAR(test, early, (20 * n - PATIENCE) / 4, 20);
	transfer(&link, 1000, HOME, 500);
	for (n = 0; n < 10; n++)
		late += transfer(&link, 2000 + n, HOME, 200);
	EXPECT_NEAR(test, late, 2 * 10 * 200, 30);
}

static void a_host_gains_no_more_than_its_debt_by_splitting_its_transfers(struct kunit *test)
{
	static const u32 sizes[] = { 1, 20, 600 };
	u32 row, flow, sent, passed;

	for (row = 0; row < ARRAY_SIZE(sizes); row++) {
		struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

		for (flow = 100, sent = 0, passed = 0; sent < 15 * PER_SEC; sent += sizes[row])
			passed += transfer(&link, flow++, OTHER, sizes[row]);
		EXPECT_NEAR(test, sent - passed, PER_SEC * 5 / 4, 20);
		rig_free(link.rig);
	}
}

/* Its own download is the long transfer, and its call takes 30% of the link ahead of the others. */
static void a_hosts_downloads_repay_what_its_call_takes(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);
	u64 start_ns = link.rig->now;
	u32 passed;

	link.call_host = OTHER;
	begin_call(&link, 16, RIG_MTU, 1400);
	passed = transfer(&link, 100, OTHER, 12 * PER_SEC);
	EXPECT_NEAR(test, passed, div_u64((link.rig->now - start_ns) * PER_SEC, 2 * NSEC_PER_SEC),
		    25);
}

/* 21 packets in 33 ms are 39% of the link, and take 13 ms. Two of a page may come between. */
static void a_stream_waits_for_no_download_and_no_page_of_its_host(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

	begin_call(&link, 21, RIG_MTU, 1400);
	run(&link, 20000);
	transfer(&link, 100, HOME, PAGE / 2);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, (21 + 2 + DOWNLOADS) * NSEC_PER_SEC / PER_SEC);

	/* It is sure of half of what downloads leave against another host. */
	run(&link, 3000);
	transfer(&link, 101, OTHER, PAGE / 2);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, 33 * MS);
}

/* It needs more than an equal share, so it could never prove itself among them. */
static void a_call_that_starts_with_the_downloads_is_steady_at_once(struct kunit *test)
{
	struct link link = new_link(test, DYNPRIO_SHORT_AUTO);

	begin_call(&link, 12, 1200, 1200);
	run(&link, 2000);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, (12 + DOWNLOADS) * NSEC_PER_SEC / PER_SEC);
}

/* Their own queue is below the target, but one of 73 ms or more comes from giving way. */
static void a_download_is_not_signalled_for_giving_way(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

	change(&link, TCA_DYNPRIO_TARGET, 20 * USEC_PER_MSEC);
	run(&link, 100);
	link.signals = 0;
	transfer(&link, 100, HOME, PAGE);
	run(&link, 1000);
	KUNIT_EXPECT_EQ(test, link.signals, 0);
}

/* Returns the link's time for a transfer of 100 packets, in packets. */
static u32 slots_of_slow_start(struct link *link, u32 flow)
{
	u64 start_ns = link->rig->now;
	u32 passed = transfer(link, flow, HOME, 100);

	return div_u64((link->rig->now - start_ns) * PER_SEC, NSEC_PER_SEC) - passed;
}

/*
 * Each packet adds 7/8 of its time to the predicted queue, so 5 fit within 2.5 ms. Of the rest,
 * those that idle the link take an eighth off, and so one in eight does not. A signal would
 * end that.
 */
static void under_ingress_a_slow_start_idles_the_link_only_for_a_stream(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

	change(&link, TCA_DYNPRIO_INGRESS, 1);
	change(&link, TCA_DYNPRIO_TARGET, 50 * USEC_PER_MSEC);
	EXPECT_NEAR(test, slots_of_slow_start(&link, 100), 100, 20);
	begin_call(&link, 1, 100, 100);
	run(&link, 1000);
	EXPECT_NEAR(test, slots_of_slow_start(&link, 101), 100 + 95 * 7 / 8, 30);
}

/* Its queue is above the target from the tenth packet on, but not for an interval. */
static void and_is_signalled_early_only_then(struct kunit *test)
{
	struct link link = with_downloads(test, DYNPRIO_SHORT_AUTO);

	change(&link, TCA_DYNPRIO_INGRESS, 1);
	transfer(&link, 100, HOME, 80);
	KUNIT_EXPECT_EQ(test, link.transfer_signals, 0);
	begin_call(&link, 1, 100, 100);
	run(&link, 1000);
	transfer(&link, 101, HOME, 80);
	KUNIT_EXPECT_EQ(test, link.transfer_signals, 1);
}

static struct kunit_case giving_way_cases[] = {
	KUNIT_CASE(a_download_is_one_after_three_seconds),
	KUNIT_CASE(but_only_within_ten_seconds_of_a_signal),
	KUNIT_CASE(a_flow_whose_frames_end_in_short_packets_is_none),
	KUNIT_CASE(downloads_of_any_host_wait_for_patience_and_then_take_a_fifth),
	KUNIT_CASE(patience_ends_after_4000_packets),
	KUNIT_CASE(short_flows_off_is_plain_fair_queueing),
	KUNIT_CASE(a_flow_stays_young_for_the_bytes_that_were_asked_for),
	KUNIT_CASE(after_a_silence_a_connection_is_young_again),
	KUNIT_CASE(in_the_end_endless_transfers_leave_them_two_thirds),
	KUNIT_CASE(a_host_gains_no_more_than_its_debt_by_splitting_its_transfers),
	KUNIT_CASE(a_hosts_downloads_repay_what_its_call_takes),
	KUNIT_CASE(a_stream_waits_for_no_download_and_no_page_of_its_host),
	KUNIT_CASE(a_call_that_starts_with_the_downloads_is_steady_at_once),
	KUNIT_CASE(a_download_is_not_signalled_for_giving_way),
	KUNIT_CASE(under_ingress_a_slow_start_idles_the_link_only_for_a_stream),
	KUNIT_CASE(and_is_signalled_early_only_then),
	{}
};

RIG_SUITE(giving_way);
