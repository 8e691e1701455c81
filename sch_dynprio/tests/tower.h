/* SPDX-License-Identifier: GPL-2.0 */
/* A rig with plans, and floods that keep them busy. */
#ifndef _DYNPRIO_TOWER_H
#define _DYNPRIO_TOWER_H

#include "rig.h"

#define PLANS		40
#define MBIT		125000ULL
#define HOST(plan)	(256 * (plan))	/* its first; plan 0 is no group */
#define VOICE		0
#define BEST_EFFORT	2

struct tower {
	struct rig *rig;
	u64 bytes[PLANS + 1];	/* sent, by plan */
	u64 voice_bytes;
	u64 call_wait_ns;	/* the longest of flow 0, which is not replaced */
};

static inline struct tower *new_tower(struct kunit *test, u32 mbit)
{
	struct tower *tower = kunit_kzalloc(test, sizeof(*tower), GFP_KERNEL);
	struct rig *rig = rig_new(test);

	rig->plans = kunit_kcalloc(test, PLANS, sizeof(*rig->plans), GFP_KERNEL);
	KUNIT_ASSERT_TRUE(test, tower && rig->plans);
	rig->plan_count = PLANS;
	rig->sched.has_plans = true;
	rig_set(rig, TCA_DYNPRIO_RATE, mbit * MBIT);
	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_set(rig, TCA_DYNPRIO_FLOW_MODE, DYNPRIO_MODE_DUAL_DSTHOST);
	/* The floods here cannot slow down. */
	rig_set(rig, TCA_DYNPRIO_TARGET, 250 * USEC_PER_SEC);
	rig_start(rig);
	tower->rig = rig;
	return tower;
}

/* Makes or changes plan @n. Rates are in kbit/s. */
static inline void plan(struct tower *tower, u32 n, u32 parent, u32 rate, u32 ceil, u32 weight)
{
	static u32 serial;
	struct rig *rig = tower->rig;
	struct dynprio_plan *plan = &rig->plans[n - 1];

	if (!plan->minor) {
		*plan = (struct dynprio_plan){ .serial = ++serial,
					       .minor = DYNPRIO_FIRST_GROUP + n };
		rig->sched.table->generation++;
	}
	plan->parent = parent ? &rig->plans[parent - 1] : NULL;
	plan->terms = (struct dynprio_terms){ rate * 125ULL, ceil * 125ULL,
					      weight * DYNPRIO_WEIGHT_ONE };
	dynprio_plan_changed(&rig->sched, plan, rig->now);
}

static inline void flood(struct tower *tower, u32 host, u32 class, u32 flows)
{
	u32 n;

	for (n = 0; n < 2 * flows; n++)
		rig_push_between(tower->rig, class, RIG_MTU, 1 + n % flows + 100 * class, 0, host);
}

/* As the module's dequeue and its timer do. Returns NULL once the time is @end_ns. */
static inline struct rig_packet *next(struct rig *rig, u64 end_ns)
{
	struct dynprio_sched *sched = &rig->sched;

	for (;;) {
		struct dynprio_departure dep = { .time_ns = rig->now };
		u64 due_ns = sched->shaper.next_ns;

		dynprio_tree_release(sched, rig->now);
		if (!dynprio_tree_is_ready(sched))
			due_ns = dynprio_tree_next_ns(sched);
		else if (dynprio_shaper_open(&sched->shaper, rig->now))
			return rig_dequeue(sched, ~0UL, &dep);
		KUNIT_ASSERT_TRUE_MSG(rig->test, due_ns != U64_MAX || !sched->packets, "it has stalled");
		rig->now = clamp(due_ns, rig->now, end_ns);
		if (due_ns >= end_ns)
			return NULL;
	}
}

static inline void run(struct tower *tower, u32 ms)
{
	u64 end_ns = tower->rig->now + ms * MS;
	struct rig_packet *sent;

	while ((sent = next(tower->rig, end_ns))) {
		struct rig_packet packet = *sent;

		tower->bytes[packet.to < HOST(PLANS + 1) ? packet.to / 256 : 0] += packet.node.len;
		tower->voice_bytes += packet.class == VOICE ? packet.node.len : 0;
		if (packet.flow)
			rig_push_between(tower->rig, packet.class, RIG_MTU, packet.flow, 0,
					 packet.to);
		else
			tower->call_wait_ns = max(tower->call_wait_ns,
						  tower->rig->now - packet.node.arrival_ns);
	}
}

/* Lets it settle, and then counts for 8 s, so that tower->bytes are kbit/s times 1000. */
static inline void measure(struct tower *tower)
{
	run(tower, 1000);
	memset(tower->bytes, 0, sizeof(tower->bytes));
	tower->voice_bytes = 0;
	run(tower, 8000);
}

#define EXPECT_KBIT(test, tower, n, kbit) EXPECT_NEAR(test, (tower)->bytes[n], (kbit) * 1000, 20)

#endif
