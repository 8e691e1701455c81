// SPDX-License-Identifier: GPL-2.0
/* Several schedulers on one clock, each woken by its own timer. */
#include "core/shared_clock.h"
#include "core/stats/totals.h"
#include "rig.h"

#define QUEUES		4
#define MBIT		125000ULL	/* bytes a second */
#define VOICE		0		/* diffserv4's classes */
#define VIDEO		1
#define BEST_EFFORT	2

struct queue {
	struct rig *rig;
	struct dynprio_account account;
	u64 timer_ns;		/* U64_MAX: not set */
	u64 late_ns;		/* the most by which the timer is late */
	u64 bytes[DYNPRIO_MAX_CLASSES];
	u64 call_wait_ns;	/* the longest of flow 0 */
	u32 floods;		/* the classes in which a packet that leaves is replaced */
};

struct card {
	struct dynprio_shared_clock clock;
	struct queue queue[QUEUES];
	u64 rate, start_ns, now;
	u64 class_bytes[DYNPRIO_MAX_CLASSES];
	u64 bytes, packets, timers;
	s64 most_ahead;		/* bytes beyond what the rate allows since the start */
};

static void set_rate(struct card *card, u64 rate)
{
	struct queue *queue;

	card->rate = rate;
	for (queue = card->queue; queue < card->queue + QUEUES; queue++) {
		queue->rig->now = card->now;
		rig_set(queue->rig, TCA_DYNPRIO_RATE, rate);
		rig_start(queue->rig);
		dynprio_account_configure(&queue->account, &queue->rig->sched, card->now);
		queue->timer_ns = card->now;
	}
	dynprio_shared_clock_configure(&card->clock, &card->queue->rig->cfg, RIG_MTU, card->now);
}

/* @choose may be NULL. Otherwise it sets each queue's other options, as @choice says. */
static struct card *card_with(struct kunit *test, u64 rate,
			      void (*choose)(struct rig *rig, u32 choice), u32 choice)
{
	struct card *card = kunit_kzalloc(test, sizeof(*card), GFP_KERNEL);
	struct queue *queue;

	KUNIT_ASSERT_NOT_NULL(test, card);
	for (queue = card->queue; queue < card->queue + QUEUES; queue++) {
		queue->rig = rig_new(test);
		rig_set(queue->rig, TCA_DYNPRIO_FLOWS, true);
		rig_set(queue->rig, TCA_DYNPRIO_SHORT, 256);
		if (choose)
			choose(queue->rig, choice);
	}
	card->now = card->queue->rig->now;
	card->start_ns = card->now;
	set_rate(card, rate);
	return card;
}

static struct card *card_new(struct kunit *test, u64 rate)
{
	return card_with(test, rate, NULL, 0);
}

static void card_free(struct kunit *test, struct card *card)
{
	u32 i;

	for (i = 0; i < QUEUES; i++)
		rig_free(card->queue[i].rig);
	kunit_kfree(test, card);
	cond_resched();
}

static void push(struct card *card, struct queue *queue, u32 class, u32 len, u32 flow)
{
	queue->rig->now = card->now;
	rig_push(queue->rig, class, len, flow);
}

static void flood(struct card *card, u32 index, u32 class, u32 flows, u32 len)
{
	u32 i;

	for (i = 0; i < 2 * flows; i++)
		push(card, &card->queue[index], class, len, 1 + i % flows);
	card->queue[index].floods |= BIT(class);
	card->queue[index].timer_ns = card->now;
}

static s64 bytes_due(const struct card *card)
{
	return mul_u64_u64_div_u64(card->now - card->start_ns, card->rate, NSEC_PER_SEC);
}

/* What qdisc_run() does. */
static void run_queue(struct card *card, struct queue *queue)
{
	struct dynprio_sched *sched = &queue->rig->sched;
	struct dynprio_account *account = &queue->account;
	u64 woken_ns = min(queue->timer_ns, card->now);

	queue->timer_ns = U64_MAX;
	while (sched->root.backlogged) {
		struct dynprio_departure dep = { .time_ns = card->now };
		struct rig_packet *packet;
		u64 wait_ns;

		if (dynprio_account_must_ask(account, sched, card->now))
			dynprio_account_ask(account, sched, &card->clock, card->now);
		if (!dynprio_account_ready(account, sched)) {
			KUNIT_ASSERT_GT(queue->rig->test, sched->shaper.next_ns, woken_ns);
			queue->timer_ns = sched->shaper.next_ns +
					  rig_random(queue->rig, queue->late_ns + 1);
			return;
		}
		packet = rig_dequeue(sched, dynprio_account_eligible(account, sched), &dep);
		wait_ns = card->now - packet->node.arrival_ns;
		dynprio_account_charge(account, sched,
				       dep.pick.leaf->group->parent ? ~0UL : dep.pick.leaf->bit,
				       packet->node.len);

		queue->bytes[packet->class] += packet->node.len;
		if (!packet->flow)
			queue->call_wait_ns = max(queue->call_wait_ns, wait_ns);
		card->class_bytes[packet->class] += packet->node.len;
		card->bytes += packet->node.len;
		card->packets++;
		card->most_ahead = max_t(s64, card->most_ahead, card->bytes - bytes_due(card));
		if (packet->flow && queue->floods & BIT(packet->class))
			push(card, queue, packet->class, packet->node.len, packet->flow);
	}
}

