// SPDX-License-Identifier: GPL-2.0
/* Both ends of TCP transfers and of UDP streams. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

#include "workload.h"

/* In User Mode Linux a system call costs far more than a packet, so each moves this much. */
static char payload[1 << 18];

static void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(2, "socket option %d", name);
}

/* A socket in the namespace `client` or `server`, bound to the activity's address there. */
int open_socket(const struct activity *a, bool client)
{
	const struct addrinfo *address = client ? a->client_address : a->server_address;
	int netns = open(client ? "/run/netns/client" : "/run/netns/server", O_RDONLY);
	bool ipv6 = address->ai_family == AF_INET6;
	const struct linger reset = { 1, 0 };
	int fd;

	if (setns(netns, CLONE_NEWNET))
		err(2, "entering a namespace");
	close(netns);
	fd = socket(address->ai_family, (a->udp ? SOCK_DGRAM : SOCK_STREAM) | SOCK_NONBLOCK, 0);
	if (fd < 0 || bind(fd, address->ai_addr, address->ai_addrlen))
		err(2, "%s: binding", a->name);
	set_option(fd, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_TCLASS : IP_TOS,
		   a->dscp * 4 + a->ecn);
	if (a->udp) {
		set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, 64 << 20);
		set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20);
		return fd;
	}
	set_option(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, 2 * sizeof(payload));
	set_option(fd, SOL_SOCKET, SO_RCVLOWAT, sizeof(payload));
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	/* When the run ends, so does the traffic. */
	if (isinf(a->size))
		setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	if (setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, a->cc, strlen(a->cc)))
		err(2, "%s: %s", a->name, a->cc);
	return fd;
}

static int open_server(struct activity *a)
{
	int fd = open_socket(a, false);

	getsockname(fd, a->server_address->ai_addr, &a->server_address->ai_addrlen);
	return fd;
}

static int open_client(const struct activity *a)
{
	int fd = open_socket(a, true);

	if (connect(fd, a->server_address->ai_addr, a->server_address->ai_addrlen) &&
	    errno != EINPROGRESS)
		err(2, "%s: connecting", a->name);
	return fd;
}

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
		record(a, end->begun_s);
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

/* An empty datagram is a client's greeting, which opens the way back through a NAT. */
static void udp_ready(struct endpoint *end)
{
	struct activity *a = end->activity;

	for (;;) {
		socklen_t size = sizeof(*a->peer);
		struct sockaddr_storage peer;
		double sent_s;
		ssize_t got = recvfrom(end->fd, &sent_s, sizeof(sent_s), MSG_TRUNC,
				       (struct sockaddr *)&peer, &size);

		if (got < 0)
			return;
		if (!got) {
			a->peer[a->peers++] = peer;
			continue;
		}
		if (measured(now_s()))
			a->bytes[0] += got;
		record(a, sent_s);
	}
}

void udp_listen(struct activity *a)
{
	a->server = open_server(a);
	watch(a, a->server, udp_ready);
	for (int i = 0; i < a->flows; i++) {
		a->client[i] = open_client(a);
		if (!a->down)
			continue;
		watch(a, a->client[i], udp_ready);
		send(a->client[i], "", 0, 0);
	}
}

/* Sends one frame. A datagram starts with the time at which it was sent. */
void udp_begin(struct activity *a)
{
	for (int i = 0; i < a->packets && (a->peers || !a->down); i++) {
		double sent_s = now_s();
		int fd;

		memcpy(payload, &sent_s, sizeof(sent_s));
		a->begun += measured(sent_s);
		if (a->down) {
			sendto(a->server, payload, a->len, 0,
			       (struct sockaddr *)&a->peer[a->datagrams++ % a->peers],
			       a->client_address->ai_addrlen);
			continue;
		}
		fd = a->flows ? a->client[a->datagrams++ % (int)a->flows] : open_client(a);
		send(fd, payload, a->len, 0);
		if (!a->flows)
			close(fd);
	}
}
