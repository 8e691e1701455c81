/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The controller for one direction: it takes readings, and gives a rate. It knows no packet,
 * socket or clock.
 *
 * full:	while the line has a queue, what it delivers is its capacity. The rate is that,
 *		less what drains the queue. A line whose capacity keeps falling, as LTE's
 *		does, is left some headroom as well.
 * clear:	while it has none, and the shaper holds traffic back, the rate rises: slowly
 *		at first, and faster the longer that goes well.
 * unknown:	without demand or without samples, the rate drifts back to the file's.
 *
 * A delay that does not fall when less is sent is no queue of ours. It may be a new route, or a
 * server's own trouble. The rate then returns to what it was, and that delay counts as none.
 * A delay that keeps coming and going is allowed for: see jitter.h.
 */
#ifndef DYNPRIO_FOLLOW_CONTROL_H
#define DYNPRIO_FOLLOW_CONTROL_H

#include "jitter.h"
#include "vote.h"

/* How often it expects a reading while there is traffic. */
#define CONTROL_PERIOD_S	0.025
#define CONTROL_HISTORY		256

/* Rates are in bytes a second. */
struct control_limits {
	double least, usual, most;
};

struct reading {
	double now_s;
	double bytes;		/* that have passed this end of the line, in all */
	bool held_back;		/* the shaper has packets waiting */
	bool has_sample;
	struct delay_sample sample;
};

/* A count of bytes over time. */
struct curve {
	u32 count;
	struct point {
		double at_s, bytes;
	} point[CONTROL_HISTORY];
};

struct control {
	struct control_limits limits;
	bool at_entry;		/* this end is where packets enter the line, as for an upload */
	double rate;
	double delay_s, hidden_s;	/* the latest sample's */
	double delivered;	/* the rate at which the line delivered lately */
	bool wants_rebase;	/* after this reading, the caller must call vote_rebase() */

	struct curve passed;	/* this end */
	struct curve left;	/* the line */
	double sampled_s, held_back_s;	/* when either was last so */
	double clear_s;		/* for how long the rate has risen without trouble */
	double falls;		/* how often the capacity has lately fallen */
	struct jitter jitter;

	struct episode {	/* of a full line */
		double began_s;		/* or when the delay last fell; 0: there is none */
		double rate_before;
		double level_s, level_since_s;	/* the delay, and since when it has been that */
		double capacity;	/* the most that has been delivered since then */
		double drained_s;	/* by how much the delay should have fallen since then */
		double delivered_before;
		double fall;		/* how much of one it has counted as, up to 1 */
	} episode;

	struct dip {		/* below the capacity, to empty the line */
		double until_s;
		double capacity;	/* 0 once it is over */
	} dip;
};

void control_init(struct control *control, struct control_limits limits, bool at_entry);

/* Sets control->rate, which is always within the limits. Time and bytes must not run backwards. */
void control_step(struct control *control, const struct reading *reading);

/* The rate at which bytes have lately passed this end. */
double control_load(const struct control *control);

/* That as a part of the rate. */
static inline double control_fullness(const struct control *control)
{
	return control_load(control) / control->rate;
}

/* Below this load, even the least rate would hold nothing back. */
static inline bool control_is_busy(const struct control *control)
{
	return control_load(control) >= control->limits.least / 4;
}

#endif
