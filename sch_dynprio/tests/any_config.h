/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For the property tests: the core under a random configuration, beside a plain
 * record of what went in, against which each departure is checked.
 */
#ifndef _DYNPRIO_TESTS_ANY_CONFIG_H
#define _DYNPRIO_TESTS_ANY_CONFIG_H

#include <linux/prandom.h>
#include <linux/sizes.h>

#include "rig.h"

#define TRIAL_PACKETS	4096
#define TRIAL_MTU		1514

struct trial;

/* Sees each packet that is sent or dropped. */
typedef void trial_watcher(struct trial *t, struct rig_packet *packet, void *data);

struct trial {
	struct kunit *test;
	struct rnd_state random;
	struct dynprio_request req;
	struct dynprio_config cfg;
	u64 now;
	u32 pushed, queued, next_free;
	trial_watcher *watcher;	/* or NULL */
	void *data;
	u32 hosts[2];	/* how many sources and destinations the flows have between them */

	struct dynprio_sched sched;
	struct dynprio_class classes[DYNPRIO_MAX_CLASSES];
	struct rig_packet packets[TRIAL_PACKETS];
	bool is_queued[TRIAL_PACKETS];
	union {
		struct dynprio_table table;
		u8 room[SZ_128K];	/* for all that follows the table */
	};
};

static inline u64 trial_below(struct trial *t, u64 bound)
{
	u64 high = prandom_u32_state(&t->random);

	return mul_u64_u64_shr(high << 32 | prandom_u32_state(&t->random), bound, 64);
}

/* Either end of the range, or any magnitude between. */
static inline u64 trial_extreme(struct trial *t, u64 least, u64 most)
{
	u64 span = most - least;

	if (trial_below(t, 2))
		return least + (trial_below(t, span + 1) >> trial_below(t, fls64(span)));
	return trial_below(t, 2) ? least : most;
}

static inline void trial_set(struct trial *t, int id, u64 value)
{
	bool wide = dynprio_options[id].kind == DYNPRIO_U64;
	u32 narrow = value;

	KUNIT_ASSERT_NULL(t->test, dynprio_option_set(&t->req, id, wide ? (void *)&value : &narrow,
							wide ? sizeof(value) : sizeof(narrow)));
}

static inline void trial_set_any(struct trial *t, int id)
{
	const struct dynprio_option *opt = &dynprio_options[id];

	trial_set(t, id, trial_below(t, 4) ? trial_extreme(t, opt->min, opt->max) : opt->special);
}

static inline void trial_set_list(struct trial *t, int id, u32 classes, u64 least, u64 most)
{
	u64 list[DYNPRIO_MAX_CLASSES];
	u32 i;

	for (i = 0; i < classes; i++)
		list[i] = trial_extreme(t, least, most);
	KUNIT_ASSERT_NULL(t->test, dynprio_option_set(&t->req, id, list, classes * sizeof(u64)));
}

static inline void trial_set_any_list(struct trial *t, int id, u32 classes)
{
	trial_set_list(t, id, classes, dynprio_options[id].min, dynprio_options[id].max);
}

/* Starts a request in which every option that the core reads is at random. */
static inline void trial_wish_anything(struct trial *t)
{
	static const int scalars[] = {
		TCA_DYNPRIO_RATE, TCA_DYNPRIO_INGRESS, TCA_DYNPRIO_SHORT, TCA_DYNPRIO_WINDOW,
		TCA_DYNPRIO_PATIENCE, TCA_DYNPRIO_FLOWS, TCA_DYNPRIO_TARGET, TCA_DYNPRIO_INTERVAL,
		TCA_DYNPRIO_FLOW_MODE, TCA_DYNPRIO_HOST_STATS, TCA_DYNPRIO_SHORT_FLOWS,
		TCA_DYNPRIO_BURST, TCA_DYNPRIO_ECN, TCA_DYNPRIO_L4S, TCA_DYNPRIO_CE_THRESHOLD,
	};
	static const int lists[] = {
		TCA_DYNPRIO_STARTS, TCA_DYNPRIO_SLOPES, TCA_DYNPRIO_DEADLINES, TCA_DYNPRIO_EDF,
		TCA_DYNPRIO_RATIOS, TCA_DYNPRIO_WEIGHTS,
	};
	u32 classes = trial_extreme(t, 1, DYNPRIO_MAX_CLASSES), i;

	memset(&t->req, 0, sizeof(t->req));
	for (i = 0; i < ARRAY_SIZE(scalars); i++)
		trial_set_any(t, scalars[i]);
	if (!t->req.values.flows)
		trial_set_any(t, TCA_DYNPRIO_REORDER);
	if (trial_below(t, 2))
		trial_set_any_list(t, TCA_DYNPRIO_SHARES, classes);

	trial_set(t, TCA_DYNPRIO_BANDS, classes);
	i = trial_below(t, ARRAY_SIZE(lists) + 1);
	if (i == ARRAY_SIZE(lists)) {
		dynprio_option_set(&t->req, TCA_DYNPRIO_STRICT, NULL, 0);
		return;
	}
	trial_set_any_list(t, lists[i], classes);
	if (lists[i] == TCA_DYNPRIO_STARTS) {
		trial_set_any_list(t, TCA_DYNPRIO_SLOPES, classes);
		trial_set_any(t, TCA_DYNPRIO_EXPONENT);
		trial_set_any(t, TCA_DYNPRIO_SLOPE_EXPONENT);
	}
}

