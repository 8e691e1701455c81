// SPDX-License-Identifier: GPL-2.0
/*
 * The packet that is dropped is the oldest of the fattest flow, of the fattest host, of the
 * fattest leaf, of the group that is furthest above its due. To visit them all would take too
 * long. So the fattest so far is remembered. Each time it is compared with the one that has just
 * sent a packet, which finds a flood at once, and with a few others, which finds any other soon.
 */
#include "core/flow/admit.h"
#include "evict.h"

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

/* NULL if only children have packets. */
static struct dynprio_leaf *fattest_leaf(const struct dynprio_group *group)
{
	struct dynprio_leaf *leaf, *fattest = NULL;
	unsigned long set = group->backlogged;
	u64 most = 1;

	dynprio_for_each_leaf(leaf, group->leaf, set) {
		if (leaf->backlog >= most) {
			most = leaf->backlog;
			fattest = leaf;
		}
	}
	return fattest;
}

/*
 * A group's own bytes, beyond an eighth of a second at its assured rate. So one that keeps to its
 * rate is the last to pay, and all the hosts that are in no group count together.
 */
static s64 excess_of(const struct dynprio_group *group)
{
	unsigned long set = group->backlogged;
	s64 excess = -(s64)(group->terms.rate / 8);
	const struct dynprio_leaf *leaf;

	dynprio_for_each_leaf(leaf, group->leaf, set)
		excess += leaf->backlog;
	return excess;
}

/* Either may be NULL, or have no packets of its own. */
static struct dynprio_group *fatter(struct dynprio_group *a, struct dynprio_group *b)
{
	if (!a || !a->backlogged)
		return b;
	return b && b->backlogged && excess_of(b) > excess_of(a) ? b : a;
}

static struct dynprio_group *fattest_group(struct dynprio_sched *sched,
					   const struct dynprio_leaf *sender)
{
	struct dynprio_tree *tree = &sched->tree;

	if (!tree->busy)
		return &sched->root;
	tree->busy = tree->busy->next_busy;
	tree->fattest = fatter(tree->fattest, tree->busy);
	if (sender && sender->group->parent)
		tree->fattest = fatter(tree->fattest, sender->group);
	return fatter(&sched->root, tree->fattest);
}

/*
 * Who pays: a flow; or under `fifo` a leaf; or if only children have packets, nobody. @sender has
 * packets, or is NULL.
 */
static struct dynprio_pick find_victim(struct dynprio_sched *sched, struct dynprio_flow *sender)
{
	const struct dynprio_leaf *from = sender ? sender->host->queue->leaf : NULL;
	struct dynprio_pick victim = { .leaf = fattest_leaf(fattest_group(sched, from)) };

	if (victim.leaf && victim.leaf->queue)
		victim.flow = fattest_flow(sched, victim.leaf->queue,
					   victim.leaf == from ? sender : NULL);
	return victim;
}

/* For a packet of @cl that is in no queue, but still counts towards the limits. */
void dynprio_count_evicted(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
			   struct dynprio_class *cl, struct dynprio_node *node)
{
	dynprio_release(sched, ops->truesize(node));
	sched->overlimit_drops++;
	dynprio_dropped(sched, cl, node->len);
}

/* Takes the head of @flow, out of its turn. */
struct dynprio_node *dynprio_flow_behead(struct dynprio_sched *sched, struct dynprio_flow *flow)
{
	struct dynprio_leaf *leaf = flow->host->queue->leaf;
	struct dynprio_node *node = dynprio_leaf_pop(leaf, flow);

	if (!flow->queue.head)
		dynprio_flow_emptied(leaf->queue, flow, sched->now, true);
	if (dynprio_leaf_lose(leaf))
		leaf->oldest_ns = max_t(u64, leaf->oldest_ns, dynprio_ages_oldest(&leaf->ages));
	dynprio_tree_note(sched, leaf, -1, -(s64)node->len);
	return node;
}

static void evict(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		  struct dynprio_pick victim, struct dynprio_queue *evicted)
{
	struct dynprio_node *node = victim.flow ? dynprio_flow_behead(sched, victim.flow) :
						  dynprio_fifo_take(sched, victim.leaf, 0, U64_MAX);

	dynprio_group_count(victim.leaf->group, DYNPRIO_DROPS, 1);
	dynprio_count_evicted(sched, ops, victim.leaf->cl, node);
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
		struct dynprio_pick victim;

		if (sched->memory > sched->memlimit &&
		    dynprio_forget_flows(sched, sched->now, 1))
			continue;
		victim = find_victim(sched, flow);
		if (!victim.leaf)
			break;
		own_flow |= victim.leaf->cl == cl && victim.flow == flow;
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
	struct dynprio_pick victim = find_victim(sched, NULL);
	u32 left = DYNPRIO_BATCH;

	while (victim.flow && victim.flow->queue.head && left--)
		evict(sched, ops, victim, evicted);
}
