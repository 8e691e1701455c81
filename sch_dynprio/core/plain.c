// SPDX-License-Identifier: GPL-2.0
#include "plain.h"

/* priority.h's bound on a wait, less what rounding may add. */
#define HORIZON_NS	(BIT_ULL(32) - 2 * DYNPRIO_MAX_CLASSES)

/* No class may have a guest, either. Two level lines could tie for ever. */
bool dynprio_is_plain(const struct dynprio_config *cfg)
{
	u32 level = 0, i;

	for (i = 0; i < cfg->classes; i++)
		level += !cfg->value[i];
	return cfg->discipline == TCA_DYNPRIO_SLOPES && level < 2 && !cfg->flows &&
	       !cfg->threshold && !cfg->has_shares;
}

/* It does no good while a packet has waited too long for a line to hold. */
void dynprio_plain_redraw(struct dynprio_sched *sched, u64 now)
{
	unsigned long set = sched->backlogged;
	struct dynprio_class *cl;
	u64 oldest_ns = now;

	memset(sched->line, 0, sizeof(sched->line));
	dynprio_for_each_class(cl, sched->classes, set) {
		dynprio_line_draw(&sched->line[__ffs(set)], cl, __ffs(set));
		oldest_ns = min_t(u64, oldest_ns, cl->oldest_ns);
	}
	sched->lines_until_ns = oldest_ns + HORIZON_NS;
}

/* The end of dynprio_plain_push() after a silence. Inline, it would cost every packet registers. */
void dynprio_plain_resume(struct dynprio_sched *sched, u32 len, u64 now)
{
	dynprio_wake(sched, now);
	dynprio_meter_count(&sched->meter, len, now);
}
