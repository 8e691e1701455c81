// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "vote.h"

/* A baseline rises by this much each second. That is more than two quartz clocks drift apart. */
#define DRIFT		500e-6

/* A baseline is falling if it has lost this much within about that time, which makes 2%. */
#define FALLING_S	0.002
#define FALL_MEMORY_S	0.1

/* Of fewer samples than this, the least may well be a late one. */
#define ENOUGH_SAMPLES	3

/* A peer votes for this long after its last sample. */
#define FRESH_S		0.11

/* One that was this far above the others is not believed on its own for a while. */
#define OUTVOTED_BY_S	0.01
#define DISTRUST_S	1.0

/* After this long without a result, the line is taken to have no queue. */
#define FORGET_S	2.0

void baseline_start(struct baseline *baseline, const struct vote *vote, double least_s,
		    double now_s)
{
	*baseline = (struct baseline){
		.known = true, .generation = vote->generation,
		.least_s = least_s, .updated_s = now_s,
	};
}

double baseline_excess(struct baseline *baseline, const struct vote *vote, double transit_s,
		       double now_s)
{
	double step_s = now_s - baseline->updated_s, least_s;

	/* A path that is new here has the line's queue in its first sample already. */
	if (!baseline->known || baseline->generation != vote->generation) {
		baseline_start(baseline, vote, transit_s - vote->delay_s, now_s);
		step_s = 0;
	}
	least_s = baseline->least_s + DRIFT * step_s;
	baseline->fallen_s = baseline->fallen_s / (1 + fabs(step_s) / FALL_MEMORY_S) +
			     fmax(least_s - transit_s, 0);
	baseline->least_s = fmin(least_s, transit_s);
	baseline->updated_s = now_s;
	return baseline->fallen_s > FALLING_S ? -1 : transit_s - baseline->least_s;
}

/* NULL if all places are taken by peers that are voting. */
static struct voter *find_voter(struct vote *vote, u32 peer)
{
	struct voter *voter, *stalest = vote->voter;

	for (voter = vote->voter; voter < vote->voter + VOTE_PEERS; voter++) {
		if (voter->peer == peer)
			return voter;
		if (voter->heard_s < stalest->heard_s)
			stalest = voter;
	}
	if (stalest->heard_s && vote->now_s - stalest->heard_s < FRESH_S)
		return NULL;
	*stalest = (struct voter){ .peer = peer };
	return stalest;
}

void vote_add(struct vote *vote, u32 peer, struct delay_sample sample)
{
	struct voter *voter = sample.delay_s < 0 ? NULL : find_voter(vote, peer);

	if (!voter)
		return;
	if (vote->now_s - voter->heard_s >= FRESH_S)
		voter->samples[1] = 0;
	if (!voter->samples[0]++ || sample.delay_s <= voter->least[0].delay_s)
		voter->least[0] = sample;
	voter->heard_s = vote->now_s;
}

/* Returns the peer's vote, and readies it for the next round. */
static struct delay_sample end_round(struct voter *voter)
{
	struct delay_sample least = voter->least[0];

	if (!voter->samples[0])
		return voter->least[1];
	if (voter->samples[0] < ENOUGH_SAMPLES && voter->samples[1] &&
	    voter->least[1].delay_s < least.delay_s)
		least = voter->least[1];
	voter->least[1] = voter->least[0];
	voter->samples[1] = voter->samples[0];
	voter->samples[0] = 0;
	return least;
}

struct ballot {
	struct delay_sample sample;
	struct voter *voter;
};

static int by_delay(const void *a, const void *b)
{
	double x = ((const struct ballot *)a)->sample.delay_s;
	double y = ((const struct ballot *)b)->sample.delay_s;

	return (x > y) - (x < y);
}

bool vote_count(struct vote *vote, double now_s, struct delay_sample *result)
{
	struct ballot ballot[VOTE_PEERS];
	double last_heard_s = 0;
	struct voter *voter;
	bool news = false;
	u32 count = 0, i;

	vote->now_s = now_s;
	for (voter = vote->voter; voter < vote->voter + VOTE_PEERS; voter++) {
		if (voter->samples[0])
			voter->heard_s = now_s;
		news |= voter->samples[0];
		last_heard_s = fmax(last_heard_s, voter->heard_s);
		if (voter->heard_s && now_s - voter->heard_s < FRESH_S)
			ballot[count++] = (struct ballot){ end_round(voter), voter };
	}
	if (now_s - last_heard_s > FORGET_S)
		vote->delay_s = 0;
	if (!news || (count == 1 && ballot->voter->outvoted_s &&
		      now_s - ballot->voter->outvoted_s < DISTRUST_S))
		return false;

	qsort(ballot, count, sizeof(*ballot), by_delay);
	*result = ballot[(count + 1) / 4].sample;
	vote->delay_s = result->delay_s;
	for (i = 0; i < count; i++)
		if (ballot[i].sample.delay_s > result->delay_s + OUTVOTED_BY_S)
			ballot[i].voter->outvoted_s = now_s;
	return true;
}

void vote_rebase(struct vote *vote)
{
	*vote = (struct vote){ .now_s = vote->now_s, .generation = vote->generation + 1 };
}
