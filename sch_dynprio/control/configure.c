// SPDX-License-Identifier: GPL-2.0
/*
 * Putting a checked configuration into force. All memory is allocated first, so
 * a failure changes nothing. backlog.c then deals with the packets that are queued.
 */
#include <linux/slab.h>

#include "core/config/presets.h"
#include "dynprio.h"

/* Frees the classes with their children, which must be empty. */
void dynprio_free_classes(struct dynprio_class *classes, u32 count)
{
	u32 i;

	for (i = 0; classes && i < count; i++) {
		if (classes[i].child) {
			qdisc_put(dynprio_child(&classes[i])->qdisc);
			kfree(dynprio_child(&classes[i]));
		}
	}
	kfree(classes);
}

/* @new must be zeroed, and is for dynprio_free_storage() even after a failure. */
int dynprio_allocate(struct Qdisc *sch, const struct dynprio_config *cfg,
		     struct dynprio_storage *new, struct netlink_ext_ack *extack)
{
	const struct dynprio_qdisc *q = qdisc_priv(sch);

	if (cfg->host_ceils && q->children) {
		NL_SET_ERR_MSG(extack, "a child qdisc would bypass a host's \"ceil\": delete it first");
		return -EBUSY;
	}
	if (cfg->nat && !q->nat) {
		struct dynprio_nat *nat = dynprio_nat_get(extack);

		if (IS_ERR(nat))
			return PTR_ERR(nat);
		new->nat = nat;
	}
	if (!dynprio_sched_must_drain(&q->sched, cfg))
		return 0;

	new->move = kmalloc(sizeof(*new->move), GFP_KERNEL_ACCOUNT);
	if (!new->move)
		return -ENOMEM;
	new->classes = kcalloc(cfg->classes, sizeof(*new->classes), GFP_KERNEL_ACCOUNT);
	if (new->classes && cfg->flows)
		new->table = dynprio_new_table(cfg);
	return new->classes && (new->table || !cfg->flows) ? 0 : -ENOMEM;
}

/* Swaps in the new classes, and starts to move the backlog to them. */
static void swap_classes(struct Qdisc *sch, const struct dynprio_config *cfg,
			 struct dynprio_storage *storage)
{
	struct dynprio_class *classes = storage->classes;
	struct dynprio_table *table = storage->table;
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u32 i;

	dynprio_move_start(storage->move, &q->sched, cfg->classes);
	for (i = 0; i < q->sched.cfg.classes; i++) {
		struct dynprio_class *cl = &q->sched.classes[i];

		if (i < cfg->classes) {
			classes[i] = *cl;
			cl->child = NULL;
		} else if (cl->child) {
			int lost = qdisc_qlen(dynprio_child(cl)->qdisc);

			qdisc_purge_queue(dynprio_child(cl)->qdisc);
			dynprio_child_sync(&q->sched.leaves[i], 0, 0);
			q->children &= ~cl->bit;
			classes[cfg->classes - 1].drops += lost;
		}
	}
	storage->classes = q->sched.classes;
	storage->old_classes = q->sched.cfg.classes;
	storage->table = q->sched.table;
	dynprio_sched_attach(&q->sched, cfg, classes, table);
}

static void set_parameters(struct Qdisc *sch, const struct dynprio_config *cfg)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	q->sched.device_rate = q->device_rate;
	dynprio_sched_configure(&q->sched, cfg, dynprio_charged_mtu(sch, cfg), ktime_get_ns());
	dynprio_dscp_map(cfg, q->dscp_class);
	WRITE_ONCE(q->class_count, cfg->classes);
	WRITE_ONCE(sch->limit, cfg->limit);
}

/* The caller holds the tree's lock, and calls dynprio_settle() before it lets go. */
void dynprio_commit(struct Qdisc *sch, const struct dynprio_config *cfg,
		    struct dynprio_storage *storage)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	if (storage->classes)
		swap_classes(sch, cfg, storage);
	if (storage->nat || !cfg->nat)
		swap(q->nat, storage->nat);
	set_parameters(sch, cfg);
}

void dynprio_free_storage(struct dynprio_storage *storage)
{
	dynprio_free_classes(storage->classes, storage->old_classes);
	dynprio_free_table(storage->table);
	kfree(storage->move);
	dynprio_nat_put(storage->nat);
}

int dynprio_configure(struct Qdisc *sch, const struct dynprio_config *cfg,
		      struct netlink_ext_ack *extack)
{
	struct dynprio_storage storage = {};
	int err = dynprio_allocate(sch, cfg, &storage, extack);

	if (!err) {
		sch_tree_lock(sch);
		dynprio_commit(sch, cfg, &storage);
		dynprio_settle(sch);
		sch_tree_unlock(sch);
	}
	dynprio_free_storage(&storage);
	return err;
}
