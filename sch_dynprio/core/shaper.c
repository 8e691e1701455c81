// SPDX-License-Identifier: GPL-2.0
#include "core/lib/fixed.h"
#include "shaper.h"

/* @rate is in bytes a second, and not 0. */
u64 dynprio_byte_time(u64 rate)
{
	return div64_u64(((u64)NSEC_PER_SEC << DYNPRIO_TIME_SHIFT) + rate / 2, rate);
}

/*
 * When a slot ends whose rate changes @now. What is left of it takes its time at the new rate, so
 * that the change causes no pause or burst. But that is a packet at most: a whole `burst` of a
 * fast link would silence a slow one for seconds.
 */
u64 dynprio_rescale(u64 end_ns, u64 now, u64 old_byte_time, u64 byte_time, u32 mtu)
{
	if ((s64)(end_ns - now) <= 0)
		return end_ns;
	return now + min_t(u64, dynprio_scale(end_ns - now, byte_time, old_byte_time),
			   dynprio_time_of(mtu, byte_time));
}

void dynprio_shaper_set_rate(struct dynprio_shaper *shaper, u64 rate, u32 mtu, u64 now)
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
	shaper->next_ns = dynprio_rescale(shaper->next_ns, now, old, new, mtu);
}
