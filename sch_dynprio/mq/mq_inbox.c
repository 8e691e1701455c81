// SPDX-License-Identifier: GPL-2.0
/*
 * An enqueue holds the lock of the queue that the kernel chose, and would deadlock if it took
 * another's. So it leaves the packet in that queue's inbox and schedules the queue, whose next
 * dequeue takes the packet in. While its transmit queue is stopped there is no dequeue, so an
 * inbox holds no more than `memlimit`.
 */
#include "datapath/skb_ops.h"
#include "mq_inbox.h"

/* A queue whose inbox was busy is already scheduled, or will be by its dequeue. */
static void add(struct dynprio_mq_queue *queue, struct sk_buff *skb)
{
	struct dynprio_inbox *inbox = &queue->inbox;
	bool was_busy = inbox->memory;

	__skb_queue_tail(&inbox->packets, skb);
	inbox->backlog += qdisc_pkt_len(skb);
	WRITE_ONCE(inbox->memory, inbox->memory + skb->truesize);
	if (!was_busy)
		__netif_schedule(dynprio_queue_qdisc(queue));
}

/* Returns false if the inbox holds over @memlimit, or the device is going down. */
static bool hand_over(struct dynprio_mq_queue *to, struct sk_buff *skb, unsigned long memlimit)
{
	bool taken;

	spin_lock(&to->inbox.packets.lock);
	while (unlikely(to->inbox.heir)) {
		spin_unlock(&to->inbox.packets.lock);
		to = dynprio_in_use(to);
		spin_lock(&to->inbox.packets.lock);
	}
	taken = to->inbox.memory <= memlimit &&
		!test_bit(__QDISC_STATE_DEACTIVATED, &dynprio_queue_qdisc(to)->state);
	if (likely(taken))
		add(to, skb);
	spin_unlock(&to->inbox.packets.lock);
	return taken;
}

/* The classes may have changed since the packet was labelled. */
static __always_inline u32 class_of(const struct dynprio_qdisc *q, struct sk_buff *skb)
{
	const struct dynprio_label *label = dynprio_label(skb);

	if (label->class == DYNPRIO_NO_CLASS)
		return dynprio_map_class(q, skb, label->id);
	return min_t(u32, label->class, q->sched.cfg.classes - 1);
}

static int enqueue(struct dynprio_mq_queue *queue, struct sk_buff *skb, struct sk_buff **to_free)
{
	skb_set_queue_mapping(skb, queue->index);
	return dynprio_enqueue_classified(skb, dynprio_queue_qdisc(queue), to_free,
					  class_of(&queue->q, skb), dynprio_label(skb)->id);
}

static noinline int drop(struct dynprio_mq_queue *queue, struct sk_buff *skb,
			 struct sk_buff **to_free)
{
	struct dynprio_sched *sched = &queue->q.sched;

	sched->classes[class_of(&queue->q, skb)].drops++;
	sched->overlimit_drops++;
	dynprio_mark_overlimit(skb);
	return qdisc_drop(skb, dynprio_queue_qdisc(queue), to_free);
}

/* For a labelled packet, in the enqueue of @from. It passes none that is in the inbox. */
int dynprio_deliver(struct sk_buff *skb, struct dynprio_mq_queue *from,
		    struct dynprio_mq_queue *to, struct sk_buff **to_free)
{
	if (to == from && !dynprio_label(skb)->onward && !dynprio_inbox_is_busy(to))
		return enqueue(to, skb, to_free);
	if (unlikely(!hand_over(to, skb, from->q.sched.memlimit)))
		return drop(from, skb, to_free);
	return NET_XMIT_SUCCESS;
}

/* For a packet that the core has given back. It leaves @queue's counts, but is no drop. */
void dynprio_label_waiting(struct dynprio_mq_queue *queue, struct sk_buff *skb, u32 class)
{
	struct Qdisc *sch = dynprio_queue_qdisc(queue);

	qdisc_qlen_dec(sch);
	qdisc_qstats_backlog_dec(sch, skb);
	*dynprio_label(skb) = (struct dynprio_label){ dynprio_identify(&queue->q, skb), class };
}

/* The flow that @skb would join, or NULL. This overwrites its label. */
static struct dynprio_flow *flow_of(struct dynprio_sched *sched, struct sk_buff *skb, u32 class,
				    struct dynprio_identity id)
{
	struct dynprio_node *node = dynprio_node(skb);

