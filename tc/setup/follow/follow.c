// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/random.h>

#include "follow.h"
#include "lib/clock.h"
#include "lib/privilege.h"
#include "lib/run_dir.h"
#include "probes.h"
#include "setup/applied.h"
#include "setup/lock.h"
#include "tap.h"
#include "way.h"

/* Between steps while the line carries next to nothing, and between looks for a missing qdisc. */
#define IDLE_PERIOD_S	0.2
#define SEARCH_PERIOD_S	1.0

/* In each step, the tap sees outgoing packets only until about this many have passed. */
#define OUTGOING_PACKETS	128

struct follower {
	const struct link *link;
	struct way way[DIRECTIONS];
	struct tap tap;
	struct timestamps stamps;
	struct probes probes;
	struct vote round_trips;
	int ifindex;		/* that the tap and the probes are bound to */
	double searched_s;
	struct stat applied;	/* as last seen */
	bool missed[DIRECTIONS];	/* its absence has been reported */
	sigset_t unblocked;
};

#define for_each_way(way, follower) \
	for (way = (follower)->way; way < (follower)->way + DIRECTIONS; way++)

static volatile sig_atomic_t stopping;

static void stop(int number)
{
	stopping = true;
}

/* They are blocked except while it waits, so none is missed. */
static void catch_signals(sigset_t *unblocked)
{
	static const int stoppers[] = { SIGTERM, SIGINT, SIGHUP };
	sigset_t blocked;
	size_t i;

	/* It outlives a logger that has died. */
	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&blocked);
	for (i = 0; i < ARRAY_SIZE(stoppers); i++) {
		sigaddset(&blocked, stoppers[i]);
		sigaction(stoppers[i], &(struct sigaction){ .sa_handler = stop }, NULL);
	}
	sigprocmask(SIG_BLOCK, &blocked, unblocked);
}

/* The lock ends with the process. Only its owner can open the file, and so take it. */
static bool be_only_follower(const char *dev)
{
	struct run_path path = dynprio_run_path("%s.lock", dev);
	int fd = dynprio_run_open(&path);

	if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB))
		return true;
	if (errno == EWOULDBLOCK)
		warnx("another process follows %s already", dev);
	else
		warn("cannot lock %s%s", path.s, errno == EACCES ? ", which takes root" : "");
	return false;
}

static void open_sockets(struct follower *follower)
{
	u64 secret[2];

	/* A router may have little entropy at boot, and must not wait for more. */
	if (getrandom(secret, sizeof(secret), GRND_INSECURE) < 0)
		err(EXIT_FAILURE, "cannot get random numbers");
	tap_open(&follower->tap, secret[0]);
	probes_open(&follower->probes, &follower->round_trips, secret[1]);
}

static void take_up(struct follower *follower, const struct conf *conf)
{
	enum direction direction;

	for (direction = 0; direction < DIRECTIONS; direction++) {
		way_detach(&follower->way[direction]);
		way_init(&follower->way[direction], conf, direction);
	}
	probes_aim(&follower->probes, conf);
	follower->searched_s = 0;
}

/* Returns false if apply has left it nothing to follow. */
static bool keep_up_with_apply(struct follower *follower)
{
	bool follows = true;
	struct conf conf;

	if (!applied_is_new(follower->link->dev, &follower->applied))
		return true;
	if (applied_read(follower->link->dev, &conf)) {
		take_up(follower, &conf);
		follows = conf_follows(&conf);
	}
	conf_free(&conf);
	return follows;
}

static bool follow_alike(const struct conf *a, const struct conf *b)
{
	enum direction way;

	for (way = 0; way < DIRECTIONS; way++) {
		const struct setting *x = &a->setting[way], *y = &b->setting[way];

		if (x->least != y->least || x->most != y->most || x->cfg.rate != y->cfg.rate)
			return false;
	}
	return !memcmp(a->reflector, b->reflector, sizeof(a->reflector));
}

static void take_up_first(struct follower *follower, const char *path, const struct conf *conf)
{
	struct conf applied;

	applied_is_new(follower->link->dev, &follower->applied);
	if (applied_read(follower->link->dev, &applied) && conf_follows(&applied)) {
		if (!follow_alike(conf, &applied))
			warnx("warning: %s has other rates or reflectors than were applied, and has no effect until it is applied",
			      path);
		conf = &applied;
	}
	take_up(follower, conf);
	conf_free(&applied);
}

static void search(struct follower *follower)
{
	const struct link *link = follower->link;
	struct device dev = device_by_name(link->dev);
	struct way *way;

	/* An ifb outlives its device, and may then serve a new one. */
	if (dev.ifindex != follower->ifindex || !tap_is_bound(&follower->tap)) {
		for_each_way(way, follower)
			way_detach(way);
		follower->ifindex = dev.ifindex && tap_bind(&follower->tap, dev.ifindex) ?
				    dev.ifindex : 0;
		probes_bind(&follower->probes, follower->ifindex);
	}
	for_each_way(way, follower) {
		bool upload = way->direction == UPLOAD, *missed = &follower->missed[way->direction];
		struct device holder;

		if (!way->limits.most || way->attached)
			continue;
		holder = upload ? dev : device_by_name(link->ifb);
		if (follower->ifindex && way_attach(way, &holder, &dev)) {
			*missed = false;
		} else if (!*missed) {
			warnx("warning: the %s is not followed until \"dynprio-setup apply\" has set up %s",
			      direction_names[way->direction],
			      upload || !dev.ifindex ? link->dev : link->ifb);
			*missed = true;
		}
	}
}

