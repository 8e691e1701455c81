// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "rig.h"

#define PLAN_PREFIX_LEN	(DYNPRIO_IPV4_PREFIX + 24)

KUNIT_DEFINE_ACTION_WRAPPER(release, vfree, const void *);

static void *zeroed(struct kunit *test, size_t size)
{
	void *memory = vzalloc(size);

	KUNIT_ASSERT_NOT_NULL(test, memory);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, release, memory), 0);
	return memory;
}

unsigned int rig_blocks, rig_failing_percent;

static void *allocate(size_t size)
{
	static u32 calls;
	void *block;

	/* 37 and 100 have no common factor, which spreads the failures evenly. */
	if (calls++ * 37 % 100 < rig_failing_percent)
		return NULL;
	block = kzalloc(size, GFP_KERNEL);
	rig_blocks += !!block;
	return block;
}

static void free_block(const void *block)
{
	rig_blocks -= !!block;
	kfree(block);
}

const struct dynprio_allocator rig_allocator = { .alloc = allocate, .free = free_block };

/* Frees what it has allocated. @table may be NULL. */
void rig_empty_table(struct dynprio_table *table)
{
	u32 i;

	for (i = 0; table && i < DYNPRIO_SEGMENTS; i++)
		dynprio_table_free_segment(table, i);
}

KUNIT_DEFINE_ACTION_WRAPPER(empty_table, rig_empty_table, struct dynprio_table *);

struct rig *rig_new(struct kunit *test)
{
	struct rig *rig = zeroed(test, sizeof(*rig));

	rig->test = test;
	rig->now = 1000 * NSEC_PER_SEC;
	rig->random = 1;
	rig->sched.classes = rig->classes;
	rig->sched.allocator = &rig_allocator;
	rig_failing_percent = 0;
	rig_set(rig, TCA_DYNPRIO_FLOWS, false);
	rig_set(rig, TCA_DYNPRIO_SHORT, 0);
	rig_set(rig, TCA_DYNPRIO_LIMIT, DYNPRIO_MAX_LIMIT);
	return rig;
}

/* For a test that makes many. Otherwise a rig goes when its test ends. */
void rig_free(struct rig *rig)
{
	kunit_release_action(rig->test, empty_table, rig->sched.table);
	kunit_release_action(rig->test, release, rig->sched.table);
	kunit_release_action(rig->test, release, rig);
}

void rig_set(struct rig *rig, int id, u64 value)
{
	u8 kind = dynprio_options[id].kind;
	u32 narrow = value;

	if (kind == DYNPRIO_U64)
		KUNIT_ASSERT_NULL(rig->test,
				  dynprio_option_set(&rig->req, id, &value, sizeof(value)));
	else
		KUNIT_ASSERT_NULL(rig->test,
				  dynprio_option_set(&rig->req, id, &narrow,
						     kind == DYNPRIO_FLAG ? 0 : sizeof(narrow)));
}

void rig_set_list(struct rig *rig, int id, u64 unit, const u64 *values, size_t count)
{
	u64 list[DYNPRIO_MAX_CLASSES];
	size_t i;

	for (i = 0; i < count; i++)
		list[i] = values[i] * unit;
	KUNIT_ASSERT_NULL(rig->test,
			  dynprio_option_set(&rig->req, id, list, count * sizeof(*list)));
}

/* May be called again, for a change that leaves the queues as they are. */
void rig_start(struct rig *rig)
{
	struct dynprio_config *cfg = &rig->cfg;

	KUNIT_ASSERT_NULL(rig->test, dynprio_config_apply(cfg, NULL, &rig->req));
	if (cfg->flows && !rig->sched.table) {
		dynprio_sched_attach(&rig->sched, cfg, rig->classes,
				     zeroed(rig->test, dynprio_table_size(cfg)));
		KUNIT_ASSERT_EQ(rig->test, 0,
				kunit_add_action_or_reset(rig->test, empty_table,
							  rig->sched.table));
	}
	dynprio_sched_configure(&rig->sched, cfg, RIG_MTU, rig->now);
	if (!rig->signals)
		rig_silence(&rig->sched);
}

/* For the tests of order and shares, whose traffic stands and cannot slow down. */
void rig_silence(struct dynprio_sched *sched)
{
	u32 i;

	for (i = 0; sched->table && i < sched->cfg.classes; i++)
		sched->leaves[i].queue->target_ns = U64_MAX;
}

