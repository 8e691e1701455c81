/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a packet is charged: its length on the wire, after `overhead`, `mpu` and
 * ATM or PTM framing. A GSO packet is charged as the segments that it becomes.
 */
#ifndef _DYNPRIO_CHARGE_H
#define _DYNPRIO_CHARGE_H

#include "core/config/options.h"

/* A GSO packet on the wire: count - 1 frames of full_len, and one of last_len. */
struct dynprio_segments {
	u32 count;
	u32 full_len;
	u32 last_len;
};

/*
 * The first @link_header bytes of the frame come before its network header. An
 * `overhead` takes their place, unless it is `raw` as well.
 */
static inline u32 dynprio_wire_len(const struct dynprio_config *cfg, u32 len, u32 link_header)
{
	s32 wire = min_t(u32, len, DYNPRIO_MAX_LEN);

	if (cfg->overhead != DYNPRIO_OVERHEAD_RAW) {
		if (!cfg->raw_overhead)
			wire -= min_t(u32, link_header, wire);
		wire += cfg->overhead;
	}
	wire = max_t(s32, wire, cfg->mpu ?: 1);

	if (cfg->framing == DYNPRIO_FRAMING_ATM)
		wire = DIV_ROUND_UP(wire, 48) * 53;
	else if (cfg->framing == DYNPRIO_FRAMING_PTM)
		wire += DIV_ROUND_UP(wire, 64);
	return min_t(u32, wire, DYNPRIO_MAX_LEN);
}

/* Each segment repeats @headers bytes, which is less than @len, and carries up to @payload. */
static inline struct dynprio_segments dynprio_segments(u32 len, u32 headers, u32 payload)
{
	u32 full = (len - headers - 1) / payload;

	return (struct dynprio_segments){ full + 1, headers + payload, len - full * payload };
}

static inline u32 dynprio_segments_len(const struct dynprio_segments *segs)
{
	return min_t(u64, (u64)(segs->count - 1) * segs->full_len + segs->last_len,
		     DYNPRIO_MAX_LEN);
}

static inline u32 dynprio_segments_wire_len(const struct dynprio_config *cfg,
					    const struct dynprio_segments *segs, u32 link_header)
{
	struct dynprio_segments wire = {
		.count = segs->count,
		.full_len = dynprio_wire_len(cfg, segs->full_len, link_header),
		.last_len = dynprio_wire_len(cfg, segs->last_len, link_header),
	};

	return dynprio_segments_len(&wire);
}

#endif
