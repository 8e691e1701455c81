// SPDX-License-Identifier: GPL-2.0
/* The memory of the table of flows and hosts: how it grows, shrinks and ends. */
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "dynprio.h"

/* While a table has more to forget, it goes on after this pause. */
#define TIDY_PAUSE_NS	NSEC_PER_MSEC
#define TIDY_PERIOD_NS	NSEC_PER_SEC

static void *allocate(size_t size)
{
	return kzalloc(size, GFP_ATOMIC | __GFP_NOWARN);
}

const struct dynprio_allocator dynprio_allocator = { .alloc = allocate, .free = kfree };

/* kvmalloc() would round this up to a power of two. */
struct dynprio_table *dynprio_new_table(const struct dynprio_config *cfg)
{
	return __vmalloc(dynprio_table_size(cfg), GFP_KERNEL_ACCOUNT | __GFP_ZERO);
}

/* @table may be NULL. May sleep. */
void dynprio_free_table(struct dynprio_table *table)
{
	u32 i;

	for (i = 0; table && table->allocated && i < DYNPRIO_SEGMENTS; i++) {
		dynprio_table_free_segment(table, i);
		cond_resched();
	}
	vfree(table);
}

/*
 * For a dequeue that finds no packet, but a table that has grown. New flows make the core forget
 * old ones. In case none come, a timer of its own brings the next dequeue.
 */
void dynprio_tidy(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	bool more;
	u64 now;

	if (hrtimer_is_queued(&q->tidy_watchdog.timer))
		return;
	now = ktime_get_ns();
	more = dynprio_forget_flows(&q->sched, now, DYNPRIO_BATCH) == DYNPRIO_BATCH;
	qdisc_watchdog_schedule_ns(&q->tidy_watchdog,
				   now + (more ? TIDY_PAUSE_NS : TIDY_PERIOD_NS));
}
