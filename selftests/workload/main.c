// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "workload.h"

#define LINGER_S	10	/* the longest wait for transfers that began in time */
#define FLIGHT_S	0.4	/* and the wait for datagrams */

static const char usage[] =
	"usage: workload FROM_S TO_S ACTIVITY...\n"
	"Runs between the namespaces client and server, and measures from FROM_S to TO_S.\n"
	"An ACTIVITY is NAME,KEY=VALUE,...\n"
	"  from=ADDRESS (10.0.1.2)  to=ADDRESS (10.0.2.2)  down: the server sends\n"
	"  dscp=N  start=S  spread: each flow comes from the next IPv4 address\n"
	"  TCP: flows=N (1) connections stay open, each sending size=BYTES (no end) and then\n"
	"       starting anew; or they begin per_s=N times a second.  cc=NAME (cubic)\n"
	"  udp: per_s=N frames of packets=N (1) with len=BYTES (56) of payload, over flows=N\n"
	"       (0: one for each packet).  ecn=N\n"
	"       ahead=S: the kernel gets them that early, and hold_datagrams must be set up\n"
	"  constant: evenly spaced, and not Poisson\n"
	"It prints NAME.mbit, .jain and .least_mbit; and of transfers or datagrams .begun,\n"
	".lost, .mean_ms, .p50_ms, .p95_ms, .p99_ms and .max_ms. At FROM_S it writes a line\n"
	"to the FIFO $WORKLOAD_CUE, if that has a reader.";

double from_s, to_s;
bool counting;

static struct endpoint *endpoints[MAX_FILES];	/* by descriptor */
static int last_fd;
static struct timespec epoch, realtime_epoch;
static int poller;

static double seconds_between(const struct timespec *start, const struct timespec *end)
{
	return end->tv_sec - start->tv_sec + (end->tv_nsec - start->tv_nsec) / 1e9;
}

double now_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return seconds_between(&epoch, &now);
}

uint64_t monotonic_ns(double time_s)
{
	return epoch.tv_sec * 1000000000ULL + epoch.tv_nsec + llround(time_s * 1e9);
}

double from_realtime_s(const struct timespec *time)
{
	return seconds_between(&realtime_epoch, time);
}

struct endpoint *watch(struct activity *activity, int fd, void (*ready)(struct endpoint *))
{
	struct endpoint *end = malloc(sizeof(*end));
	struct epoll_event event = { EPOLLIN | EPOLLET | (activity->udp ? 0 : EPOLLOUT), { end } };

	if (!end || epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event))
		err(2, "epoll");
	*end = (struct endpoint){ .ready = ready, .activity = activity, .fd = fd };
	endpoints[fd] = end;
	if (fd > last_fd)
		last_fd = fd;
	return end;
}

void unwatch(struct endpoint *end)
{
	endpoints[end->fd] = NULL;
	close(end->fd);
	free(end);
}

/* Receivers are woken only for large reads, so at each end of the measured time, all read. */
static void set_counting(bool on)
{
	for (int fd = 0; fd <= last_fd; fd++)
		if (endpoints[fd])
			endpoints[fd]->ready(endpoints[fd]);
	counting = on;
}

/* A transfer or a datagram has arrived. */
void record(struct activity *a, double begun_s, double ended_s)
{
	if (measured(begun_s) && a->ended < MAX_SAMPLES)
		a->took_ms[a->ended++] = 1e3 * (ended_s - begun_s);
}

static void set_key(struct activity *a, const char *key, const char *value)
{
	const struct {
		const char *key;
		double *number;
		const char **text;
		bool *flag;
	} keys[] = {
		{ "flows", .number = &a->flows }, { "dscp", .number = &a->dscp },
		{ "ecn", .number = &a->ecn }, { "size", .number = &a->size },
		{ "per_s", .number = &a->per_s }, { "packets", .number = &a->packets },
		{ "len", .number = &a->len }, { "start", .number = &a->start_s },
		{ "ahead", .number = &a->ahead_s },
		{ "from", .text = &a->from }, { "to", .text = &a->to }, { "cc", .text = &a->cc },
		{ "udp", .flag = &a->udp }, { "down", .flag = &a->down },
		{ "constant", .flag = &a->constant }, { "spread", .flag = &a->spread }, {}
	}, *row = keys;

	while (row->key && strcmp(row->key, key))
		row++;
	if (!row->key || !row->flag == !value)
		errx(2, "bad key \"%s\"", key);
	if (row->number)
		*row->number = atof(value);
	else if (row->text)
		*row->text = value;
	else
		*row->flag = true;
}

static void prepare(struct activity *a, char *spec, int index)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST };

	a->name = strsep(&spec, ",");
	a->from = "10.0.1.2";
	a->to = "10.0.2.2";
	a->cc = "cubic";
	a->flows = 1;
	a->packets = 1;
	a->len = 56;
	a->size = INFINITY;
	while (spec) {
		char *value = strsep(&spec, ","), *key = strsep(&value, "=");

		set_key(a, key, value);
	}
	if (a->flows > MAX_FLOWS || getaddrinfo(a->from, NULL, &hints, &a->client_address) ||
	    getaddrinfo(a->to, NULL, &hints, &a->server_address))
		errx(2, "%s: too many flows, or a bad address", a->name);
	if (a->ahead_s && !a->udp)
		errx(2, "%s: only datagrams can be sent ahead", a->name);
	a->random = sequence_from(atoi(getenv("SEED") ?: "") * 7919 + (index + 1) * 2654435761U);
	a->next_s = a->start_s;
	(a->udp ? udp_listen : tcp_listen)(a);
}

