/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `ratios`: slopes that retune themselves until the mean waits W stand as the
 * ratios R do.
 *
 * Slopes of 1 / R give that only as the load nears 1, so each class's slope is
 * 2^offset / R. After each epoch, a class's offset grows by a third of the
 * amount by which its W / R exceeded the mean of all classes. That amount is
 * relative to a slow average of the mean, not to the epoch's own: a busy spell
 * weighs more in a mean wait than a quiet one, and so must here.
 *
 * A class that sent nothing has no say and keeps its offset. Offsets are
 * bounded, and one at its bound means that no slopes would do at this load.
 */
#ifndef _DYNPRIO_RATIOS_H
#define _DYNPRIO_RATIOS_H

#include "class.h"
#include "options.h"

#define DYNPRIO_EPOCH	512	/* packets */

struct dynprio_ratios {
	u64 slow_level;	/* the slow average of W / R */
	u32 left;	/* packets to the end of the epoch; 0 under other disciplines */
};

void dynprio_ratios_restart(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			    const struct dynprio_config *cfg);
void dynprio_ratios_set_slopes(struct dynprio_class *classes, const struct dynprio_config *cfg);
void dynprio_ratios_epoch(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			  const struct dynprio_config *cfg);
bool dynprio_ratios_out_of_reach(const struct dynprio_class *cl);
void dynprio_ratios_report(const struct dynprio_class *classes, const struct dynprio_config *cfg,
			   u32 index, struct tc_dynprio_class_stats *stats);

/* Returns whether the epoch is over. */
static inline bool dynprio_ratios_record(struct dynprio_ratios *ratios, struct dynprio_class *cl,
					 u64 wait_ns)
{
	cl->ratio.sum_ns += wait_ns;
	cl->ratio.packets++;
	return !--ratios->left;
}

#endif
