// SPDX-License-Identifier: GPL-2.0
/*
 * The rate control of a video call or a cloud game. Ten times a second it looks at what has
 * arrived. If that waited in a queue, it goes below the rate that got through. Otherwise it
 * rises by 15% a second.
 */
#include <math.h>

#include "workload.h"

#define REPORT_S	0.1
#define TOO_LONG_S	0.025	/* a mean wait, over the least delay ever seen */
#define BACK_OFF	0.85
#define RISE_PER_S	1.15
#define SPREAD		0.3	/* an encoder misses a frame's size by up to this part */
#define LEAST_PART	0.05	/* of its greatest rate */

struct control {
	double mbit;
	double owed_packets;	/* the fraction that the last frame left over */
	double least_delay_s;

	/* Since the last report. */
	double since_s;
	double sum_of_delays_s;
	long arrivals;
};

static struct control *control_of(struct activity *a)
{
	if (!a->state) {
		struct control *control = allocate(sizeof(*control));

		*control = (struct control){
			.mbit = a->mbit, .least_delay_s = INFINITY, .since_s = a->start_s,
		};
		a->state = control;
	}
	return a->state;
}

static void adapt(struct activity *a, struct control *control, double span_s)
{
	double wait_s = control->sum_of_delays_s / control->arrivals - control->least_delay_s;
	double arrived_mbit = control->arrivals * a->len * 8e-6 / span_s;

	if (wait_s > TOO_LONG_S)
		control->mbit = fmin(control->mbit, BACK_OFF * arrived_mbit);
	else
		control->mbit *= pow(RISE_PER_S, span_s);
	control->mbit = fmin(fmax(control->mbit, LEAST_PART * a->mbit), a->mbit);
}

void adaptive_arrival(struct activity *a, double sent_s, double arrived_s)
{
	struct control *control = control_of(a);

	control->least_delay_s = fmin(control->least_delay_s, arrived_s - sent_s);
	control->sum_of_delays_s += arrived_s - sent_s;
	control->arrivals++;
	if (arrived_s - control->since_s < REPORT_S)
		return;
	adapt(a, control, arrived_s - control->since_s);
	control->since_s = arrived_s;
	control->sum_of_delays_s = 0;
	control->arrivals = 0;
}

/* How many the next frame has. */
int adaptive_packets(struct activity *a)
{
	struct control *control = control_of(a);
	double mbit = control->mbit * (1 + SPREAD * (2 * uniform(&a->random) - 1));
	double packets = control->owed_packets + mbit * 1e6 / 8 / a->per_s / a->len;

	control->owed_packets = packets - floor(packets);
	return packets;
}
