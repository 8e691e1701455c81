// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/line_status.h"
#include "follow.h"
#include "probes.h"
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
	int fd;

	umask(022);
	mkdir(DYNPRIO_RUN_DIR, 0755);
	fd = open(path.s, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB))
		return true;
	if (errno == EWOULDBLOCK)
		warnx("another process follows %s already", dev);
	else
		warn("cannot lock %s%s", path.s, errno == EACCES ? ", which takes root" : "");
	return false;
}

/* It reads packets from anyone, so it keeps only what changing a rate takes. */
static void drop_privileges(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3], kept[ARRAY_SIZE(held)] = {};

	if (syscall(SYS_capget, &header, held))
		err(EXIT_FAILURE, "cannot read its privileges");
	kept->permitted = held->permitted & CAP_TO_MASK(CAP_NET_ADMIN);
	kept->effective = kept->permitted;
	if (syscall(SYS_capset, &header, kept) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		err(EXIT_FAILURE, "cannot drop its privileges");
}

static void open_sockets(struct follower *follower, const struct conf *conf)
{
	u64 secret[2];

	/* A router may have little entropy at boot, and must not wait for more. */
	if (getrandom(secret, sizeof(secret), GRND_INSECURE) < 0)
		err(EXIT_FAILURE, "cannot get random numbers");
	tap_open(&follower->tap, secret[0]);
	probes_open(&follower->probes, conf, &follower->round_trips, secret[1]);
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
		vote_rebase(&follower->round_trips);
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
	u32 i;

	while (!stopping) {
		double left_s = fmax(until_s - clock_s(CLOCK_MONOTONIC), 0);
		struct timespec timeout = { left_s, fmod(left_s, 1) * 1e9 };
		struct pollfd polled[PROBE_FAMILIES];

		for (i = 0; i < PROBE_FAMILIES; i++)
			polled[i] = (struct pollfd){ follower->probes.fd[i], POLLIN, 0 };
		if (ppoll(polled, PROBE_FAMILIES, &timeout, &follower->unblocked) <= 0)
			return;
		for (i = 0; i < PROBE_FAMILIES; i++)
			if (polled[i].revents)
				probes_receive(&follower->probes, i);
		if (!left_s)
			return;
	}
}

static void run(struct follower *follower, bool trace)
{
	const struct way *upload = &follower->way[UPLOAD];

	while (!stopping) {
		double now_s = clock_s(CLOCK_MONOTONIC), period_s = step(follower, now_s, trace);

		tap_see_outgoing(&follower->tap, upload->attached);
		if (upload->attached && upload->packet_rate * period_s > 2 * OUTGOING_PACKETS) {
			wait_until(follower, clock_s(CLOCK_MONOTONIC) +
					     OUTGOING_PACKETS / upload->packet_rate);
			tap_see_outgoing(&follower->tap, false);
		}
		wait_until(follower, now_s + period_s);
	}
}

/* The file may have been edited and applied since. If it is unsound now, the old rates return. */
static void restore_rates(struct follower *follower, const char *path)
{
	struct conf conf;
	bool sound = conf_read(path, &conf, false);
	struct way *way;

	for_each_way(way, follower) {
		const struct setting *setting = &conf.setting[way->direction];

		if (way->attached && shaper_read(&way->shaper))
			shaper_set_rate(&way->shaper, sound && setting->line ? setting->cfg.rate :
									       way->limits.usual);
		way_detach(way);
	}
	conf_free(&conf);
}

bool follow(const struct link *link, const char *path, const struct conf *conf, bool trace)
{
	static struct follower follower;
	enum direction direction;

	follower.link = link;
	follower.stamps.upload = &follower.way[UPLOAD].vote;
	follower.stamps.download = &follower.way[DOWNLOAD].vote;
	for (direction = 0; direction < DIRECTIONS; direction++)
		way_init(&follower.way[direction], conf, direction);

	catch_signals(&follower.unblocked);
	open_sockets(&follower, conf);
	if (!be_only_follower(link->dev))
		return false;
	drop_privileges();
	if (trace)
		puts("time_s direction rate_bps load_bps delay_us");
	run(&follower, trace);
	restore_rates(&follower, path);
	return true;
}
