/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From many samples to one direction's delay. A queue in the line delays all packets of all
 * peers. So each peer counts with the least of its latest samples, which leaves out jitter, and
 * the peers with their lower quartile, which leaves out one that is congested or lies.
 */
#ifndef DYNPRIO_FOLLOW_VOTE_H
#define DYNPRIO_FOLLOW_VOTE_H

#include "core/lib/base.h"

#define VOTE_PEERS	32

struct delay_sample {
	double at_s;	/* when the packet passed this end of the line */
	double delay_s;	/* above the least that its path has had */
	double hidden_s;	/* how much more it may be */
};

/* Start from all zeroes. */
struct vote {
	struct voter {
		u32 peer;
		u32 samples[2];		/* in this round, and in the last that had some */
		struct delay_sample least[2];
		double heard_s;
		double outvoted_s;
	} voter[VOTE_PEERS];
	double now_s;		/* when the last round ended */
	double delay_s;		/* the latest result */
	u32 generation;		/* counts the times that all baselines were given up */
};

/* The least that a path has taken, by whatever clocks. Start from all zeroes. */
struct baseline {
	bool known;
	u32 generation;
	double least_s;
	double updated_s;
	double fallen_s;	/* lately */
};

void baseline_start(struct baseline *baseline, const struct vote *vote, double least_s,
		    double now_s);

/*
 * Returns how far @transit_s is above the baseline, which it updates. While that keeps falling,
 * it returns a negative number: the clock is too fast, or a queue that it hid is draining.
 */
double baseline_excess(struct baseline *baseline, const struct vote *vote, double transit_s,
		       double now_s);

/* A negative delay is left out. */
void vote_add(struct vote *vote, u32 peer, struct delay_sample sample);

/* Ends a round. Returns false if it brought no news that can be trusted. */
bool vote_count(struct vote *vote, double now_s, struct delay_sample *result);

/* The present delay is the path's own: every baseline starts again from its next sample. */
void vote_rebase(struct vote *vote);

#endif
