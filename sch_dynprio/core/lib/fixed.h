/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fixed-point arithmetic. None of it runs for each packet, only for each CoDel signal at most.
 *
 * A "log" is a base-2 logarithm in an s64, scaled by 2^DYNPRIO_LOG_SHIFT.
 */
#ifndef _DYNPRIO_FIXED_H
#define _DYNPRIO_FIXED_H

#include "base.h"

#define DYNPRIO_LOG_SHIFT	24
#define DYNPRIO_LOG_ONE		(1LL << DYNPRIO_LOG_SHIFT)

s64 dynprio_log2(u64 x);
u64 dynprio_exp2(s64 log);
u32 dynprio_sqrt(u64 x);
u64 dynprio_scale(u64 x, u64 num, u64 den);

#endif
