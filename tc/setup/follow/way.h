/* SPDX-License-Identifier: GPL-2.0 */
/* One direction that is followed: its shaper, its controller, and what dynprioctl is told. */
#ifndef DYNPRIO_FOLLOW_WAY_H
#define DYNPRIO_FOLLOW_WAY_H

#include "control.h"
#include "setup/conf.h"
#include "shaper.h"

/* Start from all zeroes. */
struct way {
	enum direction direction;
	struct control_limits limits;	/* all 0 if it is not followed */
	bool attached;			/* its shaper is there */
	struct shaper shaper;
	struct control control;
	struct vote vote;		/* of TCP's samples */
	double timed_s;			/* when TCP last gave one */
	double packet_rate;		/* of its shaper, in the last step */
	double stepped_s;

	int status_fd;
	double published_s;
	double delay_sum_s;		/* of the samples since then */
	u32 delays;
};

/* It must not be attached. */
void way_init(struct way *way, const struct conf *conf, enum direction direction);

/* @dev is the one that has the qdisc, and @line the one that it is for. Returns way->attached. */
bool way_attach(struct way *way, const struct device *dev, const struct device *line);
void way_detach(struct way *way);

/* Whether it carries enough that the line might be full. */
bool way_is_busy(const struct way *way);

/* Whether TCP has lately told it nothing. */
bool way_is_blind(const struct way *way, double now_s);

/*
 * Reads the shaper, and gives it a new rate. @round_trip is a probe's sample, for want of TCP's,
 * or NULL. It detaches if the shaper has gone.
 */
void way_step(struct way *way, const struct delay_sample *round_trip, double now_s);

#endif
