// SPDX-License-Identifier: GPL-2.0
/*
 * dynprio_mq's life cycle, and its classes. No packet passes through the root: each
 * transmit queue has its own instance and lock, and core/shared_clock.h holds them to one rate.
 * mq_steer.c picks a packet's queue.
 *
 * Classes 1 to 16 are dynprio's, for the whole device. Queue N is DYNPRIO_FIRST_QUEUE + N,
 * and the groups follow.
 */
#include <linux/module.h>
#include <linux/slab.h>

#include "mq_inbox.h"

/* Any more work too, but are no classes. */
#define MAX_LISTED_QUEUES	((u32)(DYNPRIO_MQ_FIRST_GROUP - DYNPRIO_FIRST_QUEUE))

static int queue_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);

	dynprio_init_instance(sch, TC_H_MAJ(sch->parent));
	skb_queue_head_init(&queue->inbox.packets);
	__skb_queue_head_init(&queue->inbox.taken);
	sch->flags |= TCQ_F_ONETXQUEUE | TCQ_F_NOPARENT;
	return 0;
}

static struct sk_buff *queue_dequeue(struct Qdisc *sch)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);
	struct sk_buff *skb;

	if (dynprio_inbox_is_busy(queue))
		dynprio_take_in(queue);
	skb = dynprio_mq_dequeue(sch);
	if (skb)
		return skb;
	/* Whoever found us still scheduled has left its packet for this run to see. */
	smp_mb();
	if (unlikely(dynprio_inbox_is_busy(queue)))
		__netif_schedule(sch);
	return NULL;
}

static void queue_reset(struct Qdisc *sch)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);

	dynprio_inbox_purge(&queue->inbox);
	dynprio_reset(sch);
}

/* Not registered: only a dynprio_mq makes these. */
static const struct Qdisc_ops queue_ops = {
	.id		= "dynprio_queue",
	.priv_size	= sizeof(struct dynprio_mq_queue),
	.static_flags	= DYNPRIO_STATIC_FLAGS,
	.enqueue	= dynprio_mq_enqueue,
	.dequeue	= queue_dequeue,
	.peek		= qdisc_peek_dequeued,
	.init		= queue_init,
	.reset		= queue_reset,
	.destroy	= dynprio_destroy,
	.owner		= THIS_MODULE,
};

static void commit_clock(struct Qdisc *sch, const struct dynprio_config *cfg)
{
	struct dynprio_mq *mq = qdisc_priv(sch);

	spin_lock_bh(&mq->clock_lock);
	dynprio_shared_clock_configure(&mq->clock, cfg, dynprio_charged_mtu(sch, cfg),
				       ktime_get_ns());
	spin_unlock_bh(&mq->clock_lock);
}

static void commit_queue(struct Qdisc *sch, const struct dynprio_config *cfg,
			 struct dynprio_storage *storage)
{
	struct dynprio_mq_queue *queue = qdisc_priv(sch);

	sch_tree_lock(sch);
	dynprio_commit(sch, cfg, storage);
	dynprio_account_configure(&queue->account, &queue->q.sched, ktime_get_ns());
	dynprio_settle(sch);
	sch_tree_unlock(sch);
}

/* Each flow's next packet looks up its queue again. */
static void note_change(struct dynprio_mq *mq)
{
	WRITE_ONCE(mq->changes, mq->changes + 1);
}

/*
 * Alters all queues or none. Some drivers could have a thousand and use eight, so those
 * that are not in use get no flow table.
 */
static int mq_configure(struct Qdisc *sch, const struct dynprio_config *cfg,
			struct netlink_ext_ack *extack)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct dynprio_storage *storage;
	struct dynprio_config *unused;
	int err = -ENOMEM;
	u32 i;

	storage = kvcalloc(mq->count, sizeof(*storage), GFP_KERNEL);
	unused = kmemdup(cfg, sizeof(*cfg), GFP_KERNEL);
	if (!storage || !unused)
		goto out;
	if ((cfg->host_ceils || dynprio_steers_hosts(cfg)) && dynprio_start_steering(mq))
		goto out;
	unused->flows = false;

	for (i = 0, err = 0; !err && i < mq->count; i++)
		err = dynprio_allocate(mq->queues[i], i < mq->in_use ? cfg : unused, &storage[i],
				       extack);
	if (!err)
		commit_clock(sch, cfg);
	for (i = 0; !err && i < mq->count; i++)
		commit_queue(mq->queues[i], i < mq->in_use ? cfg : unused, &storage[i]);
	for (i = 0; i < mq->count; i++)
		dynprio_free_storage(&storage[i]);
	note_change(mq);
