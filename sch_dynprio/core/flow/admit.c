// SPDX-License-Identifier: GPL-2.0
/* Giving flows and hosts their entries, and taking those back. */
#include "admit.h"
#include "core/group/owner.h"
#include "core/group/tree.h"

/* The most idle flows that one admission forgets. */
#define FORGET_STEP	32

/* What is known of a packet that is being admitted. */
struct candidate {
	const struct dynprio_node *node;
	struct dynprio_class_queue *queue;
	struct dynprio_owner owner;
};

static void put_host(struct dynprio_sched *sched, struct dynprio_host *host)
{
	struct dynprio_class_queue *queue = host->queue;

	if (--host->users)
		return;
	if (queue->watch)
		dynprio_usage_end(queue->watch, host);
	dynprio_table_del(sched->table, &host->entry);
	dynprio_put_queue(sched, queue);
}

/* Returns the entry of the flow that has been idle longest, which is still in the table. */
static __always_inline struct dynprio_entry *forget_oldest(struct dynprio_sched *sched)
{
	struct dynprio_flow *flow = sched->table->oldest_idle;

	dynprio_idle_del(sched->table, flow);
	put_host(sched, flow->host);
	return &flow->entry;
}

/* Frees up to @most idle flows that have expired, or that take too much room. Returns how many. */
u32 dynprio_forget_flows(struct dynprio_sched *sched, u64 now, u32 most)
{
	u32 count = 0;

	for (; sched->table && count < most &&
	       dynprio_table_has_surplus(sched->table, dynprio_ticks(now)); count++)
		dynprio_table_del(sched->table, forget_oldest(sched));
	return count;
}

void dynprio_forget_all_flows(struct dynprio_sched *sched)
{
	while (sched->table && sched->table->oldest_idle)
		dynprio_table_del(sched->table, forget_oldest(sched));
}

/* If it @may, it takes the longest idle flow's place once enough are kept, or memory runs out. */
static __always_inline struct dynprio_entry *add_entry(struct dynprio_sched *sched, u32 tag,
						       u32 kind, bool may)
{
	struct dynprio_table *table = sched->table;
	struct dynprio_entry *entry = NULL;

	may = may && table->oldest_idle;
	if (!may || table->unused || table->idle < table->max_idle)
		entry = dynprio_table_add(table, tag, kind);
	if (entry || !may)
		return entry;
	return dynprio_table_reuse(table, forget_oldest(sched), tag, kind);
}

/* Added to a host's hash, so that one address is another host in each group. */
static u32 salt_of(struct dynprio_class_queue *queue)
{
	return queue->leaf->group->entry.tag * 0x85ebca6b;
}

/* Returns the host with one more user, or NULL. */
static __always_inline struct dynprio_host *get_host(struct dynprio_sched *sched,
						     const struct candidate *new, bool for_new_flow)
{
	struct dynprio_class_queue *queue = new->queue;
	u32 tag = new->owner.end.hash + salt_of(queue), kind = DYNPRIO_KIND_HOST + queue->class;
	struct dynprio_host *host = dynprio_host_of(dynprio_lookup(sched->table, tag, kind));
	const struct dynprio_end *end = &new->owner.end;

	if (!host) {
		host = dynprio_host_of(add_entry(sched, tag, kind, for_new_flow));
		if (!host)
			return NULL;
		dynprio_host_init(queue, host, new->node->len);
		queue->users++;
		if (queue->watch)
			dynprio_usage_begin(queue->watch, host, end->address, end->prefix_len);
	}
	if (host->entry.weight != dynprio_end_weight(end))
		dynprio_host_set_weight(host->queue, host, dynprio_end_weight(end));
	host->users++;
	return host;
}

static struct dynprio_flow *add_flow(struct dynprio_sched *sched, const struct candidate *new,
				     u32 tag)
{
	struct dynprio_host *host = get_host(sched, new, true);
	struct dynprio_flow *flow;

	if (!host)
		return NULL;
	flow = dynprio_flow_of(add_entry(sched, tag, new->queue->class, true));
	if (!flow) {
		put_host(sched, host);
		return NULL;
	}
	memcpy(flow->end_count, new->owner.end_count, sizeof(flow->end_count));
	/* Conntrack may not know a connection's first packet, so the second one asks again. */
	flow->entry.epoch = dynprio_epoch(sched->table, new->node->arrival_ns) - 1;
	dynprio_flow_init(host->queue, flow, host, new->node, sched->meter.threshold);
	return flow;
}

