/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much delay a path has of its own. A queue in the line goes away when less is sent, so delays
 * that keep coming however far the rate falls are jitter. The controller then allows for them.
 */
#ifndef DYNPRIO_FOLLOW_JITTER_H
#define DYNPRIO_FOLLOW_JITTER_H

#include "core/lib/base.h"

/* Start from all zeroes. */
struct jitter {
	double allowance_s;
	double found_s;		/* the allowance, before it began to fade */
	double quiet_s;		/* for how long there has been no delay at all */

	double delay_s;		/* the latest sample's */
	double rise_s;		/* of the delay, since the sample before */
	bool leapt;		/* that rise was large, and the one before was not */

	struct slide {		/* a run of delays that cut the rate */
		double from;		/* the highest rate in it */
		double longest_s;	/* of those delays */
		double full_s;		/* for how long there has been one */
		u32 leaps;
	} slide;

	struct spike {		/* a delay that is being waited out */
		double began_s;		/* 0: there is none */
		double longest_s;
	} spike;
};

/* For each sample, before the functions below. @quiet says that it counts as no delay at all. */
void jitter_see(struct jitter *jitter, double delay_s, bool quiet, double step_s);

/*
 * The allowance if it is large, and else 0. Lines whose capacity varies are often taken to have a
 * slight one. They would get longer queues from all that is done about heavy jitter.
 */
double jitter_heavy_s(const struct jitter *jitter);

/* Over this long, the gaps and bursts that heavy jitter makes even out. */
double jitter_window_s(const struct jitter *jitter);

/* Whether to leave the rate alone for now, although the delay is @over_s above the tolerance. */
bool jitter_waits_out(struct jitter *jitter, double over_s, double now_s);

/* The line has become full at @rate. */
void jitter_episode_starts(struct jitter *jitter, double rate);

/*
 * The delay has just cut the rate to @rate. If that shows it to be jitter, this returns the rate
 * at which the cuts began; otherwise 0.
 */
double jitter_judge_cut(struct jitter *jitter, double rate, double least_rate, double step_s);

#endif
