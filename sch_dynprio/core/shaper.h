/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The shaper is a virtual clock. A packet's slot starts when the last one's ends,
 * and lasts length / rate. The packet may leave up to `burst` before that, so that
 * one timer, set for the start of a slot, releases several packets. A late timer is
 * made up for while there is a backlog. Idle time earns nothing.
 */
#ifndef _DYNPRIO_SHAPER_H
#define _DYNPRIO_SHAPER_H

#include "core/config/options.h"

/*
 * Fraction bits of a time. A byte takes from 2^14 (400gbit) to 2^40 (8kbit)
 * of these units, so a length's time fits and is good to 0.005%.
 */
#define DYNPRIO_TIME_SHIFT	20

/* Longer than a timer is ever late; beyond it the device itself has stalled. */
#define DYNPRIO_MAX_CATCH_UP_NS	(20 * NSEC_PER_MSEC)

/* The most that `ingress` remembers of dropped packets, after a flood. */
#define DYNPRIO_MAX_OWED_NS	NSEC_PER_SEC

struct dynprio_shaper {
	u64 next_ns;	/* when the next slot starts */
	u64 byte_time;	/* 0: unlimited */
	u64 burst_ns;
	u64 owed_ns;	/* see dynprio_shaper_owe() */
	u32 fraction;	/* of a nanosecond, carried over from the last slot */
	bool paces;	/* false if unlimited, or if a shared clock keeps the rate */
};

u64 dynprio_byte_time(u64 rate);
u64 dynprio_rescale(u64 end_ns, u64 now, u64 old_byte_time, u64 byte_time, u32 mtu);
void dynprio_shaper_set_rate(struct dynprio_shaper *shaper, u64 rate, u32 mtu, u64 now);

/* The time of @len bytes, at most twice DYNPRIO_MAX_LEN. */
static inline u64 dynprio_time_of(u32 len, u64 byte_time)
{
	return len * byte_time >> DYNPRIO_TIME_SHIFT;
}

static inline u64 dynprio_shaper_ns(const struct dynprio_shaper *shaper, u32 len)
{
	return dynprio_time_of(len, shaper->byte_time);
}

/* Call when an idle period ends, so that it is not made up for. */
static inline void dynprio_shaper_wake(struct dynprio_shaper *shaper, u64 now)
{
	if (shaper->next_ns >= now)
		return;
	/* What is owed for drops is link time, which an idle link has given back. */
	shaper->owed_ns -= min_t(u64, shaper->owed_ns, now - shaper->next_ns);
	shaper->next_ns = now;
}

static inline bool dynprio_shaper_open(const struct dynprio_shaper *shaper, u64 now)
{
	return shaper->next_ns <= now + shaper->burst_ns;
}

/* The shaper must be open. */
static __always_inline void dynprio_shaper_advance(struct dynprio_shaper *shaper, u32 len, u64 now)
{
	u64 time, slot_ns;

	if (!shaper->paces)
		return;

	time = len * shaper->byte_time + shaper->fraction;
	shaper->fraction = time & (BIT(DYNPRIO_TIME_SHIFT) - 1);
	slot_ns = time >> DYNPRIO_TIME_SHIFT;
	if (unlikely(shaper->owed_ns)) {
		/* Repay by half slots: even a flood leaves 2/3 of the rate. */
		u64 paid_ns = min_t(u64, shaper->owed_ns, slot_ns / 2);

		shaper->owed_ns -= paid_ns;
		slot_ns += paid_ns;
	}
	shaper->next_ns = max_t(s64, shaper->next_ns, now - DYNPRIO_MAX_CATCH_UP_NS) + slot_ns;
}

/* `ingress`: a dropped packet has already used the link, so later slots pay for it. */
static inline void dynprio_shaper_owe(struct dynprio_shaper *shaper, u32 len)
{
	if (shaper->owed_ns < DYNPRIO_MAX_OWED_NS)
		shaper->owed_ns += dynprio_shaper_ns(shaper, len);
}

/* Keeps the link idle for @len bytes. A shared clock can only be told that they are owed. */
static inline void dynprio_shaper_delay(struct dynprio_shaper *shaper, u32 len)
{
	if (shaper->paces)
		shaper->next_ns += dynprio_shaper_ns(shaper, len);
	else
		dynprio_shaper_owe(shaper, len);
}

#endif