static u32 packet_size(struct dynprio_node *node)
{
	return node->len;
}

static u32 one(struct dynprio_node *node)
{
	return 1;
}

static void packet_ends(struct dynprio_sched *sched, struct dynprio_node *node,
			struct dynprio_ends *ends)
{
	rig_address(ends->address[DYNPRIO_SOURCE], rig_packet_of(node)->from);
	rig_address(ends->address[DYNPRIO_DESTINATION], rig_packet_of(node)->to);
}

static bool packet_tcp(struct dynprio_node *node, struct dynprio_tcp *tcp,
		       u8 buf[DYNPRIO_MAX_TCP_HEADER])
{
	const struct rig_packet *packet = rig_packet_of(node);

	*tcp = packet->tcp ? *packet->tcp : (struct dynprio_tcp){};
	return packet->tcp;
}

static struct dynprio_plan *find_plan(struct dynprio_sched *sched, u32 minor,
				      const __be32 address[4], int *prefix_len)
{
	struct rig *rig = container_of(sched, struct rig, sched);
	u32 index = (be32_to_cpu(address[3]) >> 8 & 0xffff) - 1;

	/* One that has been deleted has no number. */
	if (index >= rig->plan_count || !rig->plans[index].minor || *prefix_len >= PLAN_PREFIX_LEN)
		return NULL;
	*prefix_len = PLAN_PREFIX_LEN;
	return &rig->plans[index];
}

const struct dynprio_packet_ops rig_packet_ops = {
	.truesize	= one,
	.size		= packet_size,
	.segs		= one,
	.read_ends	= packet_ends,
	.find_plan	= find_plan,
	.find_tcp	= packet_tcp,
};

/* Returns the list of packets that were evicted for it. */
struct dynprio_node *rig_enqueue(struct dynprio_sched *sched, struct rig_packet *packet, u32 len,
				 u64 now)
{
	const struct dynprio_arrival arrival = {
		.node = &packet->node,
		.class = packet->class,
		.time_ns = now,
		.len = len,
		.id.hash = hsiphash_3u32(packet->flow, packet->from, packet->to, &sched->key),
		.ecn = packet->ecn,
	};

	return dynprio_sched_enqueue(sched, &rig_packet_ops, &arrival, 0).evicted;
}

/* Returns the packet that was sent or dropped, with its verdict, or NULL if none was. */
struct rig_packet *rig_dequeue(struct dynprio_sched *sched, unsigned long eligible,
			       struct dynprio_departure *dep)
{
	enum dynprio_verdict verdict;

	dynprio_tree_release(sched, dep->time_ns);
	verdict = dynprio_sched_dequeue(sched, &rig_packet_ops, eligible, dep);
	if (verdict == DYNPRIO_NOTHING || verdict == DYNPRIO_ASK_CHILD)
		return NULL;
	rig_packet_of(dep->node)->verdict = verdict;
	return rig_packet_of(dep->node);
}

struct rig_packet *rig_offer(struct rig *rig, struct rig_packet like, u32 len)
{
	struct rig_packet *packet = &rig->packet[rig->pushed % ARRAY_SIZE(rig->packet)];

	*packet = like;
	packet->id = rig->pushed++;
	rig->evicted = rig_enqueue(&rig->sched, packet, len, rig->now);
	return packet;
}

/* The next packet to be sent or dropped. First moves the clock on if the shaper is closed. */
struct rig_packet *rig_pop(struct rig *rig)
{
	struct dynprio_departure dep = { .time_ns = max(rig->now, rig->sched.shaper.next_ns) };
	struct rig_packet *packet = rig_dequeue(&rig->sched, ~0UL, &dep);

	KUNIT_ASSERT_NOT_NULL(rig->test, packet);
	rig->now = dep.time_ns;
	return packet;
}

/* The same sequence in every run. With @below 0, all 32 bits. */
u32 rig_random(struct rig *rig, u32 below)
{
	rig->random ^= rig->random << 13;
	rig->random ^= rig->random >> 17;
	rig->random ^= rig->random << 5;
	return below ? (u64)rig->random * below >> 32 : rig->random;
}

MODULE_DESCRIPTION("KUnit tests of dynprio's core");
MODULE_LICENSE("GPL");
