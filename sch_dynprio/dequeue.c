// SPDX-License-Identifier: GPL-2.0
/*
 * shaper gate -> pick the class -> that class's queue picks the packet -> ACK
 * filter, AQM, late drop -> record the wait -> advance the shaper
 *
 * dequeue_own() handles the common case: a packet from one of our own queues that is
 * neither dropped nor marked. All else, child qdiscs included, goes to dequeue_slow().
 */
#include "aqm.h"
#include "gso.h"
#include "mq.h"

/* A child's dequeue may return NULL while it has packets, and may drop others. */
static void take_from_child(struct dynprio_departure *dep)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);
	struct dynprio_class *cl = dep->pick.cl;

	dep->skb = qdisc_dequeue_peeked(dynprio_child(cl)->qdisc);
	dynprio_child_sync(&q->sched, cl, dynprio_child_qlen(cl) + !!dep->skb, dep->now);
	if (dep->skb) {
		dep->wait_ns = dep->now - dynprio_child_take(&q->sched, cl);
		dep->len = dynprio_charged_len(dep->sch, dep->skb);
	}
}

/* Returns false if no class gives a packet. @withheld collects the children that returned NULL. */
static bool take_next(struct dynprio_departure *dep, unsigned long *withheld)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);
	struct dynprio_sched *sched = &q->sched;

	while (sched->backlogged & ~*withheld) {
		dynprio_pick_class(sched, sched->backlogged & ~*withheld, dep->now, &dep->pick);
		if (dep->pick.cl->child)
			take_from_child(dep);
		else
			dynprio_put_in_hand(dep, dynprio_take(sched, &dep->pick, dep->now));
		if (dep->skb)
			return true;
		*withheld |= dep->pick.cl->bit;
	}
	q->stalled = *withheld;
	return false;
}

/* May mark dep->skb, or drop it. It is then a later packet of the same flow, or NULL. */
static void drop_or_mark(struct dynprio_departure *dep)
{
	struct dynprio_qdisc *q = qdisc_priv(dep->sch);
	struct dynprio_class *cl = dep->pick.cl;

	if (dep->pick.flow) {
		while (dynprio_node(dep->skb)->redundant && dep->pick.flow->queue.head &&
		       dep->dropped.packets < DYNPRIO_BATCH) {
			cl->ack_drops++;
			dynprio_drop_in_hand(dep);
			dynprio_take_from_flow(dep);
		}
		if (!q->sched.cfg.late_drop || dep->wait_ns <= cl->deadline_ns)
			dynprio_aqm_signal(dep);
	}
	if (dynprio_is_late(&q->sched, cl, dynprio_segs(dep->skb), dep->wait_ns))
		dynprio_drop_in_hand(dep);
}

static __always_inline struct sk_buff *send(struct Qdisc *sch, struct sk_buff *skb,
					    const struct dynprio_pick *pick,
					    u32 len, u64 wait_ns, u64 now)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u32 segs = dynprio_segs(skb);

	qdisc_qstats_backlog_dec(sch, skb);
	qdisc_qlen_dec(sch);
	_bstats_update(&sch->bstats, qdisc_pkt_len(skb), segs);
	dynprio_sent(&q->sched, pick, len, qdisc_pkt_len(skb), segs, wait_ns, now);
	return skb;
}

/* @node has just been taken from @cl and @flow. If it is NULL, a class is picked first. */
static noinline struct sk_buff *dequeue_slow(struct Qdisc *sch, u64 now, struct dynprio_node *node,
					     struct dynprio_class *cl, struct dynprio_flow *flow,
					     bool spare)
{
	struct dynprio_departure dep = { .sch = sch, .now = now, .pick = { cl, flow, spare } };
	struct dynprio_qdisc *q = qdisc_priv(sch);
	unsigned long withheld = 0;

	if (node) {
		dynprio_put_in_hand(&dep, node);
		/* A queue of dynprio_mq was granted this turn for one class only. */
		if (sch->dequeue == dynprio_mq_dequeue)
			withheld = ~(unsigned long)cl->bit;
	}
	while (dep.skb || take_next(&dep, &withheld)) {
		drop_or_mark(&dep);
		if (dep.skb || dep.dropped.packets >= DYNPRIO_BATCH)
			break;
	}

	/* Returning NULL stops qdisc_run(), so set the watchdog to resume it. */
	if (!dep.skb && dep.dropped.packets)
		qdisc_watchdog_schedule_ns(&q->watchdog, now);

	/*
	 * Report drops while dep.skb still counts in qlen. Otherwise a parent could
	 * deactivate our class during a dequeue or peek that returns it a packet.
	 */
	dynprio_report_to_parents(sch, dep.dropped.packets, dep.dropped.bytes);
	return dep.skb ? send(sch, dep.skb, &dep.pick, dep.len, dep.wait_ns, now) : NULL;
}

