// SPDX-License-Identifier: GPL-2.0
/* Datagrams of the size and the timing of DNS: each query has its own port, and is repeated. */
#include <err.h>

#include "workload.h"

#define QUERY_LEN	40
#define ANSWER_LEN	120
#define RETRY_S		1

struct query {
	struct endpoint *end;		/* NULL once it is answered */
	void (*done)(void *owner);
	void *owner;
};

static void answer_queries(struct endpoint *server)
{
	struct sockaddr_storage storage;
	struct sockaddr *peer = (struct sockaddr *)&storage;
	socklen_t len = sizeof(storage);

	while (recvfrom(server->fd, NULL, 0, 0, peer, &len) >= 0)
		sendto(server->fd, payload, ANSWER_LEN, 0, peer, len);
}

/* A resolver is an activity between the same two hosts as @a, whose server has another port. */
struct activity *resolver_open(const struct activity *a)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST };
	struct activity *resolver = allocate(sizeof(*resolver));

	resolver->name = a->name;
	resolver->client_address = a->client_address;
	if (getaddrinfo(a->to, NULL, &hints, &resolver->server_address))
		errx(2, "%s: a bad address", a->name);
	watch(resolver, open_server(resolver, SOCK_DGRAM), SOCK_DGRAM, answer_queries);
	return resolver;
}

static void take_answer(struct endpoint *end)
{
	struct query *query = end->owner;

	if (recv(end->fd, NULL, 0, 0) < 0)
		return;
	unwatch(end);
	query->end = NULL;
	query->done(query->owner);
}

static void ask(void *owner)
{
	struct query *query = owner;

	if (!query->end) {
		free(query);
		return;
	}
	send(query->end->fd, payload, QUERY_LEN, 0);
	call_at(now_s() + RETRY_S, ask, query);
}

void resolve(struct activity *resolver, void (*done)(void *owner), void *owner)
{
	struct query *query = allocate(sizeof(*query));
	int fd = open_client(resolver, SOCK_DGRAM);

	*query = (struct query){ watch(resolver, fd, SOCK_DGRAM, take_answer), done, owner };
	query->end->owner = query;
	ask(query);
}