	if (!sched->table)
		return NULL;
	if (sched->table->hash_mask)
		return dynprio_find_flow(sched->table, class, id.hash);
	dynprio_node_init(node, sched->mtu, ktime_get_ns());
	return dynprio_admit_flow(sched, &dynprio_skb_ops, class, node,
				  (struct dynprio_flow_id){ id.hash, id.group }, NULL);
}

/* Passes on all that @last's flow has waiting here, and then @last. They were within a limit. */
static noinline void pass_on(struct dynprio_mq_queue *queue, struct sk_buff *last,
			     struct sk_buff **to_free)
{
	const struct dynprio_label label = *dynprio_label(last);
	struct dynprio_sched *sched = &queue->q.sched;
	u32 class = class_of(&queue->q, last);
	struct dynprio_flow *flow = flow_of(sched, last, class, label.id);
	struct sk_buff *skb;

	*dynprio_label(last) = (struct dynprio_label){ label.id, class };
	do {
		skb = last;
		if (flow && flow->queue.head) {
			skb = dynprio_skb(dynprio_flow_behead(sched, flow));
			dynprio_release(sched, skb->truesize);
			dynprio_label_waiting(queue, skb, class);
			dynprio_label(skb)->id.group = label.id.group;
		}
		if (!hand_over(label.onward, skb, ULONG_MAX))
			drop(queue, skb, to_free);
	} while (skb != last);
}

/*
 * In the dequeue of a queue whose inbox is busy. None of its packets is then on the way to the
 * driver, so a flow that is passed on cannot overtake one.
 */
void dynprio_take_in(struct dynprio_mq_queue *queue)
{
	struct dynprio_inbox *inbox = &queue->inbox;
	struct sk_buff *skb, *to_free = NULL;
	unsigned long memory = 0;
	u32 backlog = 0, left;

	spin_lock(&inbox->packets.lock);
	skb_queue_splice_tail_init(&inbox->packets, &inbox->taken);
	spin_unlock(&inbox->packets.lock);

	/* While a change moves the backlog, a flow's packets cannot be found. */
	left = queue->q.sched.move ? 0 : DYNPRIO_BATCH;
	while (left-- && (skb = __skb_dequeue(&inbox->taken))) {
		memory += skb->truesize;
		backlog += qdisc_pkt_len(skb);
		if (unlikely(dynprio_label(skb)->onward))
			pass_on(queue, skb, &to_free);
		else
			enqueue(queue, skb, &to_free);
	}

	spin_lock(&inbox->packets.lock);
	inbox->backlog -= backlog;
	/* See dynprio_inbox_is_busy(). */
	smp_store_release(&inbox->memory, inbox->memory - memory);
	spin_unlock(&inbox->packets.lock);
	if (unlikely(to_free))
		kfree_skb_list(to_free);
}

/*
 * Gives @heir the labelled @packets, then @queue's inbox, and from now on all that is meant for
 * @queue. The caller has RTNL and @queue's lock.
 */
void dynprio_bequeath(struct dynprio_mq_queue *queue, struct dynprio_mq_queue *heir,
		      struct sk_buff_head *packets)
{
	struct dynprio_inbox *inbox = &queue->inbox;
	struct sk_buff *skb;

	spin_lock(&inbox->packets.lock);
	skb_queue_splice_tail_init(&inbox->taken, packets);
	skb_queue_splice_tail_init(&inbox->packets, packets);
	spin_lock_nested(&heir->inbox.packets.lock, SINGLE_DEPTH_NESTING);
	while ((skb = __skb_dequeue(packets)))
		add(heir, skb);
	spin_unlock(&heir->inbox.packets.lock);
	/* See dynprio_in_use(). It comes first, or the empty inbox would let a flow run ahead. */
	smp_store_release(&inbox->heir, heir);
	inbox->backlog = 0;
	/* See dynprio_inbox_is_busy(). */
	smp_store_release(&inbox->memory, 0);
	spin_unlock(&inbox->packets.lock);
}

/* For reset. */
void dynprio_inbox_purge(struct dynprio_inbox *inbox)
{
	spin_lock_bh(&inbox->packets.lock);
	skb_queue_splice_tail_init(&inbox->packets, &inbox->taken);
	inbox->backlog = 0;
	WRITE_ONCE(inbox->memory, 0);
	spin_unlock_bh(&inbox->packets.lock);
	__skb_queue_purge(&inbox->taken);
}
