// SPDX-License-Identifier: GPL-2.0
/*
 * follow-model KEY=VALUE...: the controller and its readers of timestamps, against a model of a
 * line. Packets enter a FIFO at the controller's rate, for each of the servers in turn. The keys
 * are those of struct scene. Trouble starts at TROUBLE_S.
 *
 * It prints least_mbit, the lowest rate since then; near_s, when the rate was first within 15% of
 * the capacity; and of the last 10 s, used_percent and wait_ms, the mean wait on the way.
 */
#include <err.h>
#include <math.h>
#include <stdio.h>

#include "../common/seeded.h"
#include "setup/follow/control.h"
#include "setup/follow/timestamps.h"

#define TROUBLE_S	10
#define BUFFER_S	2
#define JITTER_S	0.1
#define JUDGED_S	10
#define PACKET		1514
#define PAYLOAD		1448
#define TAPPED_PER_S	2000
#define MAX_SERVERS	16
#define MAX_PENDING	200000
#define BYTES(mbit)	((mbit) * 125000)

static struct scene {
	double up;			/* 1: the upload */
	double mbit, start, least, most, rtt_ms, seconds, servers, seed;
	double hz, ppm;			/* the servers' clocks */
	double ack_delay_ms;		/* for which a lone segment's ACK is held back */
	double demand;			/* Mbit/s that the senders want */
	double then_mbit, route_ms;	/* the capacity, and what the path gains, in trouble */
	double jitter_ms, calm_s;	/* the path adds up to this, until calm_s */
	double liar, liar_ms;		/* one clock loses this part, or up to that */
	double idle_s, outage_s, blind_s;	/* no demand; all is lost; no timestamps */
	double hole_s;			/* a segment is missing, so ACKs tell only by SACK */
} scene = {
	.mbit = 10, .start = 8, .least = 1, .most = 100, .rtt_ms = 40, .seconds = 30, .servers = 3,
	.seed = 1, .hz = 1000, .ack_delay_ms = 40, .demand = INFINITY, .calm_s = INFINITY,
};

#define KEY(name)	{ #name, &scene.name }

static const struct {
	const char *name;
	double *value;
} keys[] = {
	KEY(up), KEY(mbit), KEY(start), KEY(least), KEY(most), KEY(rtt_ms), KEY(seconds),
	KEY(servers), KEY(seed), KEY(hz), KEY(ppm), KEY(ack_delay_ms), KEY(demand), KEY(then_mbit),
	KEY(route_ms), KEY(liar), KEY(liar_ms), KEY(idle_s), KEY(outage_s), KEY(blind_s),
	KEY(hole_s), KEY(jitter_ms), KEY(calm_s),
};

static struct server {
	u32 sent, acked, clock_offset;
	u32 unacked;		/* the end of a segment that waits for its ACK, or 0 */
	double unacked_s;
} servers[MAX_SERVERS];

/* What the tap has yet to see. */
static struct sighting {
	double at_s;
	struct segment segment;
} pending[MAX_PENDING];
static size_t pending_count;

static struct timestamps stamps;
static struct vote votes[2];
static struct control control;
static double line_free_s, passed_bytes, judged_bytes, judged_wait_s;

static bool lasts(double length_s, double now_s)
{
	return now_s >= TROUBLE_S && now_s < TROUBLE_S + length_s;
}

static double capacity(double now_s)
{
	return BYTES(now_s >= TROUBLE_S && scene.then_mbit ? scene.then_mbit : scene.mbit);
}

/* When a packet reaches the FIFO. The path's delay is drawn anew each JITTER_S, and keeps order. */
static double after_jitter(double now_s)
{
	static double delay_s, next_draw_s, last_s;

	if (now_s >= next_draw_s) {
		delay_s = now_s < scene.calm_s ? scene.jitter_ms * below(1000) / 1e6 : 0;
		next_draw_s = now_s + JITTER_S;
	}
	last_s = fmax(last_s, now_s + delay_s);
	return last_s;
}

static u32 stamp(u32 server, double now_s)
{
	double clock_s = now_s * (1 + scene.ppm / 1e6);

	if (!server && now_s >= TROUBLE_S)
		clock_s -= (now_s - TROUBLE_S) * scene.liar + scene.liar_ms * below(1000) / 1e6;
	return servers[server].clock_offset + (u64)(clock_s * scene.hz);
}

static void sight(double at_s, u32 server, struct segment segment)
{
	if (pending_count == MAX_PENDING)
		errx(EXIT_FAILURE, "too many packets are under way");
	segment.flow = server + 1;
	segment.peer = server + 1;
	pending[pending_count++] = (struct sighting){ at_s, segment };
}

