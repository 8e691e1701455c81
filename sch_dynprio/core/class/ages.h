/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A FIFO of arrival times, for a class whose packets leave in another order
 * (flow queues, or a child qdisc). Whichever packet leaves, the oldest time is
 * removed, so the class has the priority of a `fifo` class with the same arrivals.
 *
 * A deadline is each packet's own, though. There dynprio_ages_remove() takes out the time
 * of the packet that leaves, so one that others have passed still hurries its class.
 *
 * The ring has a fixed size, and up to that many packets it is exact. Beyond that, an
 * entry stands for a run of arrivals and has the time of the earliest, so the
 * wait is overstated, by a few of the ring's parts, and never understated.
 */
#ifndef _DYNPRIO_AGES_H
#define _DYNPRIO_AGES_H

#include "core/lib/base.h"

/* The size of the link's rings. */
#define DYNPRIO_AGES	128U

struct dynprio_age {
	u64 time_ns;
	u32 packets;
};

struct dynprio_ages {
	struct dynprio_age *ring;
	u32 head, tail;		/* free-running; tail is one past the newest */
	u32 room;		/* arrivals that the newest entry still takes */
	u32 extra;		/* what room starts at: a run's length, less one */
	u32 mask;		/* the ring's size, less one */
	bool by_packet;		/* the caller uses dynprio_ages_remove() */
};

/* @size is a power of two, and at least 4. */
static inline void dynprio_ages_init(struct dynprio_ages *ages, struct dynprio_age *ring, u32 size)
{
	*ages = (struct dynprio_ages){ .ring = ring, .mask = size - 1 };
}

static __always_inline struct dynprio_age *dynprio_age_at(const struct dynprio_ages *ages, u32 at)
{
	return &ages->ring[at & ages->mask];
}

void dynprio_ages_coarsen(struct dynprio_ages *ages);
void dynprio_ages_remove(struct dynprio_ages *ages, u64 arrival_ns);

static inline void dynprio_ages_push(struct dynprio_ages *ages, u64 now)
{
	struct dynprio_age *age;

	if (ages->room) {
		ages->room--;
		dynprio_age_at(ages, ages->tail - 1)->packets++;
		return;
	}
	if (unlikely(ages->tail - ages->head > ages->mask))
		dynprio_ages_coarsen(ages);
	age = dynprio_age_at(ages, ages->tail++);
	age->time_ns = now;
	age->packets = 1;
	ages->room = ages->extra;
}

/* Neither of these may be called when it is empty. */
static inline u64 dynprio_ages_oldest(const struct dynprio_ages *ages)
{
	return dynprio_age_at(ages, ages->head)->time_ns;
}

static inline void dynprio_ages_pop(struct dynprio_ages *ages)
{
	if (--dynprio_age_at(ages, ages->head)->packets)
		return;
	do
		ages->head++;
	while (ages->head != ages->tail && !dynprio_age_at(ages, ages->head)->packets);
	/* The queue has shrunk: close the open run, and make shorter ones. */
	if (unlikely(ages->extra) && ages->tail - ages->head <= ages->mask / 4) {
		ages->extra /= 2;
		ages->room = 0;
	}
}

#endif