out:
	kfree(unused);
	kvfree(storage);
	return err;
}

static int mq_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	return dynprio_change_options(sch, qdisc_priv(dynprio_first_queue(sch)), mq_configure, opt,
				      extack);
}

static void set_device_rate(struct Qdisc *sch)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	u64 rate = dynprio_device_rate(sch);
	u32 i;

	for (i = 0; i < mq->count; i++) {
		struct dynprio_qdisc *q = qdisc_priv(mq->queues[i]);

		q->device_rate = rate;
	}
}

/* The device's MTU or speed has changed. This allocates nothing, so it cannot fail. */
void dynprio_mq_refresh(struct Qdisc *sch, bool ask_speed)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	u32 i;

	if (ask_speed)
		set_device_rate(sch);
	commit_clock(sch, &mq->clock.sched.cfg);
	for (i = 0; i < mq->count; i++) {
		struct dynprio_qdisc *q = qdisc_priv(mq->queues[i]);
		struct dynprio_storage none = {};

		commit_queue(mq->queues[i], &q->sched.cfg, &none);
	}
}

/*
 * This may not fail. A queue left without a table still keeps the rate and the classes. One that
 * goes keeps its table until the next change, as it steers packets until the kernel stops using it.
 */
static void mq_change_queue_count(struct Qdisc *sch, unsigned int in_use)
{
	struct dynprio_qdisc *first = qdisc_priv(dynprio_first_queue(sch));
	struct dynprio_mq *mq = qdisc_priv(sch);
	u32 old = mq->in_use, i;

	WRITE_ONCE(mq->in_use, in_use);
	for (i = in_use; i < old; i++)
		dynprio_retire_queue(mq, i);
	for (i = old; i < in_use; i++) {
		struct dynprio_mq_queue *queue = qdisc_priv(mq->queues[i]);

		WRITE_ONCE(queue->inbox.heir, NULL);
	}
	if (in_use > old && mq_configure(sch, &first->sched.cfg, NULL))
		netdev_warn(qdisc_dev(sch),
			    "dynprio_mq: out of memory; new queues are \"fifo\" until the next change\n");
}

static void set_filters(struct tcf_proto *head, void *priv)
{
	struct dynprio_mq *mq = priv;
	u32 i;

	for (i = 0; i < mq->count; i++) {
		struct dynprio_qdisc *q = qdisc_priv(mq->queues[i]);

		rcu_assign_pointer(q->filter_list, head);
	}
}

static int make_queues(struct Qdisc *sch, struct netlink_ext_ack *extack)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct net_device *dev = qdisc_dev(sch);

	mq->queues = kcalloc(dev->num_tx_queues, sizeof(*mq->queues), GFP_KERNEL_ACCOUNT);
	if (!mq->queues)
		return -ENOMEM;
	for (; mq->count < dev->num_tx_queues; mq->count++) {
		u32 classid = TC_H_MAKE(sch->handle, DYNPRIO_FIRST_QUEUE + mq->count);
		struct Qdisc *new = qdisc_create_dflt(netdev_get_tx_queue(dev, mq->count),
						      &queue_ops, classid, extack);
		struct dynprio_mq_queue *queue, *first;

		if (!new)
			return -ENOMEM;
		queue = qdisc_priv(new);
		queue->root = mq;
		queue->index = mq->count;
		mq->queues[mq->count] = new;
		/* A flow's and a host's hashes must be the same on every queue. */
		first = qdisc_priv(mq->queues[0]);
		queue->q.sched.key = first->q.sched.key;
	}
	mq->in_use = dev->real_num_tx_queues;
	set_device_rate(sch);
	return 0;
}

