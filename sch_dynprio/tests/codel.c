// SPDX-License-Identifier: GPL-2.0
/* Our CoDel, against RFC 8289's control law and against the kernel's own. */
#include <net/codel.h>

#include "rig.h"

/* The kernel's CoDel reads the clock, and is given the test's. */
static u64 peer_now;
#define codel_get_time() ((codel_time_t)(peer_now >> CODEL_SHIFT))
#include <net/codel_impl.h>

/* A link on which a full packet takes 100 us. */
#define SLOT_NS		(100 * US)

static struct rig *one_flow(struct kunit *test)
{
	struct rig *rig = rig_new(test);

	rig->signals = true;
	rig_set(rig, TCA_DYNPRIO_PRESET, DYNPRIO_PRESET_BESTEFFORT);
	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_start(rig);
	return rig;
}

/* Signal n + 1 follows signal n after 100 ms / sqrt(n). */
static void signals_follow_the_control_law(struct kunit *test)
{
	struct rig *rig = one_flow(test);
	/* The first packet to have waited 5 ms leaves then, and an interval must pass. */
	u64 due_ns = rig->now + 105 * MS;
	u32 signals = 0, n;

	for (n = 0; n < 200; n++)
		rig_offer(rig, (struct rig_packet){ .ecn = INET_ECN_ECT_0 }, RIG_MTU);
	while (signals < 500) {
		rig->now += SLOT_NS;
		rig_offer(rig, (struct rig_packet){ .ecn = INET_ECN_ECT_0 }, RIG_MTU);
		if (rig_pop(rig)->verdict == DYNPRIO_SEND) {
			KUNIT_ASSERT_LT(test, rig->now, due_ns + SLOT_NS);
			continue;
		}
		/* Each gap is rounded down to a tick. */
		KUNIT_ASSERT_GE(test, rig->now, due_ns - ++signals * 2 * US);
		due_ns += int_sqrt64(div_u64(100 * MS * 100 * MS, signals));
	}
}

/* The kernel's CoDel on a queue of arrival times. It is shown the same skb for each. */
struct peer {
	struct codel_params params;
	struct codel_vars vars;
	struct codel_stats stats;
	struct sk_buff skb;
	u32 backlog, in, out, drops;
	u64 arrival_ns[4096];
};

static u32 peer_len(const struct sk_buff *skb)
{
	return RIG_MTU;
}

static codel_time_t peer_arrival(const struct sk_buff *skb)
{
	return skb->tstamp >> CODEL_SHIFT;
}

/*
 * The kernel refines its 1 / sqrt(count) by one Newton step for each drop, so its first
 * gaps are up to 30% short of the RFC's. This hands it the exact value instead.
 */
static void peer_drop(struct sk_buff *skb, void *ctx)
{
	struct peer *peer = ctx;
	struct codel_vars *vars = &peer->vars;
	u32 count = vars->dropping ? vars->count : vars->count - vars->lastcount;

	peer->drops++;
	if (count > 1)
		vars->rec_inv_sqrt = int_sqrt64(div_u64(BIT_ULL(2 * REC_INV_SQRT_BITS), count));
}

static struct sk_buff *peer_next(struct codel_vars *vars, void *ctx)
{
	struct peer *peer = ctx;

	if (peer->out == peer->in)
		return NULL;
	peer->skb.tstamp = peer->arrival_ns[peer->out++ % ARRAY_SIZE(peer->arrival_ns)];
	peer->backlog = peer->in - peer->out;
	return &peer->skb;
}

/* Offers both the same Bernoulli arrivals, at @percent of the link's rate, for @slots. */
static void run_both(struct rig *rig, struct peer *peer, u32 percent, u32 slots)
{
	u32 i;

	while (slots--) {
		rig->now += 10 * SLOT_NS;
		peer_now = rig->now;
		for (i = 0; i < 2; i++) {
			if (rig_random(rig, 200) >= percent)
				continue;
			rig_push(rig, 0, RIG_MTU, 0);
			peer->arrival_ns[peer->in++ % ARRAY_SIZE(peer->arrival_ns)] = rig->now;
		}
		while (rig->sched.root.backlogged && rig_pop(rig)->verdict != DYNPRIO_SEND)
			;
		codel_dequeue(peer, &peer->backlog, &peer->params, &peer->vars, &peer->stats,
			      peer_len, peer_arrival, peer_drop, peer_next);
	}
}

/* Spells of overload, and pauses both shorter and longer than CoDel's memory. */
static void it_drops_what_the_kernels_codel_drops(struct kunit *test)
{
	struct peer *peer = kunit_kmalloc(test, sizeof(*peer), GFP_KERNEL);
	u32 drops = 0, trial, spell;

	KUNIT_ASSERT_NOT_NULL(test, peer);
	for (trial = 1; trial <= 20; trial++) {
		struct rig *rig = one_flow(test);

		rig->random = (rig_seed + trial) * 2654435761U | 1;
		memset(peer, 0, sizeof(*peer));
		codel_params_init(&peer->params);
		codel_vars_init(&peer->vars);
		codel_stats_init(&peer->stats);
		for (spell = 0; spell < 6; spell++) {
			run_both(rig, peer, 101 + rig_random(rig, 4), rig_random(rig, 2000));
			run_both(rig, peer, 50, 300 + rig_random(rig, 2500));
			/* The two round differently, which can move a drop past a spell's end. */
			KUNIT_ASSERT_LE(test, abs_diff((u32)rig->classes[0].drops, peer->drops),
					1 + peer->drops / 50);
		}
		drops += peer->drops;
		rig_free(rig);
	}
	KUNIT_EXPECT_GT(test, drops, 1000);
}

static struct kunit_case codel_cases[] = {
	KUNIT_CASE(signals_follow_the_control_law),
	KUNIT_CASE(it_drops_what_the_kernels_codel_drops),
	{}
};

RIG_SUITE(codel);
