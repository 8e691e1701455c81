/* SPDX-License-Identifier: GPL-2.0 */
/* The traffic that a plan is for: described by flags, captured, or passing through a qdisc. */
#ifndef DYNPRIOCTL_PLAN_SOURCE_H
#define DYNPRIOCTL_PLAN_SOURCE_H

#include "ctl/replay/capture_traffic.h"
#include "theory/predict/question.h"

enum {
	FLAG_CAPTURE = TRAFFIC_FLAGS,
	FLAG_FILTER,
	FLAG_MTU,
	FLAG_DEV,
	FLAG_DURATION,
	FLAG_RATIOS,
	FLAG_WAITS,
	FLAG_JSON,
};

struct source {
	enum { FROM_FLAGS, FROM_CAPTURE, FROM_DEVICE } kind;
	struct dynprio_request options;	/* to be printed, once they have their slopes */
	struct question question;	/* with those options */
	struct capture_traffic *capture;
	double fifo_us[DYNPRIO_MAX_CLASSES];	/* a capture's waits under equal slopes */
	u64 packets;			/* that were measured */
	u64 drops;
	bool unsettled;			/* the last simulation was still drifting */
};

/* @wish_flag gave @classes values. */
void source_read(const struct cli_args *args, const char *wish_flag, u32 classes,
		 struct source *source);
void source_free(struct source *source);

/* The same packets on a link of another rate. */
struct source source_at_rate(const struct source *source, double rate);
void source_set_slopes(struct source *source, const double *slopes);
/* Replays or simulates. A class that sends nothing gets NAN. Sets source->drops. */
void source_measure(struct source *source, u64 packets, double *wait_us);

#endif
