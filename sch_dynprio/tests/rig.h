/* SPDX-License-Identifier: GPL-2.0 */
/* A scheduler on a test's own memory and clock. */
#ifndef _DYNPRIO_RIG_H
#define _DYNPRIO_RIG_H

#include <kunit/test.h>

#include "core/config/config.h"
#include "core/dequeue.h"
#include "core/enqueue.h"

#define US	((u64)NSEC_PER_USEC)
#define MS	((u64)NSEC_PER_MSEC)
#define RIG_MTU	1514

struct rig_packet {
	struct dynprio_node node;
	u32 id;		/* counts from 0, in order of arrival */
	u32 class;
	u32 flow, from, to;
	const struct dynprio_tcp *tcp;	/* its header, or NULL */
	u8 ecn;
	enum dynprio_verdict verdict;	/* once it has left */
};

struct rig {
	struct kunit *test;
	struct dynprio_request req;	/* filled by rig_set() and rig_list() */
	struct dynprio_config cfg;
	struct dynprio_sched sched;
	struct dynprio_class classes[DYNPRIO_MAX_CLASSES];
	u64 now;
	bool signals;		/* set before rig_start(), to have CoDel and its kin */
	struct dynprio_node *evicted;	/* by the last push */
	struct dynprio_plan *plans;	/* plan N, from 1, has the hosts from 256 * N on */
	u32 plan_count;
	u32 pushed;
	u32 random;
	struct rig_packet packet[16384];	/* used in turn */
};

/* The module's parameters "seed" and "trials", for the property tests. */
extern unsigned int rig_seed, rig_trials;

extern const struct dynprio_packet_ops rig_packet_ops;
extern const struct dynprio_allocator rig_allocator;

/* How many of its blocks are in use, and the percentage of its allocations that fail. */
extern unsigned int rig_blocks, rig_failing_percent;

/* Starts from `fifo short off`, with the greatest limit. Set options, then call rig_start(). */
struct rig *rig_new(struct kunit *test);
void rig_free(struct rig *rig);
void rig_set(struct rig *rig, int id, u64 value);
void rig_set_list(struct rig *rig, int id, u64 unit, const u64 *values, size_t count);
void rig_start(struct rig *rig);
void rig_empty_table(struct dynprio_table *table);
void rig_silence(struct dynprio_sched *sched);

/* Each value is multiplied by @unit. */
#define rig_list(rig, id, unit, ...) \
	rig_set_list(rig, id, unit, (const u64[]){ __VA_ARGS__ }, \
		     sizeof((const u64[]){ __VA_ARGS__ }) / sizeof(u64))

struct dynprio_node *rig_enqueue(struct dynprio_sched *sched, struct rig_packet *packet, u32 len,
				 u64 now);
struct rig_packet *rig_dequeue(struct dynprio_sched *sched, unsigned long eligible,
			       struct dynprio_departure *dep);
struct rig_packet *rig_offer(struct rig *rig, struct rig_packet like, u32 len);
struct rig_packet *rig_pop(struct rig *rig);
u32 rig_random(struct rig *rig, u32 below);

static inline struct rig_packet *rig_packet_of(struct dynprio_node *node)
{
	return container_of(node, struct rig_packet, node);
}

/* Hosts are numbered; see rig_address(). */
static inline struct rig_packet *rig_push_between(struct rig *rig, u32 class, u32 len, u32 flow,
						  u32 from, u32 to)
{
	struct rig_packet like = { .class = class, .flow = flow, .from = from, .to = to };

	return rig_offer(rig, like, len);
}

static inline struct rig_packet *rig_push(struct rig *rig, u32 class, u32 len, u32 flow)
{
	return rig_push_between(rig, class, len, flow, 0, 0);
}

/* Host N is 10.0.0.0 plus N. */
static inline void rig_address(__be32 address[4], u32 host)
{
	dynprio_address_from_ipv4(address, cpu_to_be32(0x0a000000 + host));
}

/* Within @permille thousandths of @wanted. */
#define EXPECT_NEAR(test, got, wanted, permille) do {				\
	s64 got_ = (got), wanted_ = (wanted), error_ = abs(got_ - wanted_);	\
										\
	KUNIT_EXPECT_LE_MSG(test, error_, wanted_ * (permille) / 1000,		\
			    "%s is %lld, not %lld", #got, got_, wanted_);	\
} while (0)

#define RIG_SUITE(suite) \
	static struct kunit_suite suite##_suite = { .name = #suite, .test_cases = suite##_cases }; \
	kunit_test_suite(suite##_suite)

#endif
