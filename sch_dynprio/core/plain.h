/* SPDX-License-Identifier: GPL-2.0 */
/*
 * sched.h's way in and out, for the simplest configurations: `fifo short off`
 * with fixed slopes, starts or both, and no shares. It asks about nothing that
 * is not in use, and keeps each class's priority as a line in time,
 *
 *	start + (now - oldest) * slope  =  base + now * slope	(mod 2^64)
 *
 * so that a comparison is one multiply and add. An empty class's line is 0.
 * Times are rounded to 16 ns, which frees the low four bits to carry the class:
 * the greatest value names its own class. So the pick differs from the general
 * one only within 16 ns of a tie.
 *
 * The two ways may be mixed freely. The general one marks the lines as stale.
 */
#ifndef _DYNPRIO_PLAIN_H
#define _DYNPRIO_PLAIN_H

#include "sched.h"

#define DYNPRIO_TAG	(DYNPRIO_MAX_CLASSES - 1ULL)

bool dynprio_is_plain(const struct dynprio_config *cfg);
void dynprio_plain_redraw(struct dynprio_sched *sched, u64 now);
void dynprio_plain_resume(struct dynprio_sched *sched, u32 len, u64 now);

static __always_inline void dynprio_line_draw(struct dynprio_line *line,
					      const struct dynprio_class *cl, u32 index)
{
	line->slope = cl->slope;
	line->base =
		((cl->start | DYNPRIO_TAG) - index) - (cl->oldest_ns & ~DYNPRIO_TAG) * cl->slope;
}

/* dynprio_node_init(), dynprio_arrive() and dynprio_push() in one. */
static __always_inline void dynprio_plain_push(struct dynprio_sched *sched,
					       struct dynprio_class *cl, struct dynprio_node *node,
					       u32 len, u64 now)
{
	struct dynprio_queue *queue = &cl->fifo.main;

	cl->backlog += len;
	dynprio_node_init(node, len, now);
	cl->packets++;
	if (likely(queue->head)) {
		queue->tail->next = node;
		queue->tail = node;
	} else {
		u32 index = cl - sched->classes;
		bool idle = !sched->backlogged;

		queue->head = node;
		queue->tail = node;
		cl->oldest_ns = now;
		dynprio_line_draw(&sched->line[index], cl, index);
		sched->backlogged |= cl->bit;
		if (idle && dynprio_meter_was_silent(&sched->meter, now)) {
			dynprio_plain_resume(sched, len, now);
			return;
		}
		if (idle)
			dynprio_wake(sched, now);
	}
	dynprio_meter_count(&sched->meter, len, now);
}

/* If not, take the general way this once, and then call dynprio_plain_redraw(). */
static __always_inline bool dynprio_plain_ready(const struct dynprio_sched *sched, u64 now)
{
	return now < sched->lines_until_ns;
}

static __always_inline u64 dynprio_greatest_of_4(const struct dynprio_line *line, u64 time)
{
	return max_t(u64, max_t(u64, line[0].base + time * line[0].slope,
				line[1].base + time * line[1].slope),
		     max_t(u64, line[2].base + time * line[2].slope,
			   line[3].base + time * line[3].slope));
}

/* Returns the class's index. Some class must have a packet. */
static __always_inline unsigned long dynprio_plain_pick(const struct dynprio_sched *sched, u64 now)
{
	u64 time = now & ~DYNPRIO_TAG, greatest = dynprio_greatest_of_4(sched->line, time);
	u32 i;

	for (i = 4; unlikely(i < sched->cfg.classes); i += 4)
		greatest = max_t(u64, greatest, dynprio_greatest_of_4(&sched->line[i], time));
	return ~greatest & DYNPRIO_TAG;
}

static __always_inline struct dynprio_node *dynprio_plain_take(struct dynprio_sched *sched,
							       struct dynprio_class *cl,
							       unsigned long index)
{
	struct dynprio_node *node = cl->fifo.main.head, *next = node->next;
	struct dynprio_line *line = &sched->line[index];

	cl->fifo.main.head = next;
	cl->packets--;
	cl->backlog -= node->len;
	if (likely(next)) {
		u64 arrival_ns = next->arrival_ns;

		line->base -=
			((arrival_ns | DYNPRIO_TAG) - (cl->oldest_ns | DYNPRIO_TAG)) * line->slope;
		cl->oldest_ns = arrival_ns;
	} else {
		*line = (struct dynprio_line){};
		sched->backlogged ^= cl->bit;
	}
	return node;
}

#endif
