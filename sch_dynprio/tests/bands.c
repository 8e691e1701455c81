// SPDX-License-Identifier: GPL-2.0
/* Young work goes first, a steady stream never ages, and what waits gains priority. */
#include "rig.h"

#define PER_SEC		1651	/* full packets, at 20 Mbit/s */
#define PAGE		1255	/* 1.9 MB */
#define SHORT		165	/* 100 ms */
#define DOWNLOADS	8	/* they are flows 0 to 7 */
#define CALL		50
#define HOME		1	/* the downloads' host */
#define OTHER		2

/* A link on which the downloads always have packets, and a call may send frames. */
struct link {
	struct rig *rig;
	u32 frame_packets;
	u32 call_host;
	u64 next_frame_ns;
	u64 call_wait_ns;	/* the longest */
	u32 downloaded;		/* packets */
};

static void push(struct link *link, u32 flow, u32 host)
{
	rig_offer(link->rig, (struct rig_packet){ .flow = flow, .from = host, .udp = flow == CALL },
		  RIG_MTU);
}

static struct rig_packet *step(struct link *link)
{
	struct rig *rig = link->rig;
	struct rig_packet *packet;
	u32 i;

	if (link->frame_packets && rig->now >= link->next_frame_ns) {
		link->next_frame_ns = rig->now + 33 * MS;
		for (i = 0; i < link->frame_packets; i++)
			push(link, CALL, link->call_host);
	}
	packet = rig_pop(rig);
	if (packet->flow == CALL)
		link->call_wait_ns = max(link->call_wait_ns, rig->now - packet->node.arrival_ns);
	if (packet->flow < DOWNLOADS) {
		link->downloaded++;
		push(link, packet->flow, HOME);
	}
	return packet;
}

static void run(struct link *link, u32 ms)
{
	u64 end_ns = link->rig->now + ms * MS;

	while (link->rig->now < end_ns)
		step(link);
}

static struct link new_link(struct kunit *test, u32 short_flows)
{
	struct link link = { .rig = rig_new(test), .call_host = HOME };
	u32 n;

	rig_set(link.rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT);
	rig_set(link.rig, TCA_DYNPRIO_RATE, 2500000);
	rig_set(link.rig, TCA_DYNPRIO_FLOWS, true);
	rig_set(link.rig, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DUAL_SRCHOST);
	rig_set(link.rig, TCA_DYNPRIO_SHORT_FLOWS, short_flows);
	rig_start(link.rig);
	for (n = 0; n < 3 * DOWNLOADS; n++)
		push(&link, n % DOWNLOADS, HOME);
	return link;
}

static struct link with_old_downloads(struct kunit *test, u32 short_flows)
{
	struct link link = new_link(test, short_flows);

	run(&link, 5000);
	return link;
}

/* Returns how many packets of the downloads leave during a transfer, which keeps 10 queued. */
static u32 transfer(struct link *link, u32 flow, u32 host, u32 packets)
{
	u32 before = link->downloaded, pushed = 0, sent = 0;

	while (sent < packets) {
		for (; pushed < min(sent + 10, packets); pushed++)
			push(link, flow, host);
		sent += step(link)->flow == flow;
	}
	return link->downloaded - before;
}

static u32 old_flows(struct link *link)
{
	struct tc_dynprio_class_stats stats;

	dynprio_class_report(&link->rig->sched, 0, link->rig->now, &stats);
	return stats.bulk_flows;
}

static void a_download_is_old_after_a_second_and_a_half(struct kunit *test)
{
	struct link link = new_link(test, DYNPRIO_SHORT_AUTO);

	run(&link, 1450);
	KUNIT_EXPECT_EQ(test, old_flows(&link), 0);
	run(&link, 300);
	KUNIT_EXPECT_EQ(test, old_flows(&link), DOWNLOADS);
}

/* An old flow pays 256 times what a young one does, and a busy host 32 times a quiet one. */
static void a_page_goes_before_downloads_of_any_host(struct kunit *test)
{
	struct link link = with_old_downloads(test, DYNPRIO_SHORT_AUTO);

	EXPECT_NEAR(test, transfer(&link, 100, HOME, PAGE), (PAGE - SHORT) * DOWNLOADS / 256, 200);
	run(&link, 2000);
	EXPECT_NEAR(test, transfer(&link, 101, OTHER, PAGE), PAGE / 32, 100);
}

/* A young flow pays 8 times what a short one does. */
static void a_small_transfer_goes_before_young_downloads(struct kunit *test)
{
	struct link link = new_link(test, DYNPRIO_SHORT_AUTO);

	run(&link, 1000);
	EXPECT_NEAR(test, transfer(&link, 100, HOME, 160), 160 * DOWNLOADS / 8, 60);
}

static void short_flows_off_is_plain_fair_queueing(struct kunit *test)
{
	struct link link = with_old_downloads(test, 0);

	KUNIT_EXPECT_EQ(test, old_flows(&link), 0);
	EXPECT_NEAR(test, transfer(&link, 100, HOME, 200), 200 * DOWNLOADS, 20);
	EXPECT_NEAR(test, transfer(&link, 101, OTHER, 2000), 2000, 30);
}

/* Each download sends 312 kB a second. */
static void a_flow_stays_young_for_the_bytes_that_were_asked_for(struct kunit *test)
{
	struct link link = new_link(test, 1000000);

	run(&link, 3200 + 1400);
	KUNIT_EXPECT_EQ(test, old_flows(&link), 0);
	run(&link, 500);
	KUNIT_EXPECT_EQ(test, old_flows(&link), DOWNLOADS);
}