/* Of timers that are due together, the lowest queue's always runs first. */
static void run(struct card *card, u64 span_ns)
{
	u64 end_ns = card->now + span_ns;

	for (;;) {
		struct queue *first = card->queue, *queue;

		for (queue = first; queue < card->queue + QUEUES; queue++)
			if (queue->timer_ns < first->timer_ns)
				first = queue;
		card->now = min(first->timer_ns, end_ns);
		if (card->now == end_ns)
			return;
		card->timers++;
		run_queue(card, first);
	}
}

/* Sends a short packet every 7 ms for a second. */
static void call(struct card *card, u32 index, u32 class)
{
	struct queue *queue = &card->queue[index];
	u32 i;

	for (i = 0; i < 143; i++) {
		push(card, queue, class, 200, 0);
		if (dynprio_account_ready(&queue->account, &queue->rig->sched) ||
		    dynprio_account_must_ask(&queue->account, &queue->rig->sched, card->now))
			run_queue(card, queue);
		run(card, 7 * MS);
	}
}

static u64 clock_writes(const struct card *card)
{
	u64 writes = 0;
	u32 i;

	for (i = 0; i < QUEUES; i++)
		writes += card->queue[i].account.writes;
	return writes;
}

/* Any rate, flows, lengths and lateness: the link is full, never overrun, and shared by flow. */
static void any_load_gets_the_rate_by_flows(struct kunit *test)
{
	struct rig *dice = rig_new(test);
	struct card *card;
	u32 round, i;

	dice->random = rig_seed * 2654435761U | 1;
	for (round = 0; round < DIV_ROUND_UP(rig_trials, 12); round++) {
		u64 rate = MBIT << rig_random(dice, 15), slice;
		u32 flows[QUEUES], all = 0;

		card = card_new(test, rate);
		slice = max_t(u64, RIG_MTU, div_u64(rate, 10000));
		for (i = 0; i < QUEUES; i++) {
			flows[i] = i == round % QUEUES || rig_random(dice, 3) ?
				   1 + rig_random(dice, 8) : 0;
			all += flows[i];
			card->queue[i].late_ns = rig_random(dice, 200 * US);
			flood(card, i, BEST_EFFORT, flows[i],
			      600 + rig_random(dice, RIG_MTU - 600));
		}
		run(card, mul_u64_u64_div_u64(1500 * slice, NSEC_PER_SEC, rate));

		EXPECT_NEAR(test, card->bytes, bytes_due(card), 10);
		/* A grant that is a burst early, and each queue's overdraft. */
		KUNIT_EXPECT_LE(test, card->most_ahead, (s64)(2 * slice + (QUEUES + 1) * RIG_MTU));
		for (i = 0; i < QUEUES; i++)
			EXPECT_NEAR(test, card->queue[i].bytes[BEST_EFFORT],
				    div_u64(card->bytes * flows[i], all), 100);
		card_free(test, card);
	}
}

/* A preset, or a discipline that does not go by waits, with or without shares. */
static void choose_classes(struct rig *rig, u32 choice)
{
	u64 weights[DYNPRIO_MAX_CLASSES], shares[DYNPRIO_MAX_CLASSES];
	u32 classes, i;

	rig->random = choice | 1;
	rig_set(rig, TCA_DYNPRIO_FLOWS, rig_random(rig, 4) > 0);
	if (rig_random(rig, 2)) {
		rig_set(rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_DIFFSERV3 + rig_random(rig, 4));
		return;
	}
	classes = 2 + rig_random(rig, 5);
	for (i = 0; i < classes; i++) {
		weights[i] = 1 + rig_random(rig, 10);
		shares[i] = rig_random(rig, 4) ? 3 + rig_random(rig, 50) : 100;
	}
	if (rig_random(rig, 2)) {
		rig_set_list(rig, TCA_DYNPRIO_WEIGHTS, DYNPRIO_ONE, weights, classes);
	} else {
		rig_set(rig, TCA_DYNPRIO_STRICT, 0);
		rig_set(rig, TCA_DYNPRIO_BANDS, classes);
	}
	if (rig_random(rig, 4))
		rig_set_list(rig, TCA_DYNPRIO_SHARES, DYNPRIO_ONE, shares, classes);
}

