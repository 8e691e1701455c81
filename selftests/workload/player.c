// SPDX-License-Identifier: GPL-2.0
/*
 * A film's player. It fetches a segment whenever its buffer has room for one, all on one
 * connection, in the best quality that its recent throughput allows. Segments are timed.
 */
#include <math.h>
#include <stdio.h>

#include "workload.h"

#define SEGMENT_S	2
#define BUFFER_S	6
#define SAFETY		0.8	/* the part of its throughput that it dares to use */

static const double qualities_mbit[] = { 0.3, 0.75, 1.2, 1.8, 3, 4.5, 6, 8, 12, 16, INFINITY };

struct player {
	struct connection *connection;
	double quality_mbit;	/* of the segment under way */
	double throughput_mbit;
	double empty_s;		/* when the buffer runs out; 0 until the film has begun */

	/* Of the measured time. */
	double stalled_s;
	double sum_of_qualities_mbit;
};

static double choose_quality(double throughput_mbit)
{
	const double *quality = qualities_mbit;

	while (quality[1] <= SAFETY * throughput_mbit)
		quality++;
	return *quality;
}

/* The measured part of the stall, if any, that a segment ends by arriving at @time_s. */
static double stall_s(const struct player *player, double time_s)
{
	return player->empty_s ? fmax(fmin(time_s, to_s) - fmax(player->empty_s, from_s), 0) : 0;
}

static void fetch_segment(void *owner);

static void segment_arrived(void *owner, double begun_s)
{
	struct activity *a = owner;
	struct player *player = a->state;
	double time_s = now_s(), mbit = player->quality_mbit * SEGMENT_S / (time_s - begun_s);

	record(a, begun_s, time_s);
	player->throughput_mbit = player->empty_s ? (player->throughput_mbit + mbit) / 2 : mbit;
	player->stalled_s += stall_s(player, time_s);
	player->empty_s = fmax(player->empty_s, time_s) + SEGMENT_S;
	if (time_s < to_s)
		call_at(player->empty_s - (BUFFER_S - SEGMENT_S), fetch_segment, a);
}

static void fetch_segment(void *owner)
{
	struct activity *a = owner;
	struct player *player = a->state;

	player->quality_mbit = a->mbit ?: choose_quality(player->throughput_mbit);
	if (measured(now_s())) {
		a->begun++;
		player->sum_of_qualities_mbit += player->quality_mbit;
	}
	fetch(player->connection, player->quality_mbit * 1e6 / 8 * SEGMENT_S, segment_arrived, a);
}

static void player_begin(struct activity *a)
{
	struct player *player = a->state;

	player->connection = connection_open(a, 0);
	fetch_segment(a);
}

static void player_listen(struct activity *a)
{
	a->flows = 1;
	a->per_s = 0;
	a->state = allocate(sizeof(struct player));
	connection_listen(a);
}

static void player_report(const struct activity *a)
{
	const struct player *player = a->state;

	printf("%s.stalled_s=%.3f\n", a->name, player->stalled_s + stall_s(player, to_s));
	if (a->begun)
		printf("%s.quality_mbit=%.3f\n", a->name, player->sum_of_qualities_mbit / a->begun);
}

const struct model player_model = { "player", player_listen, player_begin, player_report };
