// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "control.h"

#define PACKET_BYTES	1514

/* A rate is measured over this long, or on a slow line over this many packets. */
#define WINDOW_S	0.075
#define WINDOW_PACKETS	12

/* The line is full if its delay is above this, plus one packet's time. Clocks tick once a ms. */
#define FULL_S		0.003

/* Under a light load, a delay below this is more likely jitter, or one sender's burst. */
#define LIGHT_LOAD	0.5
#define LIGHT_WINDOW_S	0.5
#define LIGHT_FULL_S	0.05

/* A queue is drained within this time, but at no less than this part of the capacity. */
#define DRAIN_S		0.2
#define DEEPEST_CUT	0.5

/*
 * The capacity has fallen if the queue is this long, and only that part of what the line carried
 * just before comes out. A fall that is over sooner than FALL_S counts for less. Falls fade from
 * memory, and each beyond the first adds to the headroom.
 */
#define LONG_QUEUE_S	0.02
#define FALL		0.9
#define FALL_S		0.4
#define BEFORE_S	0.4
#define FALLS_MEMORY_S	8.0
#define HEADROOM	0.75

/* These are natural logarithms, for each second. The rate can fall to a quarter in 170 ms. */
#define FASTEST_FALL	8.0
#define FASTEST_RISE	2.0

/* After t seconds without trouble it rises by RISE + GROWTH * t^2, and so fourfold in 1.1 s. */
#define RISE		0.3
#define GROWTH		3.0

/*
 * Where delayed ACKs may hide a queue, an overshoot shows late, and looks like a fall. This much
 * doubt halves the fastest rise.
 */
#define HIDDEN_S	0.015

/*
 * A queue that never empties would become part of the baselines. So now and then the rate dips to
 * this part of the capacity. If the baselines then fall, no samples come until they have settled.
 */
#define DIP		0.9
#define DIP_S		0.15
#define DIP_EVERY_S	8.0

/*
 * A queue also hides in what is allowed for jitter. Draining it takes ten times that allowance.
 * The dip lasts longer by this many, so that a quiet spell can show that the jitter has ended.
 */
#define DIP_JITTERS	18

/* There is demand if the shaper has held a packet this lately, and the load is this part of it. */
#define DEMAND_S	0.06
#define DEMAND_LOAD	0.7

/* After this long without demand or samples, the rate returns with that time constant. */
#define SILENCE_S	1.0
#define RETURN_S	10.0

/* A delay that changes by less than this part is level. */
#define LEVEL		0.15

/* A cut has shown its effect after a long round trip. No queue of ours grows for longer. */
#define ROUND_TRIP_S	0.3
#define LONGEST_GROWTH_S	2.0

void control_init(struct control *control, struct control_limits limits, bool at_entry)
{
	*control = (struct control){ .limits = limits, .at_entry = at_entry, .rate = limits.usual };
}

static const struct point *point_before(const struct curve *curve, u32 back)
{
	return &curve->point[(curve->count - 1 - back) % CONTROL_HISTORY];
}

static void curve_add(struct curve *curve, struct point point)
{
	if (!curve->count || point.at_s > point_before(curve, 0)->at_s)
		curve->point[curve->count++ % CONTROL_HISTORY] = point;
}

/* The curve must have a point. Outside of what it remembers, it is flat. */
static double curve_at(const struct curve *curve, double at_s)
{
	const struct point *later = point_before(curve, 0), *earlier;
	u32 back;

	for (back = 1; back < curve->count && back < CONTROL_HISTORY && at_s < later->at_s;
	     back++, later = earlier) {
		earlier = point_before(curve, back);
		if (earlier->at_s <= at_s)
			return earlier->bytes + (later->bytes - earlier->bytes) *
			       (at_s - earlier->at_s) / (later->at_s - earlier->at_s);
	}
	return later->bytes;
}