/* Sends @bytes from one dynprio, replacing each packet. Adds them to @class_bytes. */
static void run_single(struct rig *rig, u64 bytes, u64 *class_bytes)
{
	u64 sent = 0;

	while (sent < bytes) {
		struct rig_packet packet = *rig_pop(rig);

		class_bytes[packet.class] += packet.node.len;
		sent += packet.node.len;
		rig_push(rig, packet.class, packet.node.len, packet.flow);
	}
}

/*
 * Puts the same floods on the card's queues, at random, and on @single.
 *
 * What a preset's shares leave over goes by each class's oldest wait. With `fifo` the queues
 * take equal turns, so that wait is as if each held as much as the fullest. @single gets the
 * packets that make up the difference.
 */
static void flood_both(struct card *card, struct rig *single, struct rig *dice)
{
	u32 classes = single->cfg.classes, class, i, packet;
	u32 busy = rig_random(dice, 0) | BIT(rig_random(dice, classes));

	for (class = 0; class < classes; class++) {
		u32 queues = 1 + rig_random(dice, BIT(QUEUES) - 1);
		u32 len = rig_random(dice, 2) ? RIG_MTU : 400 + rig_random(dice, RIG_MTU - 400);
		u32 most = 0;

		for (i = 0; busy & BIT(class) && i < QUEUES; i++) {
			u32 flows = queues & BIT(i) ? 1 + rig_random(dice, 2) : 0;

			if (flows)
				flood(card, i, class, flows, len);
			for (packet = 0; packet < 2 * flows; packet++)
				rig_push(single, class, len, 1 + i + QUEUES * (packet % flows));
			most = max(most, 2 * flows);
		}
		while (!single->cfg.flows &&
		       single->sched.leaves[class].packets < most * hweight32(queues))
			rig_push(single, class, len, 1);
	}
}

/* From 1 Mbit/s up, with late timers, and half of the time with 40 changes of rate a second. */
static void classes_get_what_one_dynprio_gives_them(struct kunit *test)
{
	struct rig *dice = rig_new(test);
	u32 round, class, step;

	dice->random = rig_seed * 2654435761U | 1;
	for (round = 0; round < DIV_ROUND_UP(rig_trials, 3); round++) {
		u64 rate = MBIT << rig_random(dice, round % 4 ? 8 : 12);
		u64 grant = max_t(u64, RIG_MTU, div_u64(rate, 10000));
		u64 single_bytes[DYNPRIO_MAX_CLASSES] = {};
		u32 choice = rig_random(dice, 0), swing = round % 2 ? 1 + rig_random(dice, 500) : 0;
		struct card *card = card_with(test, rate, choose_classes, choice);
		struct rig *single = rig_new(test);

		single->req = card->queue->rig->req;
		rig_start(single);
		flood_both(card, single, dice);
		for (step = 0; step < QUEUES; step++)
			card->queue[step].late_ns = rig_random(dice, 500 * US);
		for (step = 0; card->bytes < 1000 * grant; step++) {
			if (swing)
				set_rate(card, rate + step % 2 * div_u64(rate * swing, 1000));
			run(card, 25 * MS);
		}
		run_single(single, card->bytes, single_bytes);

		for (class = 0; class < single->cfg.classes; class++)
			if (abs_diff(card->class_bytes[class], single_bytes[class]) >
			    card->bytes / 50)
				KUNIT_FAIL(test, "preset %u, discipline %u, %llu bytes/s: class %u has %llu of %llu, not %llu",
					   single->cfg.preset, single->cfg.discipline, rate, class,
					   card->class_bytes[class], card->bytes,
					   single_bytes[class]);
		rig_free(single);
		card_free(test, card);
	}
}

/* A burst of the old rate is a second of the new one. */
static void a_far_lower_rate_applies_at_once(struct kunit *test)
{
	struct card *card = card_new(test, 10000 * MBIT);

	call(card, 0, VOICE);
	set_rate(card, MBIT);
	card->bytes = 0;
	flood(card, 0, VOICE, 2, RIG_MTU);
	flood(card, 1, BEST_EFFORT, 2, RIG_MTU);
	run(card, 1000 * MS);
	EXPECT_NEAR(test, card->bytes, MBIT, 20);
	EXPECT_NEAR(test, card->class_bytes[BEST_EFFORT], MBIT * 3 / 4, 50);
}

