// SPDX-License-Identifier: GPL-2.0
/* The life cycle of one instance: a dynprio, or one queue of a dynprio_mq. */
#include <linux/random.h>
#include <linux/sizes.h>

#include "dynprio.h"

/* One byte more would double what the allocator hands out. */
static_assert(sizeof(struct dynprio_class) <= SZ_1K);

/* A flow or a host is two cache lines. */
static_assert(sizeof(struct dynprio_flow) <= 128 && sizeof(struct dynprio_host) <= 128);

/* Packets name their classes by @handle. */
void dynprio_init_instance(struct Qdisc *sch, u32 handle)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	qdisc_watchdog_init(&q->watchdog, sch);
	qdisc_watchdog_init(&q->tidy_watchdog, sch);
	q->sched.allocator = &dynprio_allocator;
	/* A default qdisc has no handle, and priorities 1 to 16 do not name its classes. */
	q->first_classid = TC_H_MAKE(handle ?: TC_H_INGRESS, 1);
	get_random_bytes(&q->sched.key, sizeof(q->sched.key));
	q->sched.count_seed = get_random_u32();
}

void dynprio_reset(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	dynprio_purge(sch);
	dynprio_forget_all_flows(&q->sched);
	qdisc_watchdog_cancel(&q->watchdog);
	qdisc_watchdog_cancel(&q->tidy_watchdog);
}

/* Also runs after a failed init. */
void dynprio_destroy(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	qdisc_watchdog_cancel(&q->watchdog);
	qdisc_watchdog_cancel(&q->tidy_watchdog);
	tcf_block_put(q->block);
	dynprio_free_classes(q->sched.classes, q->sched.cfg.classes);
	dynprio_free_table(q->sched.table);
	dynprio_nat_put(q->nat);
}