static bool must_search(struct follower *follower, double now_s)
{
	const struct way *way;
	bool lacking = false;

	if (follower->searched_s && now_s - follower->searched_s < SEARCH_PERIOD_S)
		return false;
	follower->searched_s = now_s;
	for_each_way(way, follower)
		lacking |= way->limits.most && !way->attached;
	return lacking || !tap_is_bound(&follower->tap);
}

/* A round trip does not say which direction has the queue. It is put down to the fuller one. */
static bool may_be_cause(const struct follower *follower, const struct way *way)
{
	const struct way *other = &follower->way[!way->direction];

	return !other->attached || control_fullness(&way->control) >=
				   fmin(0.75, control_fullness(&other->control));
}

static void put_trace(const struct way *way, double now_s)
{
	const struct control *control = &way->control;

	printf("%.3f %s %llu %.0f ", now_s, direction_names[way->direction], 8 * way->shaper.rate,
	       8 * control_load(control));
	if (control->sampled_s == now_s)
		printf("%.0f\n", 1e6 * control->delay_s);
	else
		puts("-");
}

/* Returns the time until the next. */
static double step(struct follower *follower, double now_s, bool trace)
{
	bool has_round_trip, busy = false, needs_probes = false;
	struct delay_sample round_trip;
	struct way *way;

	if (must_search(follower, now_s))
		search(follower);
	tap_read(&follower->tap, &follower->stamps);
	has_round_trip = vote_count(&follower->round_trips, now_s, &round_trip);

	for_each_way(way, follower) {
		if (!way->attached)
			continue;
		way_step(way, has_round_trip && may_be_cause(follower, way) ? &round_trip : NULL,
			 now_s);
		if (way->control.wants_rebase && way_is_blind(way, now_s))
			vote_rebase(&follower->round_trips);
		busy |= way_is_busy(way);
		needs_probes |= way_is_busy(way) && way_is_blind(way, now_s);
		if (trace)
			put_trace(way, now_s);
	}
	if (trace && fflush(stdout))
		stopping = true;
	if (follower->ifindex)
		probes_send(&follower->probes, needs_probes, now_s);
	return busy ? CONTROL_PERIOD_S : IDLE_PERIOD_S;
}

/* Meanwhile it takes the reflectors' answers, each as it comes. */
static void wait_until(struct follower *follower, double until_s)
{
	struct probes *probes = &follower->probes;
	u32 i;

	while (!stopping) {
		double left_s = fmax(until_s - clock_s(CLOCK_MONOTONIC), 0);
		struct timespec timeout = { left_s, fmod(left_s, 1) * 1e9 };
		struct pollfd polled[PROBE_FAMILIES];

		for (i = 0; i < PROBE_FAMILIES; i++)
			polled[i] = (struct pollfd){ probes->fd[i], probes->count ? POLLIN : 0, 0 };
		if (ppoll(polled, PROBE_FAMILIES, &timeout, &follower->unblocked) <= 0)
			return;
		for (i = 0; i < PROBE_FAMILIES; i++)
			if (polled[i].revents)
				probes_receive(probes, i);
		if (!left_s)
			return;
	}
}

static void run(struct follower *follower, bool trace)
{
	const struct way *upload = &follower->way[UPLOAD];

	while (!stopping) {
		double now_s = clock_s(CLOCK_MONOTONIC), period_s = CONTROL_PERIOD_S;

		/* A step in the middle of apply or remove could undo what that has just set. */
		if (hold_runs_back(false)) {
			if (!keep_up_with_apply(follower))
				return;
			period_s = step(follower, now_s, trace);
			let_runs_start();
		}
		tap_see_outgoing(&follower->tap, upload->attached);
		if (upload->attached && upload->packet_rate * period_s > 2 * OUTGOING_PACKETS) {
			wait_until(follower, clock_s(CLOCK_MONOTONIC) +
					     OUTGOING_PACKETS / upload->packet_rate);
			tap_see_outgoing(&follower->tap, false);
		}
		wait_until(follower, now_s + period_s);
	}
}

static void restore_rates(struct follower *follower)
{
	struct conf conf;
	struct way *way;
	bool applied;

	hold_runs_back(true);
	applied = applied_read(follower->link->dev, &conf);
	for_each_way(way, follower) {
		const struct setting *setting = &conf.setting[way->direction];

		if (way->attached && shaper_read(&way->shaper, true))
			shaper_set_rate(&way->shaper, applied && setting->line ? setting->cfg.rate :
										 way->limits.usual);
		way_detach(way);
	}
	conf_free(&conf);
}

bool follow(const struct link *link, const char *path, const struct conf *conf, bool trace)
{
	static struct follower follower;

	if (!has_net_admin()) {
		warnx("cannot change the rates of %s, which takes root or CAP_NET_ADMIN", link->dev);
		return false;
	}
	follower.link = link;
	follower.stamps.upload = &follower.way[UPLOAD].vote;
	follower.stamps.download = &follower.way[DOWNLOAD].vote;

	catch_signals(&follower.unblocked);
	open_sockets(&follower);
	if (!be_only_follower(link->dev))
		return false;
	/* It reads packets from anyone, so it keeps only what changing a rate takes. */
	if (!keep_only_net_admin())
		err(EXIT_FAILURE, "cannot drop its privileges");
	take_up_first(&follower, path, conf);
	if (trace)
		puts("time_s direction rate_bps load_bps delay_us");
	run(&follower, trace);
	restore_rates(&follower);
	return true;
}
