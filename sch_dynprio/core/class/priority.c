// SPDX-License-Identifier: GPL-2.0
#include "priority.h"
#include "ratios.h"
#include "slopes.h"

#define START_BITS	62

/* A byte's virtual time at the greatest weight. At the least it is below 2^41. */
#define WEIGHT_UNIT	2048

static void set_slopes(struct dynprio_class *classes, const struct dynprio_config *cfg)
{
	u64 steepest = dynprio_list_max(cfg->value, cfg->classes);
	u64 highest_ns = dynprio_list_max(cfg->start_us, cfg->classes) * NSEC_PER_USEC;
	s64 shift = 0;
	u32 i;

	/* Scale slopes and starts by the greatest power of 2 that keeps both in range. */
	if (steepest)
		shift = DYNPRIO_SLOPE_BITS - 1 -
			(dynprio_slope_log(cfg, steepest) >> DYNPRIO_LOG_SHIFT);
	if (highest_ns)
		shift = min_t(s64, shift, START_BITS - fls64(highest_ns));

	for (i = 0; i < cfg->classes; i++) {
		struct dynprio_class *cl = &classes[i];
		u64 start_ns = cfg->start_us[i] * NSEC_PER_USEC;

		cl->slope = 0;
		if (cfg->value[i])
			cl->slope = dynprio_exp2(dynprio_slope_log(cfg, cfg->value[i]) +
						 shift * DYNPRIO_LOG_ONE) ?: 1;
		cl->start = shift >= 0 ? start_ns << min_t(s64, shift, 63) :
					 start_ns >> min_t(s64, -shift, 63);
	}
}

enum dynprio_rule dynprio_priority_configure(struct dynprio_class *classes,
					     const struct dynprio_config *cfg)
{
	u64 greatest = dynprio_list_max(cfg->value, cfg->classes);
	u32 i;

	for (i = 0; i < cfg->classes; i++) {
		struct dynprio_class *cl = &classes[i];
		u64 value = cfg->value[i];

		cl->deadline_ns = dynprio_config_has_deadlines(cfg) ? value * NSEC_PER_USEC :
								      U64_MAX;
		if (cfg->discipline == TCA_DYNPRIO_EDF) {
			cl->slope = 1;
			cl->start = (greatest - value) * NSEC_PER_USEC;
		} else if (cfg->discipline == TCA_DYNPRIO_DEADLINES) {
			cl->slope = div64_u64(BIT_ULL(62), cl->deadline_ns);
		} else if (cfg->discipline == TCA_DYNPRIO_WEIGHTS) {
			cl->slope = div64_u64(greatest * WEIGHT_UNIT + value / 2, value);
		}
	}

	switch (cfg->discipline) {
	case TCA_DYNPRIO_STRICT:
		return DYNPRIO_STRICT;
	case TCA_DYNPRIO_DEADLINES:
		return DYNPRIO_DEADLINES;
	case TCA_DYNPRIO_WEIGHTS:
		return DYNPRIO_WEIGHTS;
	case TCA_DYNPRIO_SLOPES:
		set_slopes(classes, cfg);
		break;
	case TCA_DYNPRIO_RATIOS:
		dynprio_ratios_set_slopes(classes, cfg);
		break;
	}
	return DYNPRIO_LINE;
}

struct dynprio_leaf *dynprio_pick_long_waits(struct dynprio_leaf *const *leaves, unsigned long set,
					     u64 now, u32 shift)
{
	u64 bits;

	return dynprio_greatest(DYNPRIO_LINE, leaves, set, now, shift, &bits);
}
