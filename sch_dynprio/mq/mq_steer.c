// SPDX-License-Identifier: GPL-2.0
/*
 * Which queue of a dynprio_mq a packet waits on. All of a top-level group waits on one, and so
 * does a host that has a ceiling or that the mode names. Other packets stay where the kernel
 * put them.
 *
 * Finding a packet's group is dear, so a table remembers each flow's queue, its home, for a
 * second or until a change. If the flow's home is then another, its packets go on through the old
 * one, which passes them on behind those that wait there. Once that queue's inbox has been seen
 * empty, they go direct. So a flow moves with its next packet, in order, and a change itself
 * costs nothing. A flow that the table has no room for is looked up for each packet.
 */
#include "core/group/owner.h"
#include "datapath/skb_ops.h"
#include "mq_inbox.h"

#define SETS	8192
#define WAYS	8

/* As a home: whichever queue the kernel chooses. As a detour: none. */
#define NO_QUEUE	U16_MAX

/*
 * Only a flow's own packets write to its slot, and they come one at a time, or else in no order.
 * So there is no lock. At worst a race gives a flow a wrong home until the slot expires.
 */
struct dynprio_slot {
	u32 hash;
	u32 expires;	/* in jiffies */
	u16 version;	/* see version_of() */
	u16 group;	/* that the flow's packets name */
	u16 home;
	u16 detour;	/* its last home, while it moves */
};

struct dynprio_homes {
	struct dynprio_slot slot[SETS][WAYS];
};

/* It stays until the qdisc goes, so that flows also move in order when the last group does. */
int dynprio_start_steering(struct dynprio_mq *mq)
{
	struct dynprio_homes *homes;

	if (mq->homes)
		return 0;
	homes = kvzalloc(sizeof(*homes), GFP_KERNEL_ACCOUNT);
	/* Pairs with smp_load_acquire() in dynprio_mq_enqueue(). */
	smp_store_release(&mq->homes, homes);
	return homes ? 0 : -ENOMEM;
}

/* The kernel tells us of new queues before it may be given packets for them. */
static u32 usable_queues(const struct dynprio_mq *mq, const struct sk_buff *skb)
{
	return min(READ_ONCE(mq->in_use), READ_ONCE(skb->dev->real_num_tx_queues));
}

static u32 place_of(const struct dynprio_plan *plan)
{
	const struct dynprio_plan *parent;
	u32 depth = 0;

	while ((parent = READ_ONCE(plan->parent)) && depth++ < DYNPRIO_MAX_DEPTH)
		plan = parent;
	return READ_ONCE(container_of(plan, struct dynprio_listing, plan)->place) - 1;
}

static u16 choose_home(struct dynprio_mq_queue *queue, struct sk_buff *skb, u32 named)
{
	u32 queues = usable_queues(queue->root, skb);
	struct dynprio_sched *sched = &queue->q.sched;
	struct dynprio_node *node = dynprio_node(skb);
	struct dynprio_owner owner = {};
	struct dynprio_group_name name;
	struct dynprio_ends ends;

	dynprio_skb_host_ends(sched, node, &ends);
	name = dynprio_choose_group(sched, &dynprio_skb_ops, node, named, ends, &owner.end);
	if (name.plan)
		return place_of(name.plan) % queues;
	if (!name.terms.ceil) {
		if (!dynprio_steers_hosts(&sched->cfg))
			return NO_QUEUE;
		dynprio_choose_owner(sched, NULL, &ends, &owner);
	}
	return reciprocal_scale(owner.end.hash, queues);
}

/* How long ago the slot expired. One that has not is within HZ of U32_MAX. */
static u32 age_of(const struct dynprio_slot *slot)
{
	return (u32)jiffies - READ_ONCE(slot->expires);
}

static bool is_fresh(const struct dynprio_slot *slot)
{
	return age_of(slot) >= (u32)-HZ;
}

static struct dynprio_slot *find_slot(struct dynprio_slot *set, u32 hash)
{
	struct dynprio_slot *slot;

	for (slot = set; slot < set + WAYS; slot++)
		if (READ_ONCE(slot->hash) == hash)
			return slot;
	return NULL;
}

/* Takes the slot that expired first, if that was a second ago. Otherwise it uses @spare. */
static noinline struct dynprio_slot *new_slot(struct dynprio_slot *set, u32 hash, u16 version,
					      struct dynprio_slot *spare)
{
	struct dynprio_slot *slot = spare, *way;
	u32 oldest = HZ, now = jiffies;

	for (way = set; way < set + WAYS; way++) {
		u32 age = now - READ_ONCE(way->expires);

		if (age >= oldest && age < (u32)(-2 * HZ)) {
			oldest = age;
			slot = way;
		}
	}
	if (slot != spare && cmpxchg(&slot->expires, now - oldest, now) != now - oldest)
		slot = spare;
	WRITE_ONCE(slot->version, ~version);
	WRITE_ONCE(slot->home, NO_QUEUE);
	WRITE_ONCE(slot->detour, NO_QUEUE);
	WRITE_ONCE(slot->hash, hash);
	return slot;
}

static struct dynprio_mq_queue *queue_at(struct dynprio_mq_queue *here, u16 index)
{
	return dynprio_in_use(index == NO_QUEUE ? here : qdisc_priv(here->root->queues[index]));
}

