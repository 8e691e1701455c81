/* SPDX-License-Identifier: GPL-2.0 */
/* The short forms of time that flows and hosts keep. Only their differences mean anything. */
#ifndef _DYNPRIO_TICKS_H
#define _DYNPRIO_TICKS_H

#include "base.h"

/* A tick is 1024 ns. 32 bits of them wrap after 73 minutes. */
#define DYNPRIO_TICK_SHIFT	10
#define DYNPRIO_MS_TICKS(ms)	((u32)((u64)(ms) * NSEC_PER_MSEC >> DYNPRIO_TICK_SHIFT))

/* 1024 ticks are near enough to a millisecond. 16 bits of those wrap after 69 s. */
#define DYNPRIO_MS_SHIFT	10

static inline u32 dynprio_ticks(u64 now)
{
	return now >> DYNPRIO_TICK_SHIFT;
}

static inline u16 dynprio_ms(u32 ticks)
{
	return ticks >> DYNPRIO_MS_SHIFT;
}

#endif
