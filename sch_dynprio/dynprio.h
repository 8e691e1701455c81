/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's files share. The decisions themselves are in core/. */
#ifndef _DYNPRIO_H
#define _DYNPRIO_H

#include <linux/skbuff.h>
#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include "compat.h"
#include "core/config/config.h"
#include "core/dequeue.h"
#include "core/enqueue.h"

/* Each enqueue and dequeue moves this many during a change, so that a flood cannot prolong it. */
#define DYNPRIO_MOVE_STEP	2

/*
 * The qdisc lock guards all of it. The configuration and the children are written
 * under RTNL as well, so a change may read them without the lock. A dump may not.
 */
struct dynprio_qdisc {
	/* Used for each packet. */
	struct tcf_proto __rcu *filter_list;
	u32 first_classid;
	u32 children;		/* the set of classes that have a child qdisc */
	bool stalled;		/* the last dequeue got NULL from every child */
	u8 dscp_class[DYNPRIO_DSCP_LEN];
	struct qdisc_watchdog watchdog;

	struct dynprio_sched sched;

	struct qdisc_watchdog tidy_watchdog;	/* see dynprio_tidy() */
	struct dynprio_directory *directory;	/* see groups.h */
	struct dynprio_nat *nat;
	struct tcf_block *block;
	u32 class_count;	/* a copy that may be read without any lock */
	u64 device_rate;	/* see dynprio_device_rate(); guarded by RTNL */
};

/* A child qdisc. The core sees only the arrival times of its packets. */
struct dynprio_child {
	struct Qdisc *qdisc;
	struct dynprio_ages ages;
	struct dynprio_age ring[DYNPRIO_AGES];
};

/* Packets that are yet to be reported to our parents. */
struct dynprio_count {
	int packets;
	int bytes;
};

struct dynprio_identity;
struct dynprio_layer;

extern struct Qdisc_ops dynprio_qdisc_ops;
extern const struct Qdisc_class_ops dynprio_class_ops;

/* What a new configuration needs; and once it is in force, what the old one leaves to be freed. */
struct dynprio_storage {
	struct dynprio_class *classes;
	struct dynprio_table *table;
	struct dynprio_nat *nat;
	struct dynprio_move *move;
	u32 old_classes;
};

/* qdisc.c */
void dynprio_refresh(struct Qdisc *sch, bool ask_speed);

/* instance.c */
void dynprio_init_instance(struct Qdisc *sch, u32 handle);
void dynprio_reset(struct Qdisc *sch);
void dynprio_destroy(struct Qdisc *sch);

/* classes.c */
int dynprio_refuse_deletion(struct netlink_ext_ack *extack);
void dynprio_unbind_tcf(struct Qdisc *sch, unsigned long arg);

/* device.c */
u64 dynprio_device_rate(struct Qdisc *sch);

/* enqueue.c */
int dynprio_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
int dynprio_enqueue_classified(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free,
			       u32 class, struct dynprio_identity id);
int dynprio_filtered(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free, int verdict);

/* dequeue.c */
struct sk_buff *dynprio_dequeue(struct Qdisc *sch);

/* configure.c */
int dynprio_allocate(struct Qdisc *sch, const struct dynprio_config *cfg,
		     struct dynprio_storage *new, struct netlink_ext_ack *extack);
void dynprio_commit(struct Qdisc *sch, const struct dynprio_config *cfg,
		    struct dynprio_storage *storage);
void dynprio_free_storage(struct dynprio_storage *storage);
int dynprio_configure(struct Qdisc *sch, const struct dynprio_config *cfg,
		      struct netlink_ext_ack *extack);
void dynprio_free_classes(struct dynprio_class *classes, u32 count);

/* backlog.c */
void dynprio_move_packets(struct Qdisc *sch, u32 count, struct dynprio_count *dropped);
void dynprio_settle(struct Qdisc *sch);
void dynprio_drop_class(struct Qdisc *sch, struct dynprio_class *cl);
struct sk_buff *dynprio_take_any(struct Qdisc *sch, u32 *class);
void dynprio_purge(struct Qdisc *sch);