/* Over its last @window_s. */
static double curve_rate(const struct curve *curve, double window_s)
{
	const struct point *last = point_before(curve, 0);

	return (last->bytes - curve_at(curve, last->at_s - window_s)) / window_s;
}

static double window_s(const struct control *control)
{
	return fmax(fmax(WINDOW_S, jitter_window_s(&control->jitter)),
		    WINDOW_PACKETS * PACKET_BYTES / control->rate);
}

double control_load(const struct control *control)
{
	return control->passed.count ? curve_rate(&control->passed, window_s(control)) : 0;
}

static const struct curve *line_exit(const struct control *control)
{
	return control->at_entry ? &control->left : &control->passed;
}

/* An upload's packet leaves the line later by its delay, and all that entered before it has too. */
static void measure(struct control *control, const struct reading *reading)
{
	const struct delay_sample *sample = &reading->sample;

	control->sampled_s = reading->now_s;
	control->delay_s = sample->delay_s;
	control->hidden_s = sample->hidden_s;
	if (control->at_entry)
		curve_add(&control->left, (struct point){
			sample->at_s + sample->delay_s, curve_at(&control->passed, sample->at_s)
		});
	control->delivered = curve_rate(line_exit(control), window_s(control));
}

static double least_tolerance_s(const struct control *control)
{
	return FULL_S + PACKET_BYTES / control->rate;
}

static double tolerance_s(const struct control *control)
{
	bool light = !control->episode.began_s &&
		     curve_rate(&control->passed, LIGHT_WINDOW_S) < LIGHT_LOAD * control->rate;

	return least_tolerance_s(control) +
	       fmax(light ? LIGHT_FULL_S : 0, control->jitter.allowance_s);
}

/* Whether the delay moves as a queue of ours would. A level one falls once less is sent. */
static bool responds(struct control *control, double now_s, double step_s)
{
	struct episode *episode = &control->episode;
	double delay_s = control->delay_s;

	if (fabs(delay_s - episode->level_s) > fmax(FULL_S, LEVEL * episode->level_s)) {
		if (delay_s < episode->level_s)
			episode->began_s = now_s;
		episode->level_s = delay_s;
		episode->level_since_s = now_s;
		episode->capacity = 0;
		episode->drained_s = 0;
	}
	episode->capacity = fmax(episode->capacity, control->delivered);
	episode->drained_s += step_s * (1 - control->delivered / episode->capacity);
	if (now_s - episode->began_s > LONGEST_GROWTH_S + delay_s)
		return false;
	return now_s - episode->level_since_s < ROUND_TRIP_S + delay_s ||
	       episode->drained_s < 3 * FULL_S + delay_s / 2;
}

/* If the cuts turn out to have been for jitter, the capacity has not fallen after all. */
static void watch_for_jitter(struct control *control, double step_s)
{
	double from = jitter_judge_cut(&control->jitter, control->rate, control->limits.least,
				       step_s);

	if (!from)
		return;
	control->falls = 0;
	if (jitter_heavy_s(&control->jitter))
		control->rate = from;
}

static void count_fall(struct control *control, double step_s)
{
	struct episode *episode = &control->episode;
	double more = fmin(step_s / FALL_S, 1 - episode->fall);

	if (control->delay_s < tolerance_s(control) + LONG_QUEUE_S ||
	    control->hidden_s > HIDDEN_S ||
	    control->delivered >= FALL * episode->delivered_before)
		return;
	episode->fall += more;
	control->falls += more;
}

/* What the line has lately delivered, less the headroom. */
static double safe_rate(const struct control *control)
{
	return control->delivered / (1 + HEADROOM * fmax(control->falls - 1, 0));
}