/* Connections that stay open begin 5 ms apart on average. */
static void step(struct activity *a)
{
	for (int i = 0; i < (a->per_s && !a->udp ? a->flows : 1); i++)
		(a->udp ? udp_begin : tcp_begin)(a);
	if (a->per_s)
		a->next_s += (a->constant ? 1 : -log(1 - uniform(&a->random))) / a->per_s;
	else
		a->next_s += ++a->peers < a->flows ? 0.01 * uniform(&a->random) : INFINITY;
	if (a->next_s >= to_s)
		a->next_s = INFINITY;
}

/*
 * Begins what is due at @time_s, and returns when to call again. An activity that sends
 * ahead is topped up when half of its lead has gone.
 */
static double advance(struct activity *a, double time_s)
{
	double lead_s = a->udp ? udp_lead_s(a) : 0;
	bool due = a->next_s - lead_s / 2 <= time_s;

	while (due && a->next_s <= time_s + lead_s)
		step(a);
	if (a->ahead_s && (due || time_s >= to_s))
		udp_exchange(a);
	return a->next_s - lead_s / 2;
}

static int by_value(const void *a, const void *b)
{
	return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void report(struct activity *a)
{
	double sum = 0, squares = 0, least = INFINITY, mbit = 8e-6 / (to_s - from_s), total_ms = 0;
	int flows = a->udp ? 1 : a->flows;

	for (int i = 0; i < flows; i++) {
		sum += a->bytes[i];
		squares += a->bytes[i] * a->bytes[i];
		least = fmin(least, a->bytes[i]);
	}
	printf("%s.mbit=%.3f\n", a->name, sum * mbit);
	printf("%s.least_mbit=%.3f\n", a->name, least * mbit);
	printf("%s.jain=%.4f\n", a->name, sum ? sum * sum / squares / flows : 0);
	printf("%s.begun=%ld\n", a->name, a->begun);
	printf("%s.lost=%ld\n", a->name, a->begun - a->ended);
	if (!a->ended)
		return;

	qsort(a->took_ms, a->ended, sizeof(*a->took_ms), by_value);
	for (long i = 0; i < a->ended; i++)
		total_ms += a->took_ms[i];
	printf("%s.mean_ms=%.3f\n", a->name, total_ms / a->ended);
	printf("%s.p50_ms=%.3f\n", a->name, a->took_ms[(a->ended - 1) / 2]);
	printf("%s.p95_ms=%.3f\n", a->name, a->took_ms[(long)ceil(0.95 * a->ended) - 1]);
	printf("%s.p99_ms=%.3f\n", a->name, a->took_ms[(long)ceil(0.99 * a->ended) - 1]);
	printf("%s.max_ms=%.3f\n", a->name, a->took_ms[a->ended - 1]);
}

static void poll_for(double wait_s)
{
	struct timespec timeout = { wait_s, fmod(wait_s, 1) * 1e9 };
	struct epoll_event events[64];
	int count = epoll_pwait2(poller, events, 64, &timeout, NULL);

	for (int i = 0; i < count; i++) {
		struct endpoint *end = events[i].data.ptr;

		end->ready(end);
	}
}

static void give_cue(void)
{
	int fd = open(getenv("WORKLOAD_CUE") ?: "", O_WRONLY | O_NONBLOCK);

	if (fd >= 0 && (write(fd, "\n", 1) < 0 || close(fd)))
		err(2, "cue");
}

int main(int argc, char **argv)
{
	struct activity *all, *end, *a;
	double time_s = 0, until_s;

	if (argc < 4)
		errx(2, "%s", usage);
	all = calloc(argc - 3, sizeof(*all));
	if (!all)
		err(2, "activities");
	end = all + argc - 3;
	from_s = atof(argv[1]);
	to_s = atof(argv[2]);
	setrlimit(RLIMIT_NOFILE, &(struct rlimit){ MAX_FILES, MAX_FILES });
	poller = epoll_create1(0);
	for (a = all; a < end; a++)
		prepare(a, argv[3 + (a - all)], a - all);

	/* A page fault that reads a file would let the guest's clock leap. */
	mlockall(MCL_CURRENT);
	clock_gettime(CLOCK_MONOTONIC, &epoch);
	clock_gettime(CLOCK_REALTIME, &realtime_epoch);
	do {
		double next_s;

		if (counting != measured(time_s)) {
			set_counting(!counting);
			if (counting)
				give_cue();
		}
		next_s = counting ? to_s : time_s < from_s ? from_s : time_s + 0.05;
		until_s = to_s;
		for (a = all; a < end; a++) {
			next_s = fmin(next_s, advance(a, time_s));
			if (a->per_s && a->ended < a->begun)
				until_s = fmax(until_s, to_s + (a->udp ? FLIGHT_S : LINGER_S));
		}
		poll_for(fmax(next_s - time_s, 0));
		time_s = now_s();
	} while (time_s < until_s);
	if (counting)
		set_counting(false);

	for (a = all; a < end; a++) {
		if (a->ahead_s)
			udp_exchange(a);
		report(a);
	}
	return 0;
}
