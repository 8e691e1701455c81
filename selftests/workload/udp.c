// SPDX-License-Identifier: GPL-2.0
/* Both ends of UDP streams. */
#include <string.h>
#include <unistd.h>

#include "workload.h"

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
