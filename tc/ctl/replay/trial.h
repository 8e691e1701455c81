/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A trial runs a capture through one configuration. A replay is two at once,
 * and both count a packet under the class that the first gave it.
 */
#ifndef DYNPRIOCTL_TRIAL_H
#define DYNPRIOCTL_TRIAL_H

#include "feed.h"
#include "tally.h"
#include "timeline.h"

#define REPLAY_TRIALS	2
#define REPLAY_CAVEAT	"Senders in a replay do not slow down for CoDel, so live TCP would lose fewer."

struct trial {
	/* Given by the caller. */
	const char *name;
	char *options;			/* as words */
	struct dynprio_config cfg;
	struct timeline *timeline;	/* or NULL */

	struct feed feed;
	const struct trial *first;
	struct tally *class;		/* one for each of the first trial's */
	struct tally all;
	u64 offered_len;		/* as charged */
	u64 sent_len;
	u64 threshold_sum;
	u64 arrivals;
};

struct replay {
	struct printable file;
	struct capture_totals totals;
	u32 classes;
	struct trial trial[REPLAY_TRIALS];
};

void replay_run(struct replay *replay, const struct capture_source *source);
void replay_free(struct replay *replay);

/* What the senders asked of the link. It may pass 1, and is infinite for one burst. */
double trial_load(const struct trial *trial, u64 span_ns);
/* The part of the time for which the link was busy, until its last packet was out. */
double trial_utilization(const struct trial *trial);
/* The mean of what the packets found on arrival. */
double trial_threshold(const struct trial *trial);

#endif
