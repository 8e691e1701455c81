// SPDX-License-Identifier: GPL-2.0
/*
 * shaper gate -> the core's dequeue, or a child's -> send, mark or drop
 *
 * dequeue_shaped() handles the common case: a packet from one of our own queues that is
 * neither dropped nor marked. All else, child qdiscs included, goes to dequeue_slow().
 */
#include "mq/mq.h"
#include "skb_ops.h"

#define ALL_CLASSES	(~0UL)

/* A child's dequeue may return NULL while it has packets, and may drop others. */
static enum dynprio_verdict ask_child(struct Qdisc *sch, struct dynprio_departure *dep)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_leaf *leaf = dep->pick.leaf;
	struct sk_buff *skb = qdisc_dequeue_peeked(dynprio_child(leaf->cl)->qdisc);

	dynprio_child_sync(leaf, dynprio_child_qlen(leaf->cl) + !!skb, dep->time_ns);
	if (!skb)
		return DYNPRIO_NOTHING;
	dep->node = dynprio_node(skb);
	return dynprio_child_gave(&q->sched, dep, dynprio_charged_len(sch, skb), qdisc_pkt_len(skb),
				  dynprio_segs(skb));
}

static __always_inline struct sk_buff *send(struct Qdisc *sch, struct dynprio_node *node)
{
	struct sk_buff *skb = dynprio_skb(node);

	qdisc_qstats_backlog_dec(sch, skb);
	qdisc_qlen_dec(sch);
	_bstats_update(&sch->bstats, qdisc_pkt_len(skb), dynprio_segs(skb));
	return skb;
}

/* Acts on the core's first @verdict, and asks again until there is a packet to send, or none. */
static noinline struct sk_buff *dequeue_slow(struct Qdisc *sch, unsigned long eligible,
					     struct dynprio_departure *dep,
					     enum dynprio_verdict verdict)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_count dropped = {};

	while (verdict != DYNPRIO_NOTHING) {
		if (verdict == DYNPRIO_ASK_CHILD)
			verdict = ask_child(sch, dep);
		if (dynprio_is_sent(verdict))
			break;
		if (dynprio_is_dropped(verdict)) {
			dynprio_count_drop(sch, dynprio_skb(dep->node), &dropped);
			dynprio_free_congested(sch, dynprio_skb(dep->node));
		} else {
			eligible &= ~(unsigned long)dep->pick.leaf->bit;
		}
		verdict = dynprio_sched_dequeue(&q->sched, &dynprio_skb_ops, eligible, dep);
	}

	/*
	 * Report drops while the packet in hand still counts in qlen. Otherwise a parent
	 * could deactivate our class during a dequeue or peek that returns it a packet.
	 */
	dynprio_report_to_parents(sch, dropped.packets, dropped.bytes);
	if (verdict == DYNPRIO_MARK)
		dynprio_set_ce(dynprio_skb(dep->node));
	if (verdict != DYNPRIO_NOTHING)
		return send(sch, dep->node);

	q->stalled = q->children & ~eligible && !(q->sched.root.backlogged & eligible);
	/* Returning NULL stops qdisc_run(), so set the watchdog to resume it. */
	if (dropped.packets)
		qdisc_watchdog_schedule_ns(&q->watchdog, dep->time_ns);
	return NULL;
}

/* The slow path gets a copy, so that the compiler can keep @dep itself in registers. */
static __always_inline struct sk_buff *finish(struct Qdisc *sch, unsigned long eligible,
					      const struct dynprio_departure *dep,
					      enum dynprio_verdict verdict)
{
	if (likely(verdict == DYNPRIO_SEND))
		return send(sch, dep->node);
	return dequeue_slow(sch, eligible, &(struct dynprio_departure){
		dep->time_ns, dep->node, { dep->pick.leaf, dep->pick.flow, dep->pick.spare },
		dep->drops, dep->same_flow
	}, verdict);
}

/*
 * Whether the watchdog can stay as it is: set for when the next packet may leave, and not
 * about to fire. Each enqueue runs the qdisc too, so while packets keep arriving, moving
 * the timer on a quarter of a burst before it expires saves its interrupt.
 */
static __always_inline bool timer_will_do(struct dynprio_qdisc *q)
{
	const struct dynprio_shaper *shaper = &q->sched.shaper;
	struct hrtimer *timer = &q->watchdog.timer;
	u64 expires_ns = hrtimer_get_softexpires(timer);

	return hrtimer_is_queued(timer) && shaper->next_ns - expires_ns <= shaper->burst_ns &&
	       expires_ns > q->sched.now + shaper->burst_ns / 4;
}

static struct sk_buff *throttle(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	qdisc_qstats_overlimit(sch);
	if (!timer_will_do(q))
		qdisc_watchdog_schedule_ns(&q->watchdog, q->sched.shaper.next_ns);
	return NULL;
}

/* No packet may go: there is none, or all wait for a group's ceiling. */
static __always_inline struct sk_buff *nothing_ready(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	if (unlikely(q->sched.packets)) {
		qdisc_qstats_overlimit(sch);
		if (q->sched.tree.throttled)
			qdisc_watchdog_schedule_ns(&q->watchdog, dynprio_tree_next_ns(&q->sched));
	} else if (unlikely(q->sched.memory)) {
		/* With no packets, all that counts is the table's growth. */
		dynprio_tidy(sch);
	}
	return NULL;
}