static void line_is_full(struct control *control, double now_s, double step_s)
{
	struct episode *episode = &control->episode;
	double queue_s = control->delay_s - jitter_heavy_s(&control->jitter);
	double wanted = safe_rate(control) * (1 - queue_s / DRAIN_S);

	if (!episode->began_s) {
		*episode = (struct episode){
			.began_s = now_s, .rate_before = control->rate,
			.delivered_before = curve_rate(line_exit(control), BEFORE_S),
		};
		jitter_episode_starts(&control->jitter, control->rate);
	}
	control->clear_s = 0;
	control->dip.capacity = 0;
	if (responds(control, now_s, step_s)) {
		wanted = fmax(wanted, DEEPEST_CUT * episode->capacity);
		control->rate = fmax(wanted, control->rate * exp(-FASTEST_FALL * step_s));
		count_fall(control, step_s);
		watch_for_jitter(control, step_s);
	} else {
		control->rate = episode->rate_before;
		control->wants_rebase = true;
		*episode = (struct episode){};
	}
}

static void end_episode(struct control *control, double now_s)
{
	control->rate = fmax(control->rate, safe_rate(control));
	control->episode = (struct episode){};
	if (now_s - control->dip.until_s < DIP_EVERY_S)
		return;
	control->dip.until_s = now_s + DIP_S + DIP_JITTERS * jitter_heavy_s(&control->jitter);
	control->dip.capacity = control->rate;
	control->rate *= DIP;
}

static void line_is_clear(struct control *control, double now_s, double step_s)
{
	double fastest = FASTEST_RISE / (1 + pow(control->hidden_s / HIDDEN_S, 2));

	if (control->episode.began_s)
		end_episode(control, now_s);
	/* The jitter is plainly still there, and no queue hides it, so no dip is needed. */
	if (jitter_heavy_s(&control->jitter) && control->jitter.leapt)
		control->dip.until_s = now_s;
	if (now_s < control->dip.until_s)
		return;
	control->rate = fmax(control->rate, control->dip.capacity);
	control->dip.capacity = 0;
	if (now_s - control->held_back_s > DEMAND_S || control_fullness(control) < DEMAND_LOAD)
		return;
	control->clear_s += step_s;
	control->rate *= 1 + step_s * fmin(RISE + GROWTH * control->clear_s * control->clear_s,
					   fastest);
}

static void react(struct control *control, double now_s, double step_s)
{
	double over_s;

	jitter_see(&control->jitter, control->delay_s,
		   control->delay_s <= least_tolerance_s(control), step_s);
	over_s = control->delay_s - tolerance_s(control);
	if (!control->episode.began_s && jitter_waits_out(&control->jitter, over_s, now_s))
		control->clear_s = 0;
	else if (over_s <= 0)
		line_is_clear(control, now_s, step_s);
	else if (control->delivered >= control->limits.least / 2)
		line_is_full(control, now_s, step_s);
}

void control_step(struct control *control, const struct reading *reading)
{
	const struct control_limits *limits = &control->limits;
	double now_s = reading->now_s;
	double step_s = control->passed.count ? now_s - point_before(&control->passed, 0)->at_s : 0;

	control->wants_rebase = false;
	control->falls *= exp(-step_s / FALLS_MEMORY_S);
	curve_add(&control->passed, (struct point){ now_s, reading->bytes });
	if (reading->held_back)
		control->held_back_s = now_s;

	if (reading->has_sample) {
		double since_s = fmin(now_s - control->sampled_s, 4 * CONTROL_PERIOD_S);

		measure(control, reading);
		react(control, now_s, since_s);
	}
	if (control->dip.capacity && now_s - control->dip.until_s < RETURN_S)
		step_s = 0;
	if (now_s - control->sampled_s > SILENCE_S)
		control->episode = (struct episode){};
	if (now_s - control->sampled_s > SILENCE_S ||
	    (now_s - control->held_back_s > SILENCE_S && !control->episode.began_s)) {
		control->rate *= pow(limits->usual / control->rate, 1 - exp(-step_s / RETURN_S));
		control->clear_s = 0;
	}
	control->rate = fmin(fmax(control->rate, limits->least), limits->most);
}