/* memory.c */
extern const struct dynprio_allocator dynprio_allocator;
struct dynprio_table *dynprio_new_table(const struct dynprio_config *cfg);
void dynprio_free_table(struct dynprio_table *table);
void dynprio_tidy(struct Qdisc *sch);

/* nat.c */
struct dynprio_nat *dynprio_nat_get(struct netlink_ext_ack *extack);
void dynprio_nat_put(struct dynprio_nat *nat);
bool dynprio_nat_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		      const struct dynprio_layer *ip, struct dynprio_ends *ends);

/* routes.c */
enum dynprio_place dynprio_locate(const struct net_device *dev, const __be32 address[4]);

/* netlink.c */
typedef int dynprio_configure_fn(struct Qdisc *sch, const struct dynprio_config *cfg,
				 struct netlink_ext_ack *extack);
void dynprio_make_policy(void);
int dynprio_no_memory(struct netlink_ext_ack *extack);
int dynprio_change_options(struct Qdisc *sch, const struct dynprio_qdisc *q,
			   dynprio_configure_fn *configure, struct nlattr *opt,
			   struct netlink_ext_ack *extack);
int dynprio_change_class_options(struct Qdisc *sch, const struct dynprio_qdisc *q,
				 dynprio_configure_fn *configure, unsigned long class,
				 struct nlattr *opt, struct netlink_ext_ack *extack);

/* dump.c */
int dynprio_dump(struct Qdisc *sch, struct sk_buff *skb);
int dynprio_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
		       struct tcmsg *tcm);
int dynprio_dump_stats(struct Qdisc *sch, struct gnet_dump *d);
int dynprio_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d);

static inline struct dynprio_node *dynprio_node(struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct dynprio_node));
	return (struct dynprio_node *)qdisc_skb_cb(skb)->data;
}

static inline struct sk_buff *dynprio_skb(struct dynprio_node *node)
{
	return (void *)node - offsetof(struct qdisc_skb_cb, data) - offsetof(struct sk_buff, cb);
}

/* What a full-size packet is charged. */
static inline u32 dynprio_charged_mtu(const struct Qdisc *sch, const struct dynprio_config *cfg)
{
	const struct net_device *dev = qdisc_dev(sch);

	return dynprio_wire_len(cfg, psched_mtu(dev), dev->hard_header_len);
}

/* The class must have a child. */
static inline struct dynprio_child *dynprio_child(const struct dynprio_class *cl)
{
	return container_of(cl->child, struct dynprio_child, ages);
}

/* Bugs in other qdiscs have taken their qlen below 0. */
static inline u32 dynprio_child_qlen(const struct dynprio_class *cl)
{
	return max(qdisc_qlen(dynprio_child(cl)->qdisc), 0);
}

/* A child's qlen can change without a call from us, so update the core's count from it. */
static inline void dynprio_poll_child(struct dynprio_qdisc *q, struct dynprio_class *cl, u64 now)
{
	dynprio_child_sync(dynprio_link_leaf(&q->sched, cl), dynprio_child_qlen(cl), now);
}

/* Takes a packet that will be dropped out of our counts. */
static inline void dynprio_count_drop(struct Qdisc *sch, struct sk_buff *skb,
				     struct dynprio_count *dropped)
{
	qdisc_qlen_dec(sch);
	qdisc_qstats_backlog_dec(sch, skb);
	qdisc_qstats_drop(sch);
	dropped->packets++;
	dropped->bytes += qdisc_pkt_len(skb);
}

/* Our own counts must already be right: a parent is told if they show us empty. */
static inline void dynprio_report_to_parents(struct Qdisc *sch, int packets, int bytes)
{
	if (packets || bytes)
		qdisc_tree_reduce_backlog(sch, packets, bytes);
}

#endif
