// SPDX-License-Identifier: GPL-2.0
/* Both ends of TCP transfers. */
#include <errno.h>
#include <linux/tcp.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <unistd.h>

#include "workload.h"

/* tcpi_total_rto is newer than some systems' headers. It came with Linux 6.7. */
struct tcp_timeouts {
	char before[offsetof(struct tcp_info, tcpi_snd_wnd) + 3 * sizeof(__u32)];
	__u16 total;
};

static void open_transfer(struct activity *a);

/* Adds those that a sender has had since the last call. */
static void count_timeouts(struct endpoint *end)
{
	struct tcp_timeouts info = {};
	socklen_t len = sizeof(info);

	if (getsockopt(end->fd, IPPROTO_TCP, TCP_INFO, &info, &len) || len < sizeof(info))
		end->activity->timeouts = NAN;
	else if (counting)
		end->activity->timeouts += info.total - end->timeouts;
	end->timeouts = info.total;
}

/* With `record`, MSG_EOR keeps the next bytes out of the last segment, which is then short. */
static ssize_t send_some(struct endpoint *end)
{
	double record = end->activity->record, len = fmin(end->unsent, sizeof(payload));
	double to_end = record ? record - fmod(end->sent, record) : INFINITY;

	return send(end->fd, payload, fmin(len, to_end),
		    MSG_NOSIGNAL | (to_end <= len ? MSG_EOR : 0));
}

/* The sender shuts down after its last byte, the receiver then closes, and so does the sender. */
static void tcp_ready(struct endpoint *end)
{
	struct activity *a = end->activity;
	ssize_t got;

	if (end->unsent && a->count_timeouts)
		count_timeouts(end);
	while (end->unsent) {
		got = send_some(end);
		if (got < 0)
			break;
		end->sent += got;
		end->unsent -= got;
		if (!end->unsent)
			shutdown(end->fd, SHUT_WR);
	}
	while ((got = recv(end->fd, NULL, 1 << 20, MSG_TRUNC)) > 0)
		if (counting)
			a->bytes[end->flow] += got;
	if (got && errno == EAGAIN)
		return;

	if (end->is_client && !got)
		record(a, end->begun_s, now_s());
	if (end->is_client && !a->per_s)
		open_transfer(a);
	unwatch(end);
}

static void add_end(struct activity *a, int fd, bool is_client)
{
	struct endpoint *end = watch(a, fd, SOCK_STREAM, tcp_ready);

	end->is_client = is_client;
	end->begun_s = now_s();
	if (is_client != a->down)
		end->unsent = a->size;
	else
		end->flow = a->receivers++ % (int)a->flows;
}

static void tcp_accept(struct endpoint *listener)
{
	int fd;

	while ((fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK)) >= 0)
		add_end(listener->activity, fd, false);
}

static void tcp_listen(struct activity *a)
{
	listen_for_connections(a, tcp_accept);
}

static void open_transfer(struct activity *a)
{
	a->begun += measured(now_s()) && isfinite(a->size);
	add_end(a, open_client(a, SOCK_STREAM), true);
}

static void tcp_begin(struct activity *a)
{
	for (int i = 0; i < (a->per_s ? a->flows : 1); i++)
		open_transfer(a);
}

static void tcp_report(const struct activity *a)
{
	if (a->count_timeouts && !isnan(a->timeouts))
		printf("%s.timeouts=%.0f\n", a->name, a->timeouts);
}

const struct model tcp_model = { "tcp", tcp_listen, tcp_begin, tcp_report };