static int mq_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct dynprio_mq *mq = qdisc_priv(sch);

	if (sch->parent != TC_H_ROOT) {
		NL_SET_ERR_MSG(extack, "dynprio_mq can only be the root: use dynprio here");
		return -EOPNOTSUPP;
	}
	if (qdisc_dev(sch)->real_num_tx_queues < 2) {
		NL_SET_ERR_MSG(extack, "the device has only one transmit queue: use dynprio");
		return -EOPNOTSUPP;
	}
	/* The stack applies only the size table of a queue's own qdisc. */
	if (rtnl_dereference(sch->stab)) {
		NL_SET_ERR_MSG(extack, "dynprio_mq takes no \"stab\": use \"overhead\"");
		return -EOPNOTSUPP;
	}
	sch->flags |= TCQ_F_MQROOT;
	spin_lock_init(&mq->total_lock);
	spin_lock_init(&mq->clock_lock);
	if (make_queues(sch, extack))
		return dynprio_no_memory(extack);

	mq->block_info.chain_head_change = set_filters;
	mq->block_info.chain_head_change_priv = mq;
	return tcf_block_get_ext(&mq->block, sch, &mq->block_info, extack) ?:
	       mq_change(sch, opt, extack);
}

/* The root keeps references of its own: it is dumped once more after its queues are replaced. */
static void mq_attach_queues(struct Qdisc *sch)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	u32 i;

	for (i = 0; i < mq->count; i++) {
		qdisc_refcount_inc(mq->queues[i]);
		qdisc_put(dev_graft_qdisc(mq->queues[i]->dev_queue, mq->queues[i]));
	}
}

/* An instance may outlive us. It gets no more packets, and must forget our groups. */
static void release_queue(struct Qdisc *queue)
{
	struct dynprio_qdisc *q = qdisc_priv(queue);

	spin_lock_bh(qdisc_lock(queue));
	qdisc_reset(queue);
	q->sched.has_plans = false;
	WRITE_ONCE(q->directory, NULL);
	spin_unlock_bh(qdisc_lock(queue));
	qdisc_put(queue);
}

/* Also runs after a failed init. */
static void mq_destroy(struct Qdisc *sch)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct dynprio_directory *dir = mq->count ? dynprio_directory_of(mq->queues[0]) : NULL;
	u32 i;

	tcf_block_put_ext(mq->block, sch, &mq->block_info);
	for (i = 0; i < mq->count; i++)
		release_queue(mq->queues[i]);
	dynprio_directory_free(dir);
	kvfree(mq->homes);
	kfree(mq->queues);
}

static u32 class_count(struct Qdisc *sch)
{
	const struct dynprio_qdisc *first = qdisc_priv(dynprio_first_queue(sch));

	return READ_ONCE(first->class_count);
}

static unsigned long mq_find_class(struct Qdisc *sch, u32 classid)
{
	const struct dynprio_mq *mq = qdisc_priv(sch);
	u32 minor = TC_H_MIN(classid);

	if (minor >= DYNPRIO_MQ_FIRST_GROUP)
		return dynprio_is_group(dynprio_first_queue(sch), minor) ? minor : 0;
	if (minor <= class_count(sch) || minor - DYNPRIO_FIRST_QUEUE < READ_ONCE(mq->in_use))
		return minor;
	return 0;
}

static void mq_walk_classes(struct Qdisc *sch, struct qdisc_walker *walker)
{
	const struct dynprio_mq *mq = qdisc_priv(sch);
	u32 i;

	for (i = 0; !walker->stop && i < class_count(sch); i++)
		tc_qdisc_stats_dump(sch, i + 1, walker);
	for (i = 0; !walker->stop && i < min(READ_ONCE(mq->in_use), MAX_LISTED_QUEUES); i++)
		tc_qdisc_stats_dump(sch, DYNPRIO_FIRST_QUEUE + i, walker);
	dynprio_walk_groups(sch, dynprio_first_queue(sch), walker);
}

static struct Qdisc *mq_no_leaf(struct Qdisc *sch, unsigned long arg)
{
	return NULL;
}

