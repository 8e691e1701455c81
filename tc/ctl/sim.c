// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <stdlib.h>

#include "cli.h"
#include "core/dequeue.h"
#include "core/enqueue.h"
#include "sim.h"

#define BLOCK_PACKETS	1024

/* A buffer's headroom and shared info, and the sk_buff itself, on x86-64. */
#define SKB_EXTRA	384
#define SKB_STRUCT	256

struct sim_packet {
	struct dynprio_node node;
	struct sim_arrival arrival;
};

struct sim_block {
	struct sim_block *next;
	struct sim_packet packet[BLOCK_PACKETS];
};

static struct sim_arrival *arrival_of(struct dynprio_node *node)
{
	return &((struct sim_packet *)node)->arrival;
}

static inline u32 packet_size(struct dynprio_node *node)
{
	return arrival_of(node)->size;
}

/* What `memlimit` counts, roughly: drivers differ. */
static inline u32 packet_truesize(struct dynprio_node *node)
{
	u32 size = min_t(u32, packet_size(node), DYNPRIO_MAX_LEN);

	return (1U << fls64(size + SKB_EXTRA - 1)) + SKB_STRUCT;
}

static inline u32 packet_segs(struct dynprio_node *node)
{
	return 1;
}

static void packet_ends(struct dynprio_sched *sched, struct dynprio_node *node,
			struct dynprio_ends *ends)
{
	*ends = arrival_of(node)->ends ? *arrival_of(node)->ends : (struct dynprio_ends){};
}

static void packet_plan_ends(struct dynprio_sched *sched, struct dynprio_node *node,
			     struct dynprio_ends *ends)
{
	if (arrival_of(node)->outer_ends)
		*ends = *arrival_of(node)->outer_ends;
}

static bool packet_tcp(struct dynprio_node *node, struct dynprio_tcp *tcp,
		       u8 buf[DYNPRIO_MAX_TCP_HEADER])
{
	if (arrival_of(node)->tcp)
		*tcp = *arrival_of(node)->tcp;
	return arrival_of(node)->tcp;
}

static const struct dynprio_packet_ops packet_ops = {
	.truesize	= packet_truesize,
	.size		= packet_size,
	.segs		= packet_segs,
	.read_ends	= packet_ends,
	.read_plan_ends	= packet_plan_ends,
	.find_tcp	= packet_tcp,
};

static void *allocate(size_t size)
{
	return cli_alloc(1, size);
}

static void release(const void *memory)
{
	free((void *)memory);
}

static const struct dynprio_allocator allocator = { .alloc = allocate, .free = release };

struct sim *sim_new(const struct dynprio_config *cfg, sim_callback *callback, void *context)
{
	struct sim *sim = cli_alloc(1, sizeof(*sim));
	size_t size = dynprio_table_size(cfg);

	sim->sched.allocator = &allocator;
	dynprio_sched_attach(&sim->sched, cfg,
			     cli_alloc(cfg->classes, sizeof(struct dynprio_class)),
			     size ? cli_alloc(1, size) : NULL);
	dynprio_sched_configure(&sim->sched, cfg, dynprio_wire_len(cfg, ETH_FRAME_LEN, ETH_HLEN),
				0);
	sim->callback = callback;
	sim->context = context;
	return sim;
}

void sim_without_signals(struct sim *sim)
{
	u32 i;

	for (i = 0; sim->sched.table && i < sim->sched.cfg.classes; i++)
		sim->sched.leaves[i].queue->target_ns = U64_MAX;
	sim->sched.l4s_mask = 0;
}

void sim_free(struct sim *sim)
{
	u32 i;

	for (i = 0; sim->sched.table && i < DYNPRIO_SEGMENTS; i++)
		dynprio_table_free_segment(sim->sched.table, i);
	while (sim->blocks) {
		struct sim_block *block = sim->blocks;

		sim->blocks = block->next;
		free(block);
	}
	free(sim->sched.table);
	free(sim->sched.classes);
	free(sim);
}

static void recycle(struct sim *sim, struct dynprio_node *node)
{
	node->next = sim->spare;
	sim->spare = node;
}

static struct dynprio_node *new_packet(struct sim *sim, const struct sim_arrival *arrival)
{
	struct dynprio_node *node;
	u32 i;

	if (unlikely(!sim->spare)) {
		struct sim_block *block = cli_alloc(1, sizeof(*block));

		block->next = sim->blocks;
		sim->blocks = block;
		for (i = 0; i < BLOCK_PACKETS; i++)
			recycle(sim, &block->packet[i].node);
	}
	node = sim->spare;
	sim->spare = node->next;
	*arrival_of(node) = *arrival;
	return node;
}

static void leave(struct sim *sim, struct dynprio_node *node, enum dynprio_verdict verdict)
{
	if (sim->callback)
		sim->callback(sim->context, arrival_of(node), verdict, sim->now);
	recycle(sim, node);
}

void sim_enqueue(struct sim *sim, const struct sim_arrival *packet)
{
	/* Callers number their flows, and the core wants the high bits mixed. */
	u32 hash = packet->hash * 0x9e3779b1;
	u32 class = packet->needs_order ? dynprio_waiting_class(&sim->sched, hash, packet->class) :
					  packet->class;
	const struct dynprio_arrival arrival = {
		.node = new_packet(sim, packet),
		.class = class,
		.time_ns = packet->time_ns,
		.len = packet->len,
		.id.hash = hash,
		.ecn = packet->ecn,
	};
	struct dynprio_overflow overflow;
	struct dynprio_node *node;

	arrival_of(arrival.node)->class = class;
	sim->now = packet->time_ns;
	overflow = dynprio_sched_enqueue(&sim->sched, &packet_ops, &arrival, 0);
	if (overflow.refused)
		leave(sim, arrival.node, DYNPRIO_DROP_OVERLIMIT);
	while ((node = overflow.evicted)) {
		overflow.evicted = node->next;
		leave(sim, node, DYNPRIO_DROP_OVERLIMIT);
	}
}

u32 sim_dequeue(struct sim *sim, u64 now)
{
	struct dynprio_departure dep = { .time_ns = now };

	sim->now = now;
	while (dynprio_tree_ready_at(&sim->sched, now)) {
		enum dynprio_verdict verdict =
			dynprio_sched_dequeue(&sim->sched, &packet_ops, ~0UL, &dep);
		u32 len;

		/* The module would pause here, and go on at once. */
		if (verdict == DYNPRIO_NOTHING) {
			dep.drops = 0;
			continue;
		}
		len = dep.node->len;
		leave(sim, dep.node, verdict);
		if (dynprio_is_sent(verdict))
			return len;
	}
	return 0;
}

void sim_run(struct sim *sim, u64 until_ns)
{
	struct dynprio_sched *sched = &sim->sched;

	while (sched->packets) {
		if (!dynprio_tree_ready_at(sched, sim->now)) {
			if (dynprio_tree_next_ns(sched) > until_ns)
				break;
			sim->now = max_t(u64, sim->now, dynprio_tree_next_ns(sched));
		} else if (dynprio_shaper_open(&sched->shaper, sim->now)) {
			sim_dequeue(sim, sim->now);
		} else if (sched->shaper.next_ns <= until_ns) {
			sim_dequeue(sim, sched->shaper.next_ns);
		} else {
			break;
		}
	}
}

void sim_arrive(struct sim *sim, const struct sim_arrival *packet)
{
	sim_run(sim, packet->time_ns);
	sim_enqueue(sim, packet);
	sim_run(sim, packet->time_ns);
}