static void after_a_silence_a_connection_is_young_again(struct kunit *test)
{
	struct link link = with_old_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 page;

	for (page = 0; page < 10; page++) {
		KUNIT_EXPECT_LE(test, transfer(&link, 100, HOME, PAGE), PAGE / 20);
		run(&link, 1100);
	}
}

/* Each transfer is a new flow. The first second and a half are theirs. */
static void endless_transfers_leave_old_flows_half(struct kunit *test)
{
	struct link link = with_old_downloads(test, DYNPRIO_SHORT_AUTO);
	u32 early = 0, late = 0, n;

	for (n = 0; n < 100; n++)
		early += transfer(&link, 100 + n, HOME, 20);
	for (n = 0; n < 100; n++)
		transfer(&link, 200 + n, HOME, 20);
	for (n = 0; n < 300; n++)
		late += transfer(&link, 300 + n, HOME, 20);
	KUNIT_EXPECT_LE(test, early, 100 * 20 / 20);
	EXPECT_NEAR(test, late, 300 * 20, 30);
}

static void a_host_gains_nothing_by_splitting_its_transfers(struct kunit *test)
{
	static const u32 sizes[] = { 1, 20, 600 };
	u32 row, flow, sent, passed;

	for (row = 0; row < ARRAY_SIZE(sizes); row++) {
		struct link link = with_old_downloads(test, DYNPRIO_SHORT_AUTO);

		for (flow = 100, sent = 0, passed = 0; sent < 15 * PER_SEC; sent += sizes[row])
			passed += transfer(&link, flow++, OTHER, sizes[row]);
		/* It starts out quiet, which is worth a page and a half. */
		KUNIT_EXPECT_GE(test, passed, sent - 3 * PAGE / 2);
		KUNIT_EXPECT_LE(test, passed, sent);
	}
}

/* 21 packets in 33 ms are 39% of the link, and take 13 ms. Two of a page may come between. */
static void a_stream_never_ages_and_waits_for_no_page(struct kunit *test)
{
	struct link link = with_old_downloads(test, DYNPRIO_SHORT_AUTO);

	link.frame_packets = 21;
	run(&link, 20000);
	transfer(&link, 100, HOME, PAGE / 2);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, (21 + 2 + DOWNLOADS) * NSEC_PER_SEC / PER_SEC);

	/* It is sure of half of the link against another host, which doubles that time. */
	run(&link, 3000);
	transfer(&link, 101, OTHER, PAGE / 2);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, 26 * MS);
}

/* It has more than an equal share, and so keeps a queue for as long as they are young. */
static void a_stream_that_starts_with_the_downloads_becomes_steady(struct kunit *test)
{
	struct link link = new_link(test, DYNPRIO_SHORT_AUTO);

	link.frame_packets = 8;
	run(&link, 15000);
	link.call_wait_ns = 0;
	transfer(&link, 100, HOME, PAGE);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, 7 * MS);
}

/* It asks for more than the link has, and then backs off to 4 packets a frame. */
static void a_stream_that_was_taken_for_old_gets_a_second_chance(struct kunit *test)
{
	struct link link = with_old_downloads(test, DYNPRIO_SHORT_AUTO);

	transfer(&link, CALL, HOME, 4 * PER_SEC);
	KUNIT_EXPECT_EQ(test, old_flows(&link), DOWNLOADS);
	link.frame_packets = 4;
	run(&link, 2500);
	link.call_wait_ns = 0;
	transfer(&link, 100, HOME, PAGE);
	KUNIT_EXPECT_LE(test, link.call_wait_ns, 350 * MS);
}

/* For 100 ms of the link, which are 165 packets, each takes 25/16 of its time. */
static void under_ingress_a_slow_start_slows_the_link(struct kunit *test)
{
	struct link link = new_link(test, DYNPRIO_SHORT_AUTO);
	u64 start_ns;
	u32 passed;

	rig_set(link.rig, TCA_DYNPRIO_INGRESS, 1);
	rig_start(link.rig);
	run(&link, 5000);
	start_ns = link.rig->now;
	passed = transfer(&link, 100, HOME, 500);
	EXPECT_NEAR(test, div_u64((link.rig->now - start_ns) * PER_SEC, NSEC_PER_SEC),
		    500 + passed + 165 * 9 / 16, 10);
}

static struct kunit_case bands_cases[] = {
	KUNIT_CASE(a_download_is_old_after_a_second_and_a_half),
	KUNIT_CASE(a_page_goes_before_downloads_of_any_host),
	KUNIT_CASE(a_small_transfer_goes_before_young_downloads),
	KUNIT_CASE(short_flows_off_is_plain_fair_queueing),
	KUNIT_CASE(a_flow_stays_young_for_the_bytes_that_were_asked_for),
	KUNIT_CASE(after_a_silence_a_connection_is_young_again),
	KUNIT_CASE(endless_transfers_leave_old_flows_half),
	KUNIT_CASE(a_host_gains_nothing_by_splitting_its_transfers),
	KUNIT_CASE(a_stream_never_ages_and_waits_for_no_page),
	KUNIT_CASE(a_stream_that_starts_with_the_downloads_becomes_steady),
	KUNIT_CASE(a_stream_that_was_taken_for_old_gets_a_second_chance),
	KUNIT_CASE(under_ingress_a_slow_start_slows_the_link),
	{}
};

RIG_SUITE(bands);
