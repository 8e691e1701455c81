/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `slopes` with `exponent N` and `slope-exponent R`. The priority w^N * b^R
 * orders packets as w * b^(R/N) does, so both exponents fold into the slope.
 */
#ifndef _DYNPRIO_SLOPES_H
#define _DYNPRIO_SLOPES_H

#include "core/config/options.h"
#include "core/lib/fixed.h"

static inline u64 dynprio_list_max(const u64 *list, u32 len)
{
	u64 greatest = 0;

	while (len--)
		greatest = max_t(u64, greatest, list[len]);
	return greatest;
}

/* log2(b^(R/N)), for a slope b that is not 0. */
static inline s64 dynprio_slope_log(const struct dynprio_config *cfg, u64 slope)
{
	s64 log = dynprio_log2(slope) - dynprio_log2(DYNPRIO_ONE);

	return div_s64(log * cfg->slope_exponent, cfg->exponent);
}

#endif