/*
 * Whether the watchdog can stay as it is: set for no later than the next packet's time, and
 * not about to fire. Each enqueue runs the qdisc too, so while packets keep arriving,
 * moving the timer on a quarter of a burst before it expires saves its interrupt.
 */
static __always_inline bool timer_will_do(struct dynprio_qdisc *q)
{
	const struct dynprio_shaper *shaper = &q->sched.shaper;
	struct hrtimer *timer = &q->watchdog.timer;
	u64 expires_ns = hrtimer_get_softexpires(timer);

	return hrtimer_is_queued(timer) && expires_ns <= shaper->next_ns &&
	       expires_ns > q->sched.meter.last_ns + shaper->burst_ns / 4;
}

static struct sk_buff *throttle(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	qdisc_qstats_overlimit(sch);
	if (!timer_will_do(q))
		qdisc_watchdog_schedule_ns(&q->watchdog, q->sched.shaper.next_ns);
	return NULL;
}

static noinline struct sk_buff *dequeue_with_children(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	unsigned long set = q->children;
	u64 now = ktime_get_ns();
	struct dynprio_class *cl;

	dynprio_for_each_class(cl, q->sched.classes, set)
		dynprio_poll_child(q, cl, now);
	if (!q->sched.backlogged)
		return NULL;

	/* The link was idle while the children returned NULL, and idle time is not made up for. */
	if (q->stalled)
		dynprio_shaper_wake(&q->sched.shaper, now);
	q->stalled = false;

	if (!dynprio_shaper_open(&q->sched.shaper, now))
		return throttle(sch);
	return dequeue_slow(sch, now, NULL, NULL, NULL, false);
}

static __always_inline struct sk_buff *dequeue_picked(struct Qdisc *sch, struct dynprio_pick *pick,
						      u64 now)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_node *node = dynprio_take(&q->sched, pick, now);
	u64 wait_ns = now - node->arrival_ns;

	if (unlikely(wait_ns > pick->cl->deadline_ns || node->redundant ||
		     (pick->flow &&
		      dynprio_aqm_concerned(q, pick->cl->hosts, pick->flow, node, now))))
		return dequeue_slow(sch, now, node, pick->cl, pick->flow, pick->spare);

	return send(sch, dynprio_release_skb(q, node), pick, node->len, wait_ns, now);
}

/* Some class must have a packet, and none a child. */
static noinline struct sk_buff *dequeue_own(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_sched *sched = &q->sched;
	u64 now = ktime_get_ns();
	struct dynprio_pick pick;

	if (!dynprio_shaper_open(&sched->shaper, now))
		return throttle(sch);

	dynprio_pick_class(sched, sched->backlogged, now, &pick);
	return dequeue_picked(sch, &pick, now);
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
	if (unlikely(q->move))
		help_move(sch);
	if (unlikely(q->children))
		return dequeue_with_children(sch);
	if (!sched->backlogged)
		return NULL;

	/* Most throttled calls follow an enqueue. Use its time, and save reading the clock. */
	if (!dynprio_shaper_open(&sched->shaper, sched->meter.last_ns) && timer_will_do(q)) {
		qdisc_qstats_overlimit(sch);
		return NULL;
	}
	return dequeue_own(sch);
}

static noinline struct sk_buff *dequeue_shared(struct Qdisc *sch)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);
	struct dynprio_account *account = &queue->account;
	struct dynprio_sched *sched = &queue->q.sched;
	u64 now = ktime_get_ns();
	struct dynprio_pick pick;
	struct sk_buff *skb;

	if (dynprio_account_must_ask(account, sched, now)) {
		spin_lock(&queue->root->clock_lock);
		dynprio_account_ask(account, sched, &queue->root->clock, now);
		spin_unlock(&queue->root->clock_lock);
	}
	if (!dynprio_account_ready(account, sched))
		return throttle(sch);

	dynprio_pick_class(sched, dynprio_account_ready(account, sched), now, &pick);
	skb = dequeue_picked(sch, &pick, now);
	if (skb)
		dynprio_account_charge(account, pick.cl, dynprio_node(skb)->len);
	return skb;
}

/* A queue of dynprio_mq, which has neither parent nor children. */
struct sk_buff *dynprio_mq_dequeue(struct Qdisc *sch)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);
	struct dynprio_sched *sched = &queue->q.sched;

	if (unlikely(queue->q.move))
		help_move(sch);
	if (!sched->backlogged)
		return NULL;
	if (!sched->shaper.byte_time)
		return dequeue_own(sch);
	if (!dynprio_account_ready(&queue->account, sched) && timer_will_do(&queue->q) &&
	    !dynprio_account_must_ask(&queue->account, sched, sched->meter.last_ns)) {
		qdisc_qstats_overlimit(sch);
		return NULL;
	}
	return dequeue_shared(sch);
}
