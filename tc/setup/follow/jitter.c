// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "jitter.h"

/*
 * Delays up to SLIGHT_S are jitter, once they have lasted for SLIDE_S and cut the rate to the part
 * SLIDE. Twice that delay must last four times as long and cut four times as deep.
 */
#define SLIGHT_S	0.025
#define SLIDE_S		0.5
#define SLIDE		0.6
#define RECOVERED	0.9	/* back at this part, the count starts again */

/*
 * A queue grows gradually, unless the line stalls. So longer delays need no more proof than slight
 * ones, once they have gone from level to LEAP_S higher in one sample, LEAPS times.
 */
#define LEAP_S		0.02
#define LEVEL_S		0.003
#define LEAPS		3

/* A line that really loses much of its capacity soon shows more delay than this. */
#define MOST_S		0.11

/* The window is this many times the allowance. */
#define WINDOW		4

/* A delay that exceeds the tolerance by less than this part of heavy jitter may be more of it. */
#define SPIKE		0.5

/* Jitter leaves no spell this long without delay. Otherwise it is forgotten only slowly. */
#define QUIET_S		0.3
#define FADE_S		60.0

void jitter_see(struct jitter *jitter, double delay_s, bool quiet, double step_s)
{
	double rise_s = delay_s - jitter->delay_s;
	bool over;

	jitter->leapt = rise_s > LEAP_S && jitter->rise_s < LEVEL_S;
	jitter->slide.leaps += jitter->leapt;
	jitter->rise_s = rise_s;
	jitter->delay_s = delay_s;

	jitter->quiet_s = quiet ? jitter->quiet_s + step_s : 0;
	over = jitter->quiet_s > QUIET_S;
	jitter->allowance_s *= exp(-step_s / (over ? QUIET_S : FADE_S));
	if (over)
		jitter->slide = (struct slide){};
}

double jitter_heavy_s(const struct jitter *jitter)
{
	return jitter->found_s > SLIGHT_S ? jitter->allowance_s : 0;
}

double jitter_window_s(const struct jitter *jitter)
{
	return WINDOW * jitter_heavy_s(jitter);
}

/*
 * A spike that goes away although no less was sent was jitter, and undoes the fading. It never
 * raises the allowance above what was found, or a standing queue would push that up and up.
 */
bool jitter_waits_out(struct jitter *jitter, double over_s, double now_s)
{
	struct spike *spike = &jitter->spike;

	if (over_s <= 0) {
		jitter->allowance_s = fmax(jitter->allowance_s,
					   fmin(spike->longest_s, jitter->found_s));
	} else if (over_s < SPIKE * jitter_heavy_s(jitter)) {
		spike->began_s = spike->began_s ?: now_s;
		spike->longest_s = fmax(spike->longest_s, jitter->delay_s);
		if (now_s - spike->began_s < jitter_window_s(jitter))
			return true;
	}
	*spike = (struct spike){};
	return false;
}

void jitter_episode_starts(struct jitter *jitter, double rate)
{
	if (rate > RECOVERED * jitter->slide.from)
		jitter->slide = (struct slide){ .leaps = jitter->leapt };
}

double jitter_judge_cut(struct jitter *jitter, double rate, double least_rate, double step_s)
{
	struct slide *slide = &jitter->slide;
	double doubt, from;

	if (jitter->delay_s > MOST_S) {
		*slide = (struct slide){};
		return 0;
	}
	slide->from = fmax(slide->from, rate);
	slide->longest_s = fmax(slide->longest_s, jitter->delay_s);
	slide->full_s += step_s;
	doubt = slide->leaps >= LEAPS ? 1 : pow(fmax(slide->longest_s / SLIGHT_S, 1), 2);
	if (slide->full_s < SLIDE_S * doubt || rate > fmax(SLIDE / doubt * slide->from, least_rate))
		return 0;

	jitter->found_s = slide->longest_s;
	jitter->allowance_s = slide->longest_s;
	from = slide->from;
	*slide = (struct slide){};
	return from;
}