/*
 * Charges a flow to @host. If that is in another group, its packets count there as having just
 * come. That takes a step for each, but happens only when the groups have been changed.
 */
static void transfer(struct dynprio_sched *sched, struct dynprio_flow *flow,
		     struct dynprio_host *host, const u16 end_count[2], u64 now)
{
	struct dynprio_leaf *from = flow->host->queue->leaf, *to = host->queue->leaf;
	const struct dynprio_node *node;
	s64 bytes = flow->entry.backlog;
	s32 packets = 0;

	dynprio_flow_rehome(flow, host, end_count, now);
	if (from == to)
		return;
	for (node = flow->queue.head; node; node = node->next, packets++) {
		dynprio_ages_pop(&from->ages);
		dynprio_leaf_lose(from);
		dynprio_ages_push(&to->ages, now);
		dynprio_leaf_gain(to, now);
	}
	from->backlog -= bytes;
	to->backlog += bytes;
	dynprio_tree_note(sched, from, -packets, -bytes);
	dynprio_tree_note(sched, to, packets, bytes);
}

/* Without memory for its new host, a flow stays with the old one. */
static void reassign(struct dynprio_sched *sched, const struct candidate *new,
		     struct dynprio_flow *flow)
{
	struct dynprio_host *host = get_host(sched, new, false), *old = flow->host;
	u64 now = new->node->arrival_ns;

	if (!host)
		return;
	flow->entry.epoch = dynprio_epoch(sched->table, now);
	if (host != old || memcmp(flow->end_count, new->owner.end_count, sizeof(flow->end_count)))
		transfer(sched, flow, host, new->owner.end_count, now);
	put_host(sched, old);
}

/* In a mode without flows, all that share a host share a queue. */
static u32 shared_tag(const struct dynprio_sched *sched, const struct candidate *new)
{
	u32 tag = new->owner.end.hash + salt_of(new->queue);

	/* In these modes dynprio_find_flow() looks for tag 0, which must be every packet's. */
	return tag ?: sched->cfg.flow_mode != DYNPRIO_MODE_FLOWBLIND || sched->grouped;
}

/* Another class than @class in which the flow of @hash has packets waiting, or else @class. */
u32 dynprio_waiting_class(const struct dynprio_sched *sched, u32 hash, u32 class)
{
	u32 other;

	for (other = 0; sched->table && sched->table->hash_mask && other < sched->cfg.classes;
	     other++) {
		const struct dynprio_flow *flow;

		if (other == class ||
		    !(sched->leaves[other].packets | sched->tree.classes[other].packets))
			continue;
		flow = dynprio_find_flow(sched->table, other, hash);
		if (flow && flow->queue.head)
			return other;
	}
	return class;
}

/*
 * Returns the flow to which @node must be pushed next, or NULL if there is no memory for a new
 * one and no idle one to replace. @flow is what dynprio_find_flow() found, if anything.
 */
struct dynprio_flow *dynprio_admit_flow(struct dynprio_sched *sched,
					const struct dynprio_packet_ops *ops, u32 class,
					struct dynprio_node *node, struct dynprio_flow_id id,
					struct dynprio_flow *flow)
{
	struct candidate new = { .node = node };
	struct dynprio_table *table = sched->table;
	struct dynprio_group_name name = {};
	struct dynprio_ends ends;
	struct dynprio_end end;
	u32 tag = id.hash;

	if (!flow && dynprio_table_has_surplus(table, dynprio_ticks(node->arrival_ns)))
		dynprio_forget_flows(sched, node->arrival_ns, FORGET_STEP);
	if (sched->grouped || dynprio_config_has_hosts(&sched->cfg))
		ops->read_ends(sched, node, &ends);
	if (sched->grouped)
		name = dynprio_choose_group(sched, ops, node, id.group, ends, &end);
	new.queue = dynprio_get_queue(sched, &name, class);
	if (!new.queue)
		return flow;

	dynprio_choose_owner(sched, flow, &ends, &new.owner);
	if (!table->hash_mask) {
		tag = shared_tag(sched, &new);
		flow = dynprio_flow_of(dynprio_lookup(table, tag, class));
	}
	if (flow)
		reassign(sched, &new, flow);
	else
		flow = add_flow(sched, &new, tag);
	if (flow)
		flow->named = name.plan && name.plan->minor == id.group &&
			      flow->host->queue == new.queue;
	dynprio_put_queue(sched, new.queue);
	return flow;
}