static void a_share_holds_across_queues(struct kunit *test)
{
	static const u64 rates[] = { 20 * MBIT, 1000 * MBIT };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		struct card *card = card_new(test, rates[i]);

		flood(card, 0, VOICE, 8, RIG_MTU);
		flood(card, 1, VOICE, 1, 1000);
		flood(card, 2, VIDEO, 1, RIG_MTU);
		flood(card, 3, BEST_EFFORT, 1, RIG_MTU);
		run(card, i ? 200 * MS : 1000 * MS);
		/* Nine flows divide a quarter. */
		EXPECT_NEAR(test, card->queue[0].bytes[VOICE], bytes_due(card) * 8 / 36, 50);
		EXPECT_NEAR(test, card->queue[1].bytes[VOICE], bytes_due(card) / 36, 50);
		EXPECT_NEAR(test, card->queue[2].bytes[VIDEO], bytes_due(card) / 2, 50);
		EXPECT_NEAR(test, card->queue[3].bytes[BEST_EFFORT], bytes_due(card) / 4, 50);
	}
}

static void the_link_never_idles_for_a_share(struct kunit *test)
{
	struct card *card = card_new(test, 20 * MBIT);

	flood(card, 0, VOICE, 1, RIG_MTU);
	flood(card, 1, VOICE, 1, RIG_MTU);
	call(card, 2, BEST_EFFORT);
	EXPECT_NEAR(test, card->bytes, bytes_due(card), 10);
	EXPECT_NEAR(test, card->queue[0].bytes[VOICE], card->queue[1].bytes[VOICE], 50);
}

/* A full packet takes 606 us. */
static void voice_waits_for_one_packet(struct kunit *test)
{
	struct card *card = card_new(test, 20 * MBIT);
	u32 i;

	for (i = 0; i < QUEUES; i++)
		flood(card, i, BEST_EFFORT, 20, RIG_MTU);
	call(card, 3, VOICE);
	KUNIT_EXPECT_EQ(test, card->queue[3].bytes[VOICE], 143 * 200);
	KUNIT_EXPECT_LE(test, card->queue[3].call_wait_ns, 606 * US);
}

/* Its queue has one bulk flow of 61, and so a turn only every 37 ms. */
static void an_unmarked_call_does_not_wait_for_its_queue(struct kunit *test)
{
	struct card *card = card_new(test, 20 * MBIT);
	u32 i;

	for (i = 0; i < QUEUES; i++)
		flood(card, i, BEST_EFFORT, i ? 20 : 1, RIG_MTU);
	run(card, 200 * MS);
	call(card, 0, BEST_EFFORT);
	KUNIT_EXPECT_GT(test, card->queue[0].call_wait_ns, 0);
	KUNIT_EXPECT_LE(test, card->queue[0].call_wait_ns, 2 * 606 * US);
}

/*
 * On a slow link, transfers stay young for seconds, and wake for each packet because their
 * windows are tiny. One of them shares the call's queue. A full packet takes 47 ms.
 */
static void a_steady_call_goes_before_young_flows_of_any_queue(struct kunit *test)
{
	const struct rig_packet voice = { .class = BEST_EFFORT };
	struct card *card = card_new(test, 32000);
	struct queue *queue;
	u32 step;

	for (step = 0; step < 200; step++) {
		for (queue = card->queue; queue < card->queue + QUEUES; queue++) {
			queue->rig->now = card->now;
			if (step >= 50 && !queue->rig->sched.root.backlogged)
				push(card, queue, BEST_EFFORT, RIG_MTU, 1);
			if (queue == card->queue)
				rig_offer(queue->rig, voice, 60);
			run_queue(card, queue);
		}
		run(card, 20 * MS);
	}
	KUNIT_EXPECT_GT(test, card->queue[0].bytes[BEST_EFFORT], 200 * 60 + 5 * RIG_MTU);
	KUNIT_EXPECT_LE(test, card->queue[0].call_wait_ns, 50 * MS);
}

static void a_stalled_queue_holds_up_no_other(struct kunit *test)
{
	struct card *card = card_new(test, 100 * MBIT);

	flood(card, 0, BEST_EFFORT, 50, RIG_MTU);
	flood(card, 1, BEST_EFFORT, 1, RIG_MTU);
	run(card, 10 * MS);
	card->queue[0].timer_ns = U64_MAX;
	run(card, 200 * MS);
	EXPECT_NEAR(test, card->bytes, bytes_due(card), 10);
}

