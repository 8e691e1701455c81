// SPDX-License-Identifier: GPL-2.0
/* The clock, and the loop that serves sockets and timers. */
#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "workload.h"

#define LINGER_S	10	/* the longest wait for transfers that began in time */
#define FLIGHT_S	0.4	/* and the wait for datagrams */

struct timer {
	struct timer *next;
	double due_s;
	void (*expired)(void *owner);
	void *owner;
};

double from_s, to_s;
bool counting;

static struct endpoint *endpoints[MAX_FILES];	/* by descriptor */
static int last_fd;
static struct timespec epoch, realtime_epoch;
static struct timer *timers;	/* the earliest first */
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

static void set_events(int operation, int fd, uint32_t events)
{
	struct epoll_event event = { events, { .fd = fd } };

	if (epoll_ctl(poller, operation, fd, &event))
		err(2, "epoll");
}

void *allocate(size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		err(2, "allocating");
	return memory;
}

struct endpoint *watch(struct activity *activity, int fd, int type,
		       void (*ready)(struct endpoint *))
{
	struct endpoint *end = allocate(sizeof(*end));

	set_events(EPOLL_CTL_ADD, fd, EPOLLIN | EPOLLET | (type == SOCK_STREAM ? EPOLLOUT : 0));
	*end = (struct endpoint){ .ready = ready, .activity = activity, .fd = fd };
	endpoints[fd] = end;
	if (fd > last_fd)
		last_fd = fd;
	return end;
}

/* From now on it is called for as long as its socket has room, and not just once. */
void keep_ready(struct endpoint *end)
{
	set_events(EPOLL_CTL_MOD, end->fd, EPOLLIN | EPOLLOUT);
}

void unwatch(struct endpoint *end)
{
	endpoints[end->fd] = NULL;
	close(end->fd);
	free(end);
}

void call_at(double due_s, void (*expired)(void *owner), void *owner)
{
	struct timer *timer = allocate(sizeof(*timer)), **link = &timers;

	while (*link && (*link)->due_s <= due_s)
		link = &(*link)->next;
	*timer = (struct timer){ *link, due_s, expired, owner };
	*link = timer;
}

/* Returns when the next is due. */
static double run_timers(double time_s)
{
	while (timers && timers->due_s <= time_s) {
		struct timer *timer = timers;

		timers = timer->next;
		timer->expired(timer->owner);
		free(timer);
	}
	return timers ? timers->due_s : INFINITY;
}

/* Receivers are woken only for large reads, so at each end of the measured time, all read. */
static void set_counting(bool on)
{
	for (int fd = 0; fd <= last_fd; fd++)
		if (endpoints[fd])
			endpoints[fd]->ready(endpoints[fd]);
	counting = on;
}

/* Connections that stay open begin 5 ms apart on average. */
static void step(struct activity *a)
{
	a->model->begin(a);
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
	double lead_s = a->ahead_s ? udp_lead_s(a) : 0;
	bool due = a->next_s - lead_s / 2 <= time_s;

	while (due && a->next_s <= time_s + lead_s)
		step(a);
	if (a->ahead_s && (due || time_s >= to_s))
		udp_exchange(a);
	return a->next_s - lead_s / 2;
}

static double linger_s(const struct activity *a)
{
	if (a->model == &udp_model)
		return FLIGHT_S;
	/* Transfers that follow one another are judged by their rate. */
	return a->model == &tcp_model && !a->per_s ? 0 : LINGER_S;
}

static void poll_for(double wait_s)
{
	struct timespec timeout = { wait_s, fmod(wait_s, 1) * 1e9 };
	struct epoll_event events[64];
	int count = epoll_pwait2(poller, events, 64, &timeout, NULL);

	for (int i = 0; i < count; i++) {
		struct endpoint *end = endpoints[events[i].data.fd];

		/* An earlier event's handler may have closed it. */
		if (end)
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
	all = allocate((argc - 3) * sizeof(*all));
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
			if (a->ended < a->begun)
				until_s = fmax(until_s, to_s + linger_s(a));
		}
		next_s = fmin(next_s, run_timers(time_s));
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
