// SPDX-License-Identifier: GPL-2.0
/*
 * The packet that is dropped is the oldest of the fattest flow, of the fattest host, of the
 * fattest class or group. To visit all hosts or flows would take too long. So the fattest so far is
 * remembered, and compared each time with the one that has just sent a packet, which finds a
 * flood at once, and with those on a random path through the heap, which finds any other soon.
 */
#include "admit.h"
#include "evict.h"
#include "group_queue.h"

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

#define HOST_TURN	offsetof(struct dynprio_host, turn)
#define FLOW_TURN	offsetof(struct dynprio_flow, turn)

/* @turn is one of those two offsets. */
static u64 key_of(const struct dynprio_entry *entry, size_t turn)
{
	return ((const struct dynprio_heap_node *)((const char *)entry + turn))->key;
}

/*
 * All that hold no more than a full packet are equally fat, and of equals the one whose
 * turn is furthest off pays. Otherwise a call would pay for a flood of yet smaller packets.
 */
static void consider(struct dynprio_entry **fattest, struct dynprio_entry *entry, size_t turn,
		     u32 mtu)
{
	struct dynprio_entry *rival = *fattest ?: entry;
	u64 backlog = max_t(u64, entry->backlog, mtu), most = max_t(u64, rival->backlog, mtu);

	if (backlog != most ? backlog > most :
			      !dynprio_before(key_of(entry, turn), key_of(rival, turn)))
		*fattest = entry;
}

/*
 * Considers those on one path through each tier. Their nodes lie at @turn in them. Three times
 * out of four it takes only the first two, which keeps a flood cheap.
 */
static void sample(struct dynprio_entry **fattest, const struct dynprio_rivals *rivals, size_t turn,
		   u32 mtu, u32 coins)
{
	u32 most = coins >> 30 ? 2 : U32_MAX, tier, left;
	struct dynprio_heap_node *node;

	for (tier = 0; tier < DYNPRIO_TIERS; tier++) {
		for (node = rivals->first[tier], left = most; node && left--;
		     node = node->child[coins & 1] ?: node->child[~coins & 1]) {
			consider(fattest, (struct dynprio_entry *)((char *)node - turn), turn, mtu);
			coins = coins << 1 | coins >> 31;
		}
	}
}

/* @sender is a flow of the class that has packets, or NULL. */
static struct dynprio_flow *fattest_flow(const struct dynprio_sched *sched,
					 struct dynprio_class_queue *queue,
					 struct dynprio_flow *sender)
{
	u32 coins = (u32)sched->overlimit_drops * 0x9e3779b1, mtu = queue->mtu;
	struct dynprio_host *host;

	if (sender)
		consider(&queue->fattest_host, &sender->host->entry, HOST_TURN, mtu);
	sample(&queue->fattest_host, &queue->hosts, HOST_TURN, mtu, coins);
	host = dynprio_host_of(queue->fattest_host);

	if (queue->fattest_flow && dynprio_flow_of(queue->fattest_flow)->host != host)
		queue->fattest_flow = NULL;
	if (sender && sender->host == host)
		consider(&queue->fattest_flow, &sender->entry, FLOW_TURN, mtu);
	sample(&queue->fattest_flow, &host->flows, FLOW_TURN, mtu, coins);
	return dynprio_flow_of(queue->fattest_flow);
}

/* Of the classes that @group's own packets are in. */
static struct dynprio_group_queue *fattest_queue(const struct dynprio_group *group)
{
	struct dynprio_group_queue *fattest = NULL;
	unsigned long set;

	for (set = group->backlogged; set; set &= set - 1)
		if (!fattest || group->queue[__ffs(set)]->entry.backlog >= fattest->entry.backlog)
			fattest = group->queue[__ffs(set)];
	return fattest;
}

static void consider_group(struct dynprio_tree *tree, struct dynprio_group *group)
{
	if (!tree->fattest ||
	    fattest_queue(group)->entry.backlog > fattest_queue(tree->fattest)->entry.backlog)
		tree->fattest = group;
}

/* Who pays: a flow; or under `fifo` a class; or if only children have packets, nobody. */
struct victim {
	struct dynprio_class *cl;
	struct dynprio_flow *flow;
};

