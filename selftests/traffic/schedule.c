// SPDX-License-Identifier: GPL-2.0
/* From the streams' descriptions to one seeded list of packets. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../common/seeded.h"
#include "streams.h"

/* A stream's next packet, and what it takes to draw the one after. */
struct source {
	const struct stream *stream;
	struct packet next;
	struct packet *trace;
	size_t rows;
	long made;
	double fixed_len, exp_len;
	double gap_s;
	double on_s, off_s, on_until_s;
	bool poisson, replay;
	struct sequence random;
};

static void set_key(struct run *run, struct stream *s, const char *key, const char *value)
{
	if (!strcmp(key, "len"))
		s->len = value;
	else if (!strcmp(key, "arrivals"))
		s->arrivals = value;
	else if (!strcmp(key, "encap"))
		s->encap = value;
	else if (!strcmp(key, "hex"))
		s->hex = value;
	else if (!strcmp(key, "load"))
		s->rate_bps = quantity(value) * run->rate_bps;
	else if (!strcmp(key, "rate"))
		s->rate_bps = quantity(value);
	else if (!strcmp(key, "pps"))
		s->pps = quantity(value);
	else if (!strcmp(key, "start"))
		s->start_s = quantity(value);
	else if (!strcmp(key, "stop"))
		s->stop_s = quantity(value);
	else if (!strcmp(key, "deadline"))
		s->deadline_s = quantity(value);
	else if (!strcmp(key, "count"))
		s->count = quantity(value);
	else if (!strcmp(key, "flows"))
		s->flows = quantity(value);
	else if (!strcmp(key, "hosts"))
		s->hosts = quantity(value);
	else if (!strcmp(key, "priority"))
		s->priority = quantity(value);
	else if (!strcmp(key, "mark"))
		s->mark = quantity(value);
	else if (!strcmp(key, "dscp"))
		s->dscp = quantity(value);
	else if (!strcmp(key, "ecn"))
		s->ecn = quantity(value);
	else if (!strcmp(key, "gso"))
		s->gso = quantity(value);
	else
		die("unknown key \"%s\"", key);
}

void parse_stream(struct run *run, char *spec)
{
	struct stream *s = &run->stream[run->streams];

	if (run->streams++ == MAX_STREAMS)
		die("too many streams");
	*s = (struct stream){
		.name = strsep(&spec, ","), .len = "mix", .arrivals = "poisson", .encap = "ipv4",
		.stop_s = INFINITY, .deadline_s = INFINITY, .count = -1, .flows = 1,
	};
	while (spec) {
		char *value = strsep(&spec, ","), *key = strsep(&value, "=");

		set_key(run, s, key, value ?: "");
	}
}

static double exponential(struct source *src, double mean)
{
	return -mean * log(1 - uniform(&src->random));
}

/* Returns the mean length. */
static double load_trace(struct source *src, const char *path)
{
	FILE *file = fopen(path, "r");
	unsigned int len, flow;
	double time_us, sum = 0;
	char line[256];

	if (!file)
		die("%s: %m", path);
	while (fgets(line, sizeof(line), file)) {
		if (sscanf(line, "%lf,%u,%u", &time_us, &len, &flow) != 3)
			continue;
		src->trace = grow(src->trace, src->rows, sizeof(*src->trace));
		src->trace[src->rows++] = (struct packet){
			.arrival_s = time_us / 1e6, .len = len, .flow = flow,
		};
		sum += len;
	}
	fclose(file);
	if (!src->rows)
		die("%s has no packets", path);
	return sum / src->rows;
}

static double draw_len(struct source *src)
{
	double u = uniform(&src->random);

	if (src->fixed_len)
		return src->fixed_len;
	if (src->exp_len)
		return exponential(src, src->exp_len);
	if (src->trace)
		return src->trace[(size_t)(u * src->rows)].len;
	return u < 0.45 ? 66 : u < 0.53 ? 200 : u < 0.60 ? 576 : 1514;
}