static void acknowledge(u32 server, u32 end, double at_s)
{
	bool has_hole = lasts(scene.hole_s, at_s);

	if (!has_hole)
		servers[server].acked = end;
	sight(at_s + scene.rtt_ms / 2e3, server, (struct segment){
		.ack = servers[server].acked, .has_sack = has_hole, .sack = end,
		.tsval = stamp(server, at_s),
	});
	servers[server].unacked = 0;
}

static void receive_upload(u32 index, double at_s)
{
	struct server *server = &servers[index];
	double overdue_s = server->unacked_s + scene.ack_delay_ms / 1e3;

	if (server->unacked && overdue_s < at_s)
		acknowledge(index, server->unacked, overdue_s);
	if (server->unacked) {
		acknowledge(index, server->sent, at_s);
	} else {
		server->unacked = server->sent;
		server->unacked_s = at_s;
	}
}

static void send_packet(u32 server, double now_s)
{
	double path_s = (scene.rtt_ms / 2 + (now_s >= TROUBLE_S ? scene.route_ms : 0)) / 1e3;
	struct segment segment = { .outgoing = scene.up, .payload = PAYLOAD };

	segment.end = servers[server].sent += PAYLOAD;
	if (scene.up)
		sight(now_s, server, segment);
	if (lasts(scene.outage_s, now_s) || line_free_s > now_s + BUFFER_S)
		return;
	line_free_s = fmax(line_free_s, scene.jitter_ms ? after_jitter(now_s) : now_s);
	if (now_s >= scene.seconds - JUDGED_S) {
		judged_bytes += PACKET;
		judged_wait_s += line_free_s - now_s;
	}
	line_free_s += PACKET / capacity(line_free_s);
	segment.tsval = stamp(server, now_s);
	if (scene.up)
		receive_upload(server, line_free_s + path_s);
	else
		sight(line_free_s + path_s, server, segment);
}

static int latest_first(const void *a, const void *b)
{
	double x = ((const struct sighting *)a)->at_s, y = ((const struct sighting *)b)->at_s;

	return (x < y) - (x > y);
}

static void step(double now_s, bool held_back)
{
	struct reading reading = { .now_s = now_s, .held_back = held_back };
	struct vote *vote = &votes[!scene.up];

	qsort(pending, pending_count, sizeof(*pending), latest_first);
	for (; pending_count && pending[pending_count - 1].at_s <= now_s; pending_count--) {
		const struct sighting *next = &pending[pending_count - 1];

		passed_bytes += next->segment.payload ? PACKET : 0;
		/* The tap passes only so many. */
		if (!lasts(scene.blind_s, now_s) &&
		    (!next->segment.outgoing || below(control.rate / PACKET + 1) < TAPPED_PER_S))
			timestamps_see(&stamps, &next->segment, next->at_s);
	}
	reading.bytes = passed_bytes;
	reading.has_sample = vote_count(vote, now_s, &reading.sample);
	control_step(&control, &reading);
	if (control.wants_rebase)
		vote_rebase(vote);
}

static void read_key(char *word)
{
	const char *name = strsep(&word, "=");
	size_t i;

	for (i = 0; word && i < ARRAY_SIZE(keys); i++) {
		if (!strcmp(name, keys[i].name)) {
			*keys[i].value = atof(word);
			return;
		}
	}
	errx(2, "bad key \"%s\"", name);
}

int main(int argc, char **argv)
{
	double now_s, next_s = 1, least = INFINITY, near_s = INFINITY;
	u32 packets = 0, i;

	while (*++argv)
		read_key(*argv);
	seed_random(scene.seed);
	for (i = 0; i < MAX_SERVERS; i++)
		servers[i].clock_offset = random32();
	stamps.upload = &votes[0];
	stamps.download = &votes[1];
	control_init(&control, (struct control_limits){ BYTES(scene.least), BYTES(scene.start),
							BYTES(scene.most) }, scene.up);

	for (now_s = 1; now_s < scene.seconds; now_s += CONTROL_PERIOD_S) {
		bool idle = lasts(scene.idle_s, now_s);

		for (; next_s <= now_s; next_s += PACKET / fmin(control.rate, BYTES(scene.demand)))
			if (!idle)
				send_packet(packets++ % min_t(u32, scene.servers, MAX_SERVERS),
					    next_s);
		step(now_s, !idle && control.rate < BYTES(scene.demand));
		if (now_s >= TROUBLE_S)
			least = fmin(least, control.rate);
		if (fabs(control.rate / capacity(now_s) - 1) <= 0.15)
			near_s = fmin(near_s, now_s - 1);
	}
	printf("least_mbit=%.3f\nlast_mbit=%.3f\nnear_s=%.3f\n", least / BYTES(1),
	       control.rate / BYTES(1), fmin(near_s, scene.seconds));
	printf("used_percent=%.2f\nwait_ms=%.2f\n", 100 * judged_bytes / JUDGED_S / capacity(now_s),
	       1e3 * judged_wait_s * PACKET / judged_bytes);
	return 0;
}