/* @sender has packets, or is NULL. A group is compared with a host of no group. */
static struct victim find_victim(struct dynprio_sched *sched, struct dynprio_flow *sender)
{
	struct dynprio_class_queue *from = sender ? sender->host->queue : NULL;
	struct victim victim = { .cl = fattest_class(sched) };
	struct dynprio_tree *tree = sched->tree;
	struct dynprio_group_queue *own;

	if (victim.cl && victim.cl->queue)
		victim.flow = fattest_flow(sched, victim.cl->queue,
					   victim.cl->queue == from ? sender : NULL);
	if (!tree || !tree->busy)
		return victim;

	tree->busy = tree->busy->next_busy;
	consider_group(tree, tree->busy);
	if (from && from->grouped)
		consider_group(tree, dynprio_group_queue(from)->group);
	own = fattest_queue(tree->fattest);
	if (victim.flow && victim.flow->host->entry.backlog >= own->entry.backlog)
		return victim;
	return (struct victim){
		&sched->classes[own->queue.class],
		fattest_flow(sched, &own->queue, &own->queue == from ? sender : NULL),
	};
}

/* For a packet of @cl that is in no queue, but still counts towards the limits. */
void dynprio_count_evicted(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
			   struct dynprio_class *cl, struct dynprio_node *node)
{
	dynprio_release(sched, ops->truesize(node));
	sched->overlimit_drops++;
	dynprio_dropped(sched, cl, node->len);
}

/* Takes the head of @flow, out of its turn, for a drop. */
struct dynprio_node *dynprio_flow_behead(struct dynprio_sched *sched, struct dynprio_flow *flow)
{
	struct dynprio_class_queue *queue = flow->host->queue;
	struct dynprio_class *cl = &sched->classes[queue->class];
	struct dynprio_node *node;

	node = queue->grouped ? dynprio_class_queue_pop(flow) : dynprio_class_pop(cl, flow);
	if (!flow->queue.head)
		dynprio_flow_emptied(queue, flow, sched->meter.last_ns, true);
	if (queue->grouped) {
		dynprio_group_queue_count(sched, dynprio_group_queue(queue), -1, -(s64)node->len);
		dynprio_group_queue_settle(sched, dynprio_group_queue(queue));
	} else if (dynprio_class_lose(sched, cl)) {
		cl->oldest_ns = max_t(u64, cl->oldest_ns, dynprio_ages_oldest(dynprio_ages_of(cl)));
	}
	return node;
}

static void evict(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		  struct victim victim, struct dynprio_queue *evicted)
{
	struct dynprio_node *node = victim.flow ? dynprio_flow_behead(sched, victim.flow) :
						  dynprio_fifo_take(sched, victim.cl, 0, U64_MAX);

	if (victim.flow && victim.flow->host->queue->grouped)
		dynprio_group_count(dynprio_group_queue(victim.flow->host->queue)->group,
				    DYNPRIO_DROPS, 1);
	dynprio_count_evicted(sched, ops, victim.cl, node);
	dynprio_queue_push(evicted, node);
}

/*
 * `discard fattest`: evicts up to a batch, until no limit is exceeded. @cl and @flow are the
 * new packet's, or NULL.
 */
struct dynprio_overflow dynprio_make_room(struct dynprio_sched *sched,
					  const struct dynprio_packet_ops *ops,
					  const struct dynprio_class *cl,
					  struct dynprio_flow *flow, u32 peeked)
{
	struct dynprio_queue evicted = {};
	u32 left = DYNPRIO_BATCH;
	bool own_flow = false;

	while (left-- && dynprio_over_limit(sched, peeked, 0)) {
		struct victim victim;

		if (sched->memory > sched->memlimit &&
		    dynprio_forget_flows(sched, sched->meter.last_ns, 1))
			continue;
		victim = find_victim(sched, flow);
		if (!victim.cl)
			break;
		own_flow |= victim.cl == cl && victim.flow == flow;
		evict(sched, ops, victim, &evicted);
		/* Once it is idle, it may be freed. */
		if (flow && !flow->queue.head)
			flow = NULL;
	}
	return (struct dynprio_overflow){ .evicted = evicted.head, .own_flow = own_flow };
}

/* For when no entry is to be had: moves the fattest flow's packets to @evicted. */
void dynprio_evict_flow(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
			struct dynprio_queue *evicted)
{
	struct victim victim = find_victim(sched, NULL);
	u32 left = DYNPRIO_BATCH;

	while (victim.flow && victim.flow->queue.head && left--)
		evict(sched, ops, victim, evicted);
}
