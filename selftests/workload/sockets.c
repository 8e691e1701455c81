// SPDX-License-Identifier: GPL-2.0
/* Opens sockets in the two namespaces. */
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
char payload[PAYLOAD_LEN];

void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(2, "socket option %d", name);
}

static void enter_namespace(bool client)
{
	static int files[2], entered = -1;

	if (entered == client)
		return;
	if (!files[client])
		files[client] = open(client ? "/run/netns/client" : "/run/netns/server", O_RDONLY);
	if (setns(files[client], CLONE_NEWNET))
		err(2, "entering a namespace");
	entered = client;
}

/* A socket in the namespace `client` or `server`, bound to the activity's address there. */
static int open_socket(const struct activity *a, bool client, int type)
{
	const struct addrinfo *address = client ? a->client_address : a->server_address;
	bool ipv6 = address->ai_family == AF_INET6;
	const struct linger reset = { 1, 0 };
	int fd;

	enter_namespace(client);
	fd = socket(address->ai_family, type | SOCK_NONBLOCK, 0);
	if (fd < 0 || bind(fd, address->ai_addr, address->ai_addrlen))
		err(2, "%s: binding", a->name);
	if (a->dscp || a->ecn)
		set_option(fd, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_TCLASS : IP_TOS,
			   a->dscp * 4 + a->ecn);
	if (type == SOCK_DGRAM)
		return fd;
	set_option(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, 2 * sizeof(payload));
	set_option(fd, SOL_SOCKET, SO_RCVLOWAT, sizeof(payload));
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	/* When the run ends, so does the traffic. */
	if (isinf(a->size))
		setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	if (a->pace_mbit)
		set_option(fd, SOL_SOCKET, SO_MAX_PACING_RATE, a->pace_mbit * 1e6 / 8);
	if (setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, a->cc, strlen(a->cc)))
		err(2, "%s: %s", a->name, a->cc);
	return fd;
}

int open_server(struct activity *a, int type)
{
	int fd = open_socket(a, false, type);

	getsockname(fd, a->server_address->ai_addr, &a->server_address->ai_addrlen);
	return fd;
}

int open_client(const struct activity *a, int type)
{
	struct sockaddr_in *from = (struct sockaddr_in *)a->client_address->ai_addr;
	int fd = open_socket(a, true, type);

	if (a->spread)
		from->sin_addr.s_addr = htonl(ntohl(from->sin_addr.s_addr) + 1);
	if (connect(fd, a->server_address->ai_addr, a->server_address->ai_addrlen) &&
	    errno != EINPROGRESS)
		err(2, "%s: connecting", a->name);
	return fd;
}

void listen_for_connections(struct activity *a, void (*accept_all)(struct endpoint *))
{
	a->server = open_server(a, SOCK_STREAM);
	if (listen(a->server, MAX_FLOWS))
		err(2, "%s: listening", a->name);
	watch(a, a->server, SOCK_STREAM, accept_all);
}
