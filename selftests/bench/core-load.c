// SPDX-License-Identifier: GPL-2.0
/*
 * core-load FLOWS HOSTS PACKETS OTHER_KIB: the core alone, for cachegrind.
 *
 * The defaults at 1gbit, with modules/load.c's traffic and its standing queue. After
 * each packet it reads OTHER_KIB of other memory, as the rest of a router would.
 */
#include <linux/if_ether.h>
#include <stdio.h>

#include "../common/seeded.h"
#include "core/config/config.h"
#include "core/dequeue.h"
#include "core/enqueue.h"

#define LINE		64
#define QUEUED		650
#define BEST_EFFORT	2

/* As far apart as sk_buffs are. */
struct packet {
	struct dynprio_node node;
	u32 flow;
} __aligned(256);

static struct dynprio_sched sched __aligned(LINE);
static struct packet packets[QUEUED];
static u32 flows, hosts;

static void *zeroed(size_t size)
{
	void *memory = aligned_alloc(LINE, DIV_ROUND_UP(size + 1, LINE) * LINE);

	if (!memory)
		abort();
	return memset(memory, 0, size);
}

static void release(const void *memory)
{
	free((void *)memory);
}

static const struct dynprio_allocator allocator = { .alloc = zeroed, .free = release };

static void configure(void)
{
	struct dynprio_request req = {};
	struct dynprio_config cfg;
	u64 rate = 125000000;

	if (dynprio_option_set(&req, TCA_DYNPRIO_RATE, &rate, sizeof(rate)) ||
	    dynprio_config_apply(&cfg, NULL, &req))
		abort();
	sched.allocator = &allocator;
	dynprio_sched_attach(&sched, &cfg, zeroed(cfg.classes * sizeof(struct dynprio_class)),
			     zeroed(dynprio_table_size(&cfg)));
	dynprio_sched_configure(&sched, &cfg, ETH_FRAME_LEN, 0);
}

static inline u32 packet_size(struct dynprio_node *node)
{
	return ETH_FRAME_LEN;
}

static inline u32 packet_segs(struct dynprio_node *node)
{
	return 1;
}

static void packet_ends(struct dynprio_sched *unused, struct dynprio_node *node,
			struct dynprio_ends *ends)
{
	u32 flow = ((struct packet *)node)->flow;

	dynprio_address_from_ipv4(ends->address[DYNPRIO_SOURCE], flow % hosts);
	dynprio_address_from_ipv4(ends->address[DYNPRIO_DESTINATION], hosts + flow);
}

static bool packet_tcp(struct dynprio_node *node, struct dynprio_tcp *tcp,
		       u8 buf[DYNPRIO_MAX_TCP_HEADER])
{
	return true;
}

static const struct dynprio_packet_ops packet_ops = {
	.truesize	= packet_size,
	.size		= packet_size,
	.segs		= packet_segs,
	.read_ends	= packet_ends,
	.find_tcp	= packet_tcp,
};

static void enqueue(struct dynprio_node *node, u64 now)
{
	struct dynprio_arrival arrival = {
		.node = node,
		.class = BEST_EFFORT,
		.time_ns = now,
		.len = dynprio_wire_len(&sched.cfg, one_in(8) ? 90 : ETH_FRAME_LEN, ETH_HLEN),
	};
	u32 flow = below(flows);

	((struct packet *)node)->flow = flow;
	arrival.id.hash = hsiphash_4u32(flow, 0, 0, 0, &sched.key);
	if (dynprio_sched_enqueue(&sched, &packet_ops, &arrival, 0).evicted)
		abort();
}

/* A packet that is dropped comes back like any other, so the queue stays as long. */
static struct dynprio_node *dequeue(u64 now)
{
	struct dynprio_departure dep = { .time_ns = now };

	dynprio_sched_dequeue(&sched, &packet_ops, ~0UL, &dep);
	return dep.node;
}

int main(int argc, char **argv)
{
	const volatile char *other;
	u32 count, size, i;

	if (argc != 5 || atoi(argv[1]) <= 0 || atoi(argv[2]) <= 0) {
		fputs("usage: core-load FLOWS HOSTS PACKETS OTHER_KIB\n", stderr);
		return 2;
	}
	flows = atoi(argv[1]);
	hosts = atoi(argv[2]);
	count = atoi(argv[3]);
	size = atoi(argv[4]) * 1024;
	other = zeroed(size);
	seed_random(1);
	configure();

	for (i = 0; i < QUEUED; i++)
		enqueue(&packets[i].node, 0);
	while (count--) {
		u64 now = sched.shaper.next_ns;

		enqueue(dequeue(now), now);
		for (i = 0; i < size; i += LINE)
			(void)other[i];
	}
	return 0;
}
