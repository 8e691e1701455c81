// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "control.h"

static double T(const char *name, double value)
{
	return getenv(name) ? atof(getenv(name)) : value;
}

#define PACKET_BYTES	1514

#define WINDOW_S	T("WINDOW", 0.1)
#define WINDOW_PACKETS	12
#define FULL_S		T("FULL", 0.003)
#define DRAIN_S		T("DRAIN", 0.3)
#define DEEPEST_CUT	0.5
#define RESUME		T("RESUME", 0.97)
#define RISE		T("RISE", 0.15)
#define RISE_GROWTH	T("GROWTH", 1.5)
#define FASTEST_RISE	T("FASTEST", 2)
#define FALL		T("FALL", 8)
#define HELD_S		T("HELD", 0.06)
#define SILENCE_S	1.0
#define RETURN_S	10.0
#define LONGEST_RISE_S	2.0
#define MOST_WANDER_S	0.015
#define WANDER_FADE_S	20.0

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
	return fmax(WINDOW_S, WINDOW_PACKETS * PACKET_BYTES / control->rate);
}

double control_load(const struct control *control)
{
	return control->passed.count ? curve_rate(&control->passed, window_s(control)) : 0;
}

/* An upload's packet leaves the line later by its delay, and all that entered before it has too. */
static void measure(struct control *control, const struct reading *reading)
{
	const struct delay_sample *sample = &reading->sample;

	control->sampled_s = reading->now_s;
	control->delay_s = sample->delay_s;
	if (control->at_entry)
		curve_add(&control->left, (struct point){ sample->at_s + sample->delay_s,
							  curve_at(&control->passed, sample->at_s) });
	control->delivered = curve_rate(control->at_entry ? &control->left : &control->passed,
					window_s(control));
}

static double tolerance_s(const struct control *control)
{
	return FULL_S + PACKET_BYTES / control->rate + control->wander_s;
}

static bool is_ours(struct control *control, double now_s, double step_s)
{
	struct episode *episode = &control->episode;
	double delay_s = control->delay_s;

	if (fabs(delay_s - episode->peak_s) > fmax(0.003, 0.15 * episode->peak_s)) {
		if (delay_s < episode->peak_s)
			episode->began_s = now_s;
		episode->peak_s = delay_s;
		episode->peak_at_s = now_s;
		episode->capacity = control->delivered;
		episode->drained_s = 0;
	}
	episode->capacity = fmax(episode->capacity, control->delivered);
	episode->drained_s += step_s * (1 - control->delivered / episode->capacity);
	if (now_s - episode->began_s > LONGEST_RISE_S + delay_s)
		return false;
	return now_s - episode->peak_at_s < 0.3 + delay_s ||
	       episode->drained_s < 0.01 + 0.5 * delay_s;
}

static void line_is_full(struct control *control, double now_s, double step_s)
{
	struct episode *episode = &control->episode;
	double wanted = control->delivered * fmax(DEEPEST_CUT, 1 - control->delay_s / DRAIN_S);

	if (!episode->began_s)
		*episode = (struct episode){
			.began_s = now_s, .rate_before = control->rate, .peak_at_s = now_s,
		};
	control->clear_s = 0;
	if (is_ours(control, now_s, step_s)) {
		control->rate = fmax(wanted, control->rate * exp(-FALL * step_s));
		return;
	}
	control->rate = episode->rate_before;
	control->wander_s = fmin(control->wander_s + control->delay_s / 2, MOST_WANDER_S);
	control->wants_rebase = true;
	*episode = (struct episode){};
}

static void line_is_clear(struct control *control, double now_s, double step_s)
{
	if (control->episode.began_s) {
		control->rate = fmax(control->rate, RESUME * control->delivered);
		control->episode = (struct episode){};
	}
	if (now_s - control->held_back_s > HELD_S)
		return;
	control->clear_s += step_s;
	control->rate *= 1 + step_s * fmin(RISE + RISE_GROWTH * control->clear_s * control->clear_s,
					   FASTEST_RISE);
}

void control_step(struct control *control, const struct reading *reading)
{
	const struct control_limits *limits = &control->limits;
	double now_s = reading->now_s;
	double step_s = control->passed.count ? now_s - point_before(&control->passed, 0)->at_s : 0;

	control->wants_rebase = false;
	control->wander_s *= exp(-step_s / WANDER_FADE_S);
	curve_add(&control->passed, (struct point){ now_s, reading->bytes });
	if (reading->held_back)
		control->held_back_s = now_s;

	if (reading->has_sample) {
		double since_s = fmin(now_s - control->sampled_s, 4 * CONTROL_PERIOD_S);

		measure(control, reading);
		if (control->delay_s <= tolerance_s(control))
			line_is_clear(control, now_s, since_s);
		else if (control->delivered >= limits->least / 2)
			line_is_full(control, now_s, since_s);
	}
	if (now_s - control->sampled_s > SILENCE_S)
		control->episode = (struct episode){};
	if (now_s - control->sampled_s > SILENCE_S ||
	    (now_s - control->held_back_s > SILENCE_S && !control->episode.began_s)) {
		control->rate *= pow(limits->usual / control->rate, 1 - exp(-step_s / RETURN_S));
		control->clear_s = 0;
	}
	control->rate = fmin(fmax(control->rate, limits->least), limits->most);
}