static int mq_refuse_graft(struct Qdisc *sch, unsigned long arg, struct Qdisc *new,
			   struct Qdisc **old, struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack,
		       "dynprio_mq's queues and classes take no other qdisc: use dynprio for that");
	return -EOPNOTSUPP;
}

/* Top-level groups take the queues in turn, in the order in which they come. */
static int change_group(struct Qdisc *sch, u32 classid, u32 parentid, struct nlattr *opt,
			unsigned long *arg, struct netlink_ext_ack *extack)
{
	struct dynprio_instances queues = dynprio_mq_instances(sch);
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct dynprio_listing *group;
	int err;

	if (dynprio_start_steering(mq))
		return dynprio_no_memory(extack);
	err = dynprio_change_group(&queues, classid, parentid, opt, arg, extack);
	if (err)
		return err;
	group = dynprio_listing_of(dynprio_directory_of(mq->queues[0]), *arg);
	if (!group->plan.parent && !group->place)
		WRITE_ONCE(group->place, ++mq->places);
	note_change(mq);
	return 0;
}

static int mq_change_class(struct Qdisc *sch, u32 classid, u32 parentid, struct nlattr **tca,
			   unsigned long *arg, struct netlink_ext_ack *extack)
{
	if (TC_H_MIN(classid) >= DYNPRIO_MQ_FIRST_GROUP)
		return change_group(sch, classid, parentid, tca[TCA_OPTIONS], arg, extack);
	if (*arg >= DYNPRIO_FIRST_QUEUE) {
		NL_SET_ERR_MSG(extack, "a queue has no options of its own: change the qdisc; groups start at :1000");
		return -EOPNOTSUPP;
	}
	return dynprio_change_class_options(sch, qdisc_priv(dynprio_first_queue(sch)), mq_configure,
					    *arg, tca[TCA_OPTIONS], extack);
}

static int mq_delete_class(struct Qdisc *sch, unsigned long arg, struct netlink_ext_ack *extack)
{
	struct dynprio_instances queues = dynprio_mq_instances(sch);
	int err;

	if (arg < DYNPRIO_MQ_FIRST_GROUP)
		return dynprio_refuse_deletion(extack);
	err = dynprio_delete_group(&queues, arg, extack);
	note_change(qdisc_priv(sch));
	return err;
}

static struct tcf_block *mq_tcf_block(struct Qdisc *sch, unsigned long arg,
				      struct netlink_ext_ack *extack)
{
	struct dynprio_mq *mq = qdisc_priv(sch);

	if (arg) {
		dynprio_filters_sought(dynprio_first_queue(sch));
		NL_SET_ERR_MSG(extack, "filters attach to dynprio_mq itself, not to a class");
		return NULL;
	}
	return mq->block;
}

static unsigned long mq_bind_tcf(struct Qdisc *sch, unsigned long parent, u32 classid)
{
	return mq_find_class(sch, classid);
}

static const struct Qdisc_class_ops mq_class_ops = {
	.graft		= mq_refuse_graft,
	.leaf		= mq_no_leaf,
	.find		= mq_find_class,
	.change		= mq_change_class,
	.delete		= mq_delete_class,
	.walk		= mq_walk_classes,
	.tcf_block	= mq_tcf_block,
	.bind_tcf	= mq_bind_tcf,
	.unbind_tcf	= dynprio_unbind_tcf,
	.dump		= dynprio_mq_dump_class,
	.dump_stats	= dynprio_mq_dump_class_stats,
};

struct Qdisc_ops dynprio_mq_ops __read_mostly = {
	.id			= "dynprio_mq",
	.cl_ops			= &mq_class_ops,
	.priv_size		= sizeof(struct dynprio_mq),
	.init			= mq_init,
	.attach			= mq_attach_queues,
	.destroy		= mq_destroy,
	.change			= mq_change,
	.change_real_num_tx	= mq_change_queue_count,
	.dump			= dynprio_mq_dump,
	.dump_stats		= dynprio_mq_dump_stats,
	.owner			= THIS_MODULE,
};
