// SPDX-License-Identifier: GPL-2.0
/* Both ends of TCP transfers. */
#include <err.h>
#include <errno.h>
#include <math.h>
#include <unistd.h>

#include "workload.h"

/* The sender shuts down after its last byte, the receiver then closes, and so does the sender. */
static void tcp_ready(struct endpoint *end)
{
	struct activity *a = end->activity;
	ssize_t got;

	while (end->unsent) {
		got = send(end->fd, payload, fmin(end->unsent, sizeof(payload)), MSG_NOSIGNAL);
		if (got < 0)
			break;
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
		tcp_begin(a);
	unwatch(end);
}

static void add_end(struct activity *a, int fd, bool is_client)
{
	struct endpoint *end = watch(a, fd, tcp_ready);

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

void tcp_listen(struct activity *a)
{
	a->server = open_server(a);
	if (listen(a->server, MAX_FLOWS))
		err(2, "%s: listening", a->name);
	watch(a, a->server, tcp_accept);
}

void tcp_begin(struct activity *a)
{
	a->begun += measured(now_s()) && isfinite(a->size);
	add_end(a, open_client(a), true);
}