static noinline struct sk_buff *dequeue_shaped(struct Qdisc *sch)
{
	struct dynprio_departure dep = { .time_ns = ktime_get_ns() };
	struct dynprio_qdisc *q = qdisc_priv(sch);
	enum dynprio_verdict verdict;

	if (!dynprio_tree_ready_at(&q->sched, dep.time_ns))
		return nothing_ready(sch);
	if (!dynprio_shaper_open(&q->sched.shaper, dep.time_ns))
		return throttle(sch);

	verdict = dynprio_sched_dequeue(&q->sched, &dynprio_skb_ops, ALL_CLASSES, &dep);
	return finish(sch, ALL_CLASSES, &dep, verdict);
}

static noinline void poll_children(struct dynprio_qdisc *q)
{
	unsigned long set = q->children;
	u64 now = ktime_get_ns();
	struct dynprio_class *cl;

	dynprio_for_each_class(cl, q->sched.classes, set)
		dynprio_poll_child(q, cl, now);

	/* The link was idle while the children returned NULL, and idle time is not made up for. */
	if (q->stalled)
		dynprio_shaper_wake(&q->sched.shaper, now);
	q->stalled = false;
}

/* Whether a dynprio_mq's queue may send now. It is asked only if it has a packet that is ready. */
static bool clock_allows(struct dynprio_mq_queue *queue, u64 now)
{
	struct dynprio_account *account = &queue->account;
	struct dynprio_sched *sched = &queue->q.sched;

	if (dynprio_account_must_ask(account, sched, now)) {
		spin_lock(&queue->root->clock_lock);
		dynprio_account_ask(account, sched, &queue->root->clock, now);
		spin_unlock(&queue->root->clock_lock);
	}
	return dynprio_account_ready(account, sched);
}

/* A change is moving the backlog, and the link must not idle for that. */
static noinline void help_move(struct Qdisc *sch)
{
	struct dynprio_count dropped = {};

	dynprio_move_packets(sch, DYNPRIO_MOVE_STEP, &dropped);
	dynprio_report_to_parents(sch, dropped.packets, dropped.bytes);
}

struct sk_buff *dynprio_dequeue(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_sched *sched = &q->sched;

	/* Not every parent that has peeked uses qdisc_dequeue_peeked(). */
	if (unlikely(skb_queue_len(&sch->gso_skb)))
		return qdisc_dequeue_peeked(sch);
	if (unlikely(sched->move))
		help_move(sch);
	if (unlikely(q->children))
		poll_children(q);
	if (!dynprio_tree_is_ready(sched))
		return sched->tree.throttled ? dequeue_shaped(sch) : nothing_ready(sch);

	/* Most throttled calls follow an enqueue. Use its time, and save reading the clock. */
	if (!dynprio_shaper_open(&sched->shaper, sched->now) && timer_will_do(q)) {
		qdisc_qstats_overlimit(sch);
		return NULL;
	}
	return dequeue_shaped(sch);
}

static noinline struct sk_buff *dequeue_shared(struct Qdisc *sch)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);
	struct dynprio_account *account = &queue->account;
	struct dynprio_sched *sched = &queue->q.sched;
	u64 now = ktime_get_ns();
	struct dynprio_departure dep = { .time_ns = now };
	enum dynprio_verdict verdict;
	unsigned long eligible;
	struct sk_buff *skb;

	if (!dynprio_tree_ready_at(sched, now))
		return nothing_ready(sch);
	if (!clock_allows(queue, now))
		return throttle(sch);

	eligible = dynprio_account_eligible(account, sched);
	verdict = dynprio_sched_dequeue(sched, &dynprio_skb_ops, eligible, &dep);
	/* After a drop the turn stays with the class, or with the groups, whose budget will pay. */
	if (eligible != ALL_CLASSES)
		eligible = dep.pick.leaf->bit;
	skb = finish(sch, eligible, &dep, verdict);
	if (skb)
		dynprio_account_charge(account, sched, eligible, dynprio_node(skb)->len);
	if (dynprio_account_must_withdraw(account, sched)) {
		spin_lock(&queue->root->clock_lock);
		dynprio_account_withdraw(account, &queue->root->clock);
		spin_unlock(&queue->root->clock_lock);
	}
	return skb;
}

/* A queue of dynprio_mq, which has neither parent nor children. */
struct sk_buff *dynprio_mq_dequeue(struct Qdisc *sch)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);
	struct dynprio_sched *sched = &queue->q.sched;

	if (unlikely(sched->move))
		help_move(sch);
	if (!dynprio_tree_is_ready(sched) && !sched->tree.throttled)
		return nothing_ready(sch);
	if (!sched->shaper.byte_time)
		return dequeue_shaped(sch);
	if (dynprio_tree_is_ready(sched) && !dynprio_account_ready(&queue->account, sched) &&
	    timer_will_do(&queue->q) &&
	    !dynprio_account_must_ask(&queue->account, sched, sched->now)) {
		qdisc_qstats_overlimit(sch);
		return NULL;
	}
	return dequeue_shared(sch);
}