static double draw_arrival(struct source *src)
{
	double time_s = src->next.arrival_s;

	if (src->poisson)
		time_s += exponential(src, src->gap_s);
	else if (src->made)
		time_s += src->gap_s;

	while (src->off_s && time_s > src->on_until_s) {
		double pause_s = exponential(src, src->off_s);

		time_s += pause_s;
		src->on_until_s += pause_s + exponential(src, src->on_s);
	}
	return time_s;
}

static void advance(struct source *src)
{
	const struct stream *s = src->stream;
	struct packet *p = &src->next;
	double len;

	if (src->made == s->count || (src->replay && src->made == (long)src->rows)) {
		p->arrival_s = INFINITY;
		return;
	}
	if (src->replay) {
		p->arrival_s = s->start_s + src->trace[src->made].arrival_s;
		p->flow = src->trace[src->made].flow;
		len = src->trace[src->made].len;
	} else {
		p->arrival_s = draw_arrival(src);
		p->flow = s->flows ? (long)(uniform(&src->random) * s->flows) : src->made;
		len = draw_len(src);
	}
	p->len = s->hex ? 12 + strlen(s->hex) / 2 : fmin(fmax(round(len), MIN_FRAME), MAX_FRAME);
	if (p->arrival_s >= s->stop_s)
		p->arrival_s = INFINITY;
	src->made++;
}

static double set_lengths(struct source *src, const char *len)
{
	if (!strcmp(len, "mix"))
		return 0.45 * 66 + 0.08 * 200 + 0.07 * 576 + 0.40 * 1514;
	if (!strncmp(len, "csv:", 4))
		return load_trace(src, len + 4);
	if (!strncmp(len, "exp:", 4)) {
		/* Raising the shortest to MIN_FRAME adds this much. */
		src->exp_len = quantity(len + 4);
		return MIN_FRAME + src->exp_len * exp(-MIN_FRAME / src->exp_len);
	}
	src->fixed_len = quantity(len);
	return src->fixed_len;
}

static void start(struct source *src, const struct run *run, int index)
{
	const struct stream *s = &run->stream[index];
	double mean_len = set_lengths(src, s->len);
	char on[32], off[32];

	src->stream = s;
	src->random = sequence_from((uint16_t)(run->seed * 7919 + index * 31337) |
				    (run->seed * 257 + index * 40503) << 16);
	src->next.stream = index;
	src->next.arrival_s = s->start_s;
	src->gap_s = s->pps ? 1 / s->pps : 8 * mean_len / s->rate_bps;

	if (sscanf(s->arrivals, "onoff:%31[^:]:%31s", on, off) == 2) {
		src->on_s = quantity(on);
		src->off_s = quantity(off);
		src->on_until_s = s->start_s + exponential(src, src->on_s);
		src->gap_s *= src->on_s / (src->on_s + src->off_s);
		src->poisson = true;
	} else if (!strcmp(s->arrivals, "poisson")) {
		src->poisson = true;
	} else if (!strcmp(s->arrivals, "burst")) {
		src->gap_s = 0;
	} else if (!strcmp(s->arrivals, "trace") && src->trace) {
		src->replay = true;
	} else if (strcmp(s->arrivals, "constant")) {
		die("bad arrivals \"%s\"", s->arrivals);
	}
	if (!src->replay && isinf(src->gap_s))
		die("%s needs load, rate or pps", s->name);
	advance(src);
}

void schedule(struct run *run)
{
	static struct source sources[MAX_STREAMS];

	for (int i = 0; i < run->streams; i++)
		start(&sources[i], run, i);

	while (run->packets < run->limit) {
		struct source *first = sources;

		for (int i = 1; i < run->streams; i++)
			if (sources[i].next.arrival_s < first->next.arrival_s)
				first = &sources[i];
		if (isinf(first->next.arrival_s))
			break;
		run->packet = grow(run->packet, run->packets, sizeof(*run->packet));
		run->packet[run->packets++] = first->next;
		advance(first);
	}
}
