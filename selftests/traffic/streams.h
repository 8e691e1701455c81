/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Plays streams of packets into a device, and measures each packet's wait from
 * outside the qdisc. It shares no code with dynprio. main.c has the usage.
 */
#ifndef TRAFFIC_STREAMS_H
#define TRAFFIC_STREAMS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_STREAMS	32
#define MAX_FRAME	65535
#define MIN_FRAME	46	/* Ethernet, IPv4, UDP and the packet's number */

struct stream {
	const char *name;
	const char *len;
	const char *arrivals;
	const char *encap;
	const char *hex;
	double rate_bps, pps;
	double start_s, stop_s;
	double deadline_s;
	long count;
	long flows;	/* 0: a flow for each packet */
	uint32_t hosts;	/* IPv4 sources, over which the flows are spread */
	uint32_t priority, mark;
	int dscp, ecn;
	int gso;
};

struct packet {
	double arrival_s;	/* planned, and after playing, actual */
	double departure_s;	/* of its last segment */
	double model_s;		/* the model's wait; negative if it dropped the packet */
	uint32_t flow;
	uint32_t order;		/* among the departures */
	uint32_t received_bytes;
	uint16_t len;
	uint16_t segments;	/* 0: lost */
	uint8_t stream;
	uint8_t tos;		/* as received */
};

struct departure {
	double time_s;
	uint32_t len;
};

struct run {
	struct stream stream[MAX_STREAMS];
	int streams;
	struct packet *packet;	/* in order of arrival */
	size_t packets;
	struct departure *departure;
	size_t departures;

	const char *tx, *rx;
	double rate_bps;
	double linger_s;
	double from_s, to_s;	/* the arrivals that the figures cover */
	size_t limit;
	long seed;
	bool no_ethernet;
};

__attribute__((noreturn, format(printf, 1, 2)))
void die(const char *format, ...);
void *grow(void *array, size_t used, size_t size);
double quantity(const char *text);

void parse_stream(struct run *run, char *spec);
void schedule(struct run *run);

size_t build_frame(const struct run *run, size_t id, uint8_t *frame, uint16_t *protocol,
		   size_t *transport);
bool read_frame(const struct run *run, const uint8_t *frame, size_t len, size_t *id, uint8_t *tos);

void play(struct run *run);

void model_discipline(struct run *run, char *spec);
double model_threshold(struct run *run, unsigned int threshold);

void report(struct run *run, bool modelled);
void report_best_threshold(struct run *run);
void write_records(const struct run *run, const char *path);

static inline bool covered(const struct run *run, const struct packet *p)
{
	return p->arrival_s >= run->from_s && p->arrival_s < run->to_s;
}

#endif
