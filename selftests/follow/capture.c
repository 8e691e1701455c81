// SPDX-License-Identifier: GPL-2.0
/*
 * follow-capture FILE: the controller, on the timestamps of an Ethernet capture that was made at
 * one of its hosts. The traffic cannot react, and its line is taken to be far faster than it.
 *
 * It prints the number of samples; of flows whose clock, by a least-squares fit, runs at a usual
 * rate; of those for which the reader found another; and the lowest rate, as a part of the start.
 */
#include <err.h>
#include <math.h>
#include <pcap.h>
#include <stdlib.h>

#include "../common/headers.h"
#include "setup/follow/control.h"
#include "setup/follow/timestamps.h"

static const struct control_limits limits = { 12500, 12.5e6, 125e6 };

/* By the flow's place in struct timestamps. */
static struct fit {
	u32 flow, first_tsval;
	double first_s, last_s, n, x, y, xx, xy;
} fits[TIMESTAMP_FLOWS];

static struct timestamps stamps;
static struct vote votes[2];
static struct control controls[2];
static double bytes[2], least = INFINITY;
static u32 samples;

static void add_to_fit(const struct segment *segment, double at_s)
{
	struct fit *fit = &fits[segment->flow % TIMESTAMP_FLOWS];
	double x, y;

	if (fit->flow != segment->flow)
		*fit = (struct fit){ segment->flow, segment->tsval, .first_s = at_s };
	x = at_s - fit->first_s;
	y = (s32)(segment->tsval - fit->first_tsval);
	fit->last_s = at_s;
	fit->n++;
	fit->x += x;
	fit->y += y;
	fit->xx += x * x;
	fit->xy += x * y;
}

static void judge_clocks(void)
{
	static const double usual_hz[] = { 100, 250, 1000, 1e6 };
	u32 clocks = 0, wrong = 0, i, k;

	for (i = 0; i < TIMESTAMP_FLOWS; i++) {
		const struct fit *fit = &fits[i];
		double hz = (fit->n * fit->xy - fit->x * fit->y) /
			    (fit->n * fit->xx - fit->x * fit->x);

		if (fit->last_s - fit->first_s < 1 || stamps.flow[i].hash != fit->flow)
			continue;
		for (k = 0; k < ARRAY_SIZE(usual_hz); k++) {
			bool fits_it = fabs(hz / usual_hz[k] - 1) < 0.05;

			clocks += fits_it;
			wrong += fits_it && stamps.flow[i].hz != usual_hz[k];
		}
	}
	printf("clocks=%u\nwrong_clocks=%u\n", clocks, wrong);
}

static void step(double now_s)
{
	u32 way;

	for (way = 0; way < 2; way++) {
		struct reading reading = { .now_s = now_s, .bytes = bytes[way] };

		reading.has_sample = vote_count(&votes[way], now_s, &reading.sample);
		samples += reading.has_sample;
		control_step(&controls[way], &reading);
		if (controls[way].wants_rebase)
			vote_rebase(&votes[way]);
		least = fmin(least, controls[way].rate);
	}
}

/* A packet that has yet to pass a router still has the hop limit that it was given. */
static bool is_outgoing(const u8 *ip)
{
	u8 hops = ip[0] >> 4 == 6 ? ip[7] : ip[8];

	return hops == 64 || hops == 128 || hops == 255;
}

int main(int argc, char **argv)
{
	char error[PCAP_ERRBUF_SIZE] = "usage: follow-capture FILE";
	pcap_t *pcap = argc == 2 ? pcap_open_offline(argv[1], error) : NULL;
	struct pcap_pkthdr *header;
	double stepped_s = 0;
	const u8 *frame;

	if (!pcap || pcap_datalink(pcap) != DLT_EN10MB)
		errx(2, "%s", pcap ? "it is not Ethernet" : error);
	stamps.upload = &votes[0];
	stamps.download = &votes[1];
	control_init(&controls[0], limits, true);
	control_init(&controls[1], limits, false);

	while (pcap_next_ex(pcap, &header, &frame) > 0) {
		double at_s = header->ts.tv_sec + header->ts.tv_usec / 1e6;
		struct segment segment;
		bool outgoing;

		if (header->caplen < ETH_HLEN + IPV4_HLEN || header->len < header->caplen)
			continue;
		for (stepped_s = fmax(stepped_s, at_s - 60); stepped_s + CONTROL_PERIOD_S < at_s;)
			step(stepped_s += CONTROL_PERIOD_S);
		outgoing = is_outgoing(frame + ETH_HLEN);
		bytes[!outgoing] += header->len;
		if (!segment_read(frame + ETH_HLEN, header->caplen - ETH_HLEN,
				  header->len - ETH_HLEN, outgoing, 1, &segment))
			continue;
		timestamps_see(&stamps, &segment, at_s);
		if (!outgoing)
			add_to_fit(&segment, at_s);
	}
	judge_clocks();
	printf("samples=%u\nleast_part=%.4f\n", samples, least / limits.usual);
	return 0;
}