static void idle_time_earns_nothing(struct kunit *test)
{
	struct card *card = card_new(test, 20 * MBIT);
	u32 i;

	call(card, 0, BEST_EFFORT);
	card->bytes = 0;
	for (i = 0; i < QUEUES; i++)
		flood(card, i, BEST_EFFORT, 4, RIG_MTU);
	run(card, 100 * US);
	KUNIT_EXPECT_EQ(test, card->bytes, RIG_MTU);
}

static void a_new_rate_applies_at_once(struct kunit *test)
{
	struct card *card = card_new(test, DYNPRIO_MIN_RATE);

	flood(card, 0, VOICE, 2, RIG_MTU);
	flood(card, 1, BEST_EFFORT, 2, RIG_MTU);
	run(card, 10 * MS);
	set_rate(card, 100 * MBIT);
	run(card, 200 * MS);
	EXPECT_NEAR(test, card->bytes, 100 * MBIT / 5, 10);
	EXPECT_NEAR(test, card->queue[0].bytes[VOICE], card->bytes / 4, 50);
}

static void at_10_gbit_few_packets_write_the_clock(struct kunit *test)
{
	struct card *card = card_new(test, 10000 * MBIT);
	u32 i;

	for (i = 0; i < QUEUES; i++)
		flood(card, i, i ? BEST_EFFORT : VOICE, 8, RIG_MTU);
	run(card, 50 * MS);
	EXPECT_NEAR(test, card->bytes, bytes_due(card), 10);
	KUNIT_EXPECT_GT(test, clock_writes(card), 0);
	KUNIT_EXPECT_LE(test, 16 * clock_writes(card), card->packets);
}

/* A slice is eight packets. If all four queues woke for each, there would be 4 timers to it. */
static void a_queue_sleeps_through_the_others_turns(struct kunit *test)
{
	struct card *card = card_new(test, 1000 * MBIT);
	u32 i;

	for (i = 0; i < QUEUES; i++)
		flood(card, i, BEST_EFFORT, 8, RIG_MTU);
	run(card, 100 * MS);
	EXPECT_NEAR(test, card->bytes, bytes_due(card), 10);
	KUNIT_EXPECT_LE(test, card->timers, 2 * card->packets / 8);
}

/* Waits of 1 ms in one queue and of 100 ms in another, 9 to 1. */
static void percentiles_are_of_all_packets(struct kunit *test)
{
	struct dynprio_class_total *total = kunit_kzalloc(test, sizeof(*total), GFP_KERNEL);
	u32 queue, i;

	KUNIT_ASSERT_NOT_NULL(test, total);
	for (queue = 0; queue < 2; queue++) {
		struct rig *rig = rig_new(test);

		rig_start(rig);
		for (i = 0; i < (queue ? 10 : 90); i++)
			rig_push(rig, 0, 100, 1);
		rig->now += queue ? 100 * MS : MS;
		while (rig->sched.root.backlogged)
			rig_pop(rig);
		dynprio_total_add_class(total, &rig->sched, 0, rig->now);
	}
	dynprio_total_finish(total);
	KUNIT_EXPECT_EQ(test, total->stats.sent_bytes, 100 * 100);
	KUNIT_EXPECT_EQ(test, total->stats.recent.mean_us, 10900);
	KUNIT_EXPECT_EQ(test, total->stats.delay.max_us, 100000);
	EXPECT_NEAR(test, total->stats.delay.p50_us, 1000, 100);
	EXPECT_NEAR(test, total->stats.recent.p99_us, 100000, 100);
}

static struct kunit_case shared_clock_cases[] = {
	KUNIT_CASE(any_load_gets_the_rate_by_flows),
	KUNIT_CASE(classes_get_what_one_dynprio_gives_them),
	KUNIT_CASE(a_far_lower_rate_applies_at_once),
	KUNIT_CASE(a_share_holds_across_queues),
	KUNIT_CASE(the_link_never_idles_for_a_share),
	KUNIT_CASE(voice_waits_for_one_packet),
	KUNIT_CASE(an_unmarked_call_does_not_wait_for_its_queue),
	KUNIT_CASE(a_steady_call_goes_before_young_flows_of_any_queue),
	KUNIT_CASE(a_stalled_queue_holds_up_no_other),
	KUNIT_CASE(idle_time_earns_nothing),
	KUNIT_CASE(a_new_rate_applies_at_once),
	KUNIT_CASE(at_10_gbit_few_packets_write_the_clock),
	KUNIT_CASE(a_queue_sleeps_through_the_others_turns),
	KUNIT_CASE(percentiles_are_of_all_packets),
	{}
};

RIG_SUITE(shared_clock);
