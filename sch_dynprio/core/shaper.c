// SPDX-License-Identifier: GPL-2.0
#include "fixed.h"
#include "shaper.h"

/* @rate is in bytes a second, and not 0. */
u64 dynprio_byte_time(u64 rate)
{
	return div64_u64(((u64)NSEC_PER_SEC << DYNPRIO_TIME_SHIFT) + rate / 2, rate);
}

/* Rescales the rest of the current slot, so that a change causes no pause or burst. */
void dynprio_shaper_set_rate(struct dynprio_shaper *shaper, u64 rate, u64 now)
{
	u64 old = shaper->byte_time, new = rate ? dynprio_byte_time(rate) : 0;

	shaper->paces = rate;
	if (new == old)
		return;

	shaper->byte_time = new;
	if (!old || !new) {
		shaper->next_ns = now;
		shaper->owed_ns = 0;
		return;
	}
	shaper->owed_ns = min_t(u64, dynprio_scale(shaper->owed_ns, new, old), DYNPRIO_MAX_OWED_NS);
	if (shaper->next_ns > now)
		shaper->next_ns = now + dynprio_scale(shaper->next_ns - now, new, old);
}
