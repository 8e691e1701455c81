// SPDX-License-Identifier: GPL-2.0
/* The way in, for the few packets that need more: a new flow, the ACK filter, or room. */
#include "enqueue.h"

struct dynprio_flow *dynprio_admit_node(struct dynprio_sched *sched,
					const struct dynprio_packet_ops *ops,
					struct dynprio_hosts *hosts, struct dynprio_node *node,
					u32 hash)
{
	struct dynprio_ends ends;

	if (dynprio_config_has_hosts(&sched->cfg))
		ops->read_ends(sched, node, &ends);
	return dynprio_admit_flow(hosts, &sched->cfg, &sched->key, hash, &ends, node->arrival_ns);
}

/* @node has just been pushed to @flow. */
void dynprio_offer_ack(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		       struct dynprio_flow *flow, struct dynprio_node *node, u32 hash)
{
	u8 buf[DYNPRIO_MAX_TCP_HEADER] __aligned(4);
	struct dynprio_tcp tcp = { .hash = hash };

	if (ops->find_tcp(node, &tcp, buf))
		dynprio_acks_filter(sched->table, flow, &tcp,
				    sched->cfg.ack_filter == DYNPRIO_ACK_FILTER_AGGRESSIVE);
}

/* NULL if only children have packets. */
static struct dynprio_class *fattest_class(const struct dynprio_sched *sched)
{
	struct dynprio_class *cl, *fattest = NULL;
	unsigned long set = sched->backlogged;
	u64 most = 1;

	dynprio_for_each_class(cl, sched->classes, set) {
		if (cl->backlog >= most) {
			most = cl->backlog;
			fattest = cl;
		}
	}
	return fattest;
}

/* Removes the head of a class's fattest flow, or under `fifo` its oldest packet. */
static struct dynprio_node *evict_from(struct dynprio_sched *sched, struct dynprio_class *cl,
				       struct dynprio_flow **flow)
{
	u64 oldest_ns = cl->oldest_ns;
	struct dynprio_node *node;

	*flow = NULL;
	if (!cl->hosts)
		return dynprio_fifo_take(sched, cl, 0, U64_MAX);

	*flow = dynprio_fattest_flow(cl->hosts, cl->backlog);
	node = dynprio_hosts_pop(cl->hosts, *flow, sched->meter.last_ns);
	cl->backlog -= node->len;
	if (dynprio_class_lose(sched, cl))
		cl->oldest_ns = max_t(u64, oldest_ns, dynprio_ages_oldest(&cl->hosts->ages));
	return node;
}

/*
 * `discard fattest`: evicts up to a batch, until no limit is exceeded. @cl and @flow are the
 * new packet's, or NULL.
 */
struct dynprio_overflow dynprio_make_room(struct dynprio_sched *sched,
					  const struct dynprio_packet_ops *ops,
					  const struct dynprio_class *cl,
					  const struct dynprio_flow *flow, u32 peeked)
{
	struct dynprio_queue evicted = {};
	struct dynprio_class *victim;
	u32 left = DYNPRIO_BATCH;
	bool own_flow = false;

	while (left-- && dynprio_over_limit(sched, peeked, 0) && (victim = fattest_class(sched))) {
		struct dynprio_flow *from;
		struct dynprio_node *node = evict_from(sched, victim, &from);

		dynprio_release(sched, ops->truesize(node));
		sched->overlimit_drops++;
		dynprio_dropped(sched, victim, node->len);
		dynprio_queue_push(&evicted, node);
		own_flow |= victim == cl && from == flow;
	}
	return (struct dynprio_overflow){ .evicted = evicted.head, .own_flow = own_flow };
}