static noinline void renew(struct dynprio_slot *slot, struct dynprio_mq_queue *here,
			   struct sk_buff *skb, u16 version)
{
	struct dynprio_mq_queue *old = queue_at(here, READ_ONCE(slot->home));
	u16 group = dynprio_label(skb)->id.group, home = choose_home(here, skb, group);

	if (queue_at(here, home) != old)
		WRITE_ONCE(slot->detour, old->index);
	WRITE_ONCE(slot->home, home);
	WRITE_ONCE(slot->group, group);
	WRITE_ONCE(slot->version, version);
	WRITE_ONCE(slot->expires, jiffies + HZ);
}

/* It differs after anything that may give a flow another home. */
static u16 version_of(const struct dynprio_mq *mq, const struct sk_buff *skb)
{
	return READ_ONCE(mq->changes) * 64 + usable_queues(mq, skb);
}

/* Returns the queue to which the packet goes first, and adds any other to its label. */
static struct dynprio_mq_queue *steer(struct dynprio_homes *homes, struct dynprio_mq_queue *here,
				      struct sk_buff *skb)
{
	struct dynprio_label *label = dynprio_label(skb);
	struct dynprio_slot *set = homes->slot[label->id.hash % SETS];
	struct dynprio_slot *slot = find_slot(set, label->id.hash), spare;
	u16 version = version_of(here->root, skb), detour;
	struct dynprio_mq_queue *home;

	if (unlikely(!slot)) {
		slot = new_slot(set, label->id.hash, version, &spare);
		/* Conntrack may not know a connection's first packet, so the second asks again. */
		renew(slot, here, skb, version - here->q.sched.cfg.nat);
	} else {
		detour = READ_ONCE(slot->detour);
		if (unlikely(detour != NO_QUEUE) &&
		    !dynprio_inbox_is_busy(queue_at(here, detour))) {
			detour = NO_QUEUE;
			WRITE_ONCE(slot->detour, detour);
		}
		if (detour == NO_QUEUE &&
		    unlikely(!is_fresh(slot) || READ_ONCE(slot->version) != version ||
			     READ_ONCE(slot->group) != label->id.group))
			renew(slot, here, skb, version);
	}

	home = queue_at(here, READ_ONCE(slot->home));
	detour = READ_ONCE(slot->detour);
	if (likely(detour == NO_QUEUE))
		return home;
	label->onward = home;
	return queue_at(here, detour);
}

int dynprio_mq_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch), *to;
	/* Pairs with smp_store_release() in dynprio_start_steering(). */
	struct dynprio_homes *homes = smp_load_acquire(&queue->root->homes);
	struct dynprio_identity id;
	int class;

	if (!homes && likely(!queue->inbox.heir && !dynprio_inbox_is_busy(queue)))
		return dynprio_enqueue(skb, sch, to_free);

	class = dynprio_classify(skb, sch);
	if (unlikely(class < DYNPRIO_NO_CLASS))
		return dynprio_filtered(skb, sch, to_free, class);
	id = dynprio_identify(&queue->q, skb);
	if (class >= DYNPRIO_FIRST_GROUP) {
		id.group = class;
		class = DYNPRIO_NO_CLASS;
	}
	id.group = dynprio_named_group(&queue->q, skb) ?: id.group;
	*dynprio_label(skb) = (struct dynprio_label){ id, class };

	to = homes && queue->q.sched.cfg.flows ? steer(homes, queue, skb) : dynprio_in_use(queue);
	return dynprio_deliver(skb, queue, to, to_free);
}

/* A packet that waits no longer knows the group that a filter named for it. Its slot does. */
static void recall_group(struct dynprio_homes *homes, struct dynprio_label *label)
{
	struct dynprio_slot *slot = find_slot(homes->slot[label->id.hash % SETS], label->id.hash);

	label->id.group = slot ? READ_ONCE(slot->group) : 0;
}

/* Should the queue come back into use, its flows' packets are still with the heir. */
static void replace_queue(struct dynprio_homes *homes, u16 index, u16 heir)
{
	struct dynprio_slot *slot;
	u32 set;

	for (set = 0; set < SETS; set++) {
		for (slot = homes->slot[set]; slot < homes->slot[set] + WAYS; slot++) {
			if (READ_ONCE(slot->home) == index)
				WRITE_ONCE(slot->home, heir);
			if (READ_ONCE(slot->detour) == index)
				WRITE_ONCE(slot->detour, heir);
		}
	}
}

/* The kernel is about to flush a queue that goes out of use, so another takes its packets. */
void dynprio_retire_queue(struct dynprio_mq *mq, u32 index)
{
	struct dynprio_mq_queue *heir = qdisc_priv(mq->queues[index % mq->in_use]);
	struct Qdisc *sch = mq->queues[index];
	struct sk_buff_head packets;
	struct sk_buff *skb;
	u32 class;

	__skb_queue_head_init(&packets);
	sch_tree_lock(sch);
	while ((skb = dynprio_take_any(sch, &class))) {
		dynprio_label_waiting(qdisc_priv(sch), skb, class);
		if (mq->homes)
			recall_group(mq->homes, dynprio_label(skb));
		__skb_queue_tail(&packets, skb);
	}
	dynprio_bequeath(qdisc_priv(sch), heir, &packets);
	sch_tree_unlock(sch);
	if (mq->homes)
		replace_queue(mq->homes, index, heir->index);
}