/* Makes an empty scheduler from the request. Returns false if that is refused. */
static inline bool trial_start(struct trial *t)
{
	if (dynprio_config_apply(&t->cfg, NULL, &t->req))
		return false;
	rig_empty_table(t->sched.table);
	rig_failing_percent = 0;
	memset(&t->sched, 0, sizeof(t->sched));
	t->sched.allocator = &rig_allocator;
	memset(t->classes, 0, sizeof(t->classes));
	memset(t->is_queued, 0, sizeof(t->is_queued));
	KUNIT_ASSERT_LE(t->test, dynprio_table_size(&t->cfg), sizeof(t->room));
	memset(t->room, 0, dynprio_table_size(&t->cfg));
	t->hosts[0] = trial_extreme(t, 1, 2000);
	t->hosts[1] = trial_extreme(t, 1, 2000);
	t->queued = 0;
	t->now = trial_extreme(t, 0, BIT_ULL(61));
	dynprio_sched_attach(&t->sched, &t->cfg, t->classes, t->cfg.flows ? &t->table : NULL);
	dynprio_sched_configure(&t->sched, &t->cfg, TRIAL_MTU, t->now);
	rig_silence(&t->sched);
	t->watcher = NULL;
	return true;
}

/* From now on packets may be marked and dropped, allocations may fail, and @watcher sees each. */
static inline void trial_watch(struct trial *t, u32 limit, trial_watcher *watcher, void *data)
{
	t->cfg.limit = limit;
	rig_failing_percent = trial_below(t, 3) ? 0 : trial_extreme(t, 1, 100);
	dynprio_sched_configure(&t->sched, &t->cfg, TRIAL_MTU, t->now);
	t->watcher = watcher;
	t->data = data;
}

static inline void trial_leave(struct trial *t, struct rig_packet *packet)
{
	KUNIT_ASSERT_TRUE_MSG(t->test, t->is_queued[packet - t->packets], "a packet left twice");
	t->is_queued[packet - t->packets] = false;
	t->queued--;
	if (t->watcher)
		t->watcher(t, packet, t->data);
}

/* There must be fewer than TRIAL_PACKETS queued. */
static inline void trial_push(struct trial *t, u32 class, u32 flow, u32 len)
{
	u32 hash = hsiphash_1u32(flow, &t->sched.key), at;
	struct dynprio_node *node;

	do
		at = t->next_free++ % TRIAL_PACKETS;
	while (t->is_queued[at]);
	t->is_queued[at] = true;
	t->queued++;
	t->packets[at] = (struct rig_packet){
		.id = ++t->pushed, .class = class, .flow = flow, .ecn = flow % 4,
		.from = hash % t->hosts[0], .to = (hash >> 16) % t->hosts[1],
	};

	for (node = rig_enqueue(&t->sched, &t->packets[at], len, t->now); node; node = node->next) {
		rig_packet_of(node)->verdict = DYNPRIO_DROP_OVERLIMIT;
		trial_leave(t, rig_packet_of(node));
	}
}

/* As the module's dequeue does. Returns NULL if the core will send nothing now. */
static inline struct rig_packet *trial_pull(struct trial *t)
{
	struct dynprio_departure dep = { .time_ns = t->now };
	struct rig_packet *packet;

	if (!dynprio_shaper_open(&t->sched.shaper, t->now))
		return NULL;
	while ((packet = rig_dequeue(&t->sched, ~0UL, &dep))) {
		KUNIT_ASSERT_PTR_EQ(t->test, dep.pick.leaf->cl, &t->classes[packet->class]);
		trial_leave(t, packet);
		if (dynprio_is_sent(packet->verdict))
			break;
	}
	return packet;
}

/* Waits as the module's timer does. Some packet must be queued. */
static inline struct rig_packet *trial_await(struct trial *t)
{
	struct rig_packet *packet;

	if (!dynprio_shaper_open(&t->sched.shaper, t->now))
		t->now = t->sched.shaper.next_ns;
	packet = trial_pull(t);
	KUNIT_ASSERT_NOT_NULL_MSG(t->test, packet, "idle with %u packets", t->queued);
	return packet;
}

#endif
