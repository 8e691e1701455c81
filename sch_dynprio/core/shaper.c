// SPDX-License-Identifier: GPL-2.0
#include "fixed.h"
#include "shaper.h"

/* What is left of the current slot runs at the new rate: no pause, no burst. */
void dynprio_shaper_set_rate(struct dynprio_shaper *shaper, u64 rate, u64 now)
{
	u64 old = shaper->byte_time, new = 0;

	if (rate)
		new = div64_u64(((u64)NSEC_PER_SEC << DYNPRIO_TIME_SHIFT) + rate / 2, rate);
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

/*
 * What a frame of @len bytes is charged. Its first @link_header bytes come
 * before the network header, and an `overhead` takes their place.
 */
u32 dynprio_wire_len(const struct dynprio_config *cfg, u32 len, u32 link_header)
{
	s32 wire = min_t(u32, len, DYNPRIO_MAX_LEN);

	if (cfg->overhead != DYNPRIO_OVERHEAD_RAW)
		wire += cfg->overhead - (s32)min_t(u32, link_header, wire);
	wire = max_t(s32, wire, cfg->mpu ?: 1);

	if (cfg->framing == DYNPRIO_FRAMING_ATM)
		wire = DIV_ROUND_UP(wire, 48) * 53;
	else if (cfg->framing == DYNPRIO_FRAMING_PTM)
		wire += DIV_ROUND_UP(wire, 64);
	return min_t(u32, wire, DYNPRIO_MAX_LEN);
}
