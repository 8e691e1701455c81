/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `ratios`: slopes that retune themselves until the mean waits W stand as the
 * ratios R do.
 *
 * Slopes of 1 / R give that only as the load nears 1, so each class's slope is
 * 2^offset / R. After each epoch, with a fast and a slow average of W / R, a
 * class's excess is
 *
 *	(W / R - fast) / slow * its packets / its usual packets
 *
 * and its offset grows by half of the amount by which that is above the
 * classes' mean. A busy spell and a class's own burst weigh more in its mean
 * wait than other times do, and so they do here. The sum of a class's steps is
 * thus its error over all that time, which stays small while offsets are bounded.
 *
 * A class that sent nothing has no say, and keeps its place among the others.
 * One at the upper bound asks too much: no slopes would do at this load.
 */
#ifndef _DYNPRIO_RATIOS_H
#define _DYNPRIO_RATIOS_H

#include "class.h"
#include "core/config/options.h"

#define DYNPRIO_EPOCH	512	/* packets */

struct dynprio_ratios {
	u64 slow_level;	/* averages of W / R */
	u64 fast_level;
	u32 left;	/* packets to the end of the epoch; 0 under other disciplines */
	u32 quiet;	/* epochs in a row that were far below slow_level */
};

void dynprio_ratios_restart(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			    const struct dynprio_config *cfg);
void dynprio_ratios_set_slopes(struct dynprio_class *classes, const struct dynprio_config *cfg);
void dynprio_ratios_epoch(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			  const struct dynprio_config *cfg);
u64 dynprio_least_ratio(const struct dynprio_config *cfg);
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
