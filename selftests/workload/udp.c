// SPDX-License-Identifier: GPL-2.0
/*
 * Both ends of UDP streams. A datagram starts with the time at which it was sent.
 *
 * In User Mode Linux a system call costs far more than a packet. So with `ahead`, datagrams
 * go to the kernel early and in batches, each with its time of departure, and an fq qdisc
 * holds them until then. The kernel also stamps their arrival, so they are read in batches.
 */
#include <err.h>
#include <linux/net_tstamp.h>
#include <math.h>
#include <string.h>

#include "workload.h"

#define BATCH		128
#define AHEAD_MARK	1	/* hold_datagrams() in lib/router.sh looks for it */

/* What a message's header points to. */
struct datagram {
	double sent_s;
	struct iovec parts[2];
	struct sockaddr_storage peer;
	char control[CMSG_SPACE(sizeof(struct timespec))] __attribute__((aligned));
};

struct batch {
	struct mmsghdr messages[BATCH];
	struct datagram datagrams[BATCH];
	int count;
	int fd;
};

static struct batch outbox;

static double arrival_s(const struct msghdr *message)
{
	const struct cmsghdr *stamp = CMSG_FIRSTHDR(message);

	return stamp ? from_realtime_s((const struct timespec *)CMSG_DATA(stamp)) : now_s();
}

static int read_batch(struct batch *inbox, int fd)
{
	for (int i = 0; i < BATCH; i++) {
		struct datagram *datagram = &inbox->datagrams[i];

		datagram->parts[0] = (struct iovec){ &datagram->sent_s, sizeof(datagram->sent_s) };
		inbox->messages[i].msg_hdr = (struct msghdr){
			.msg_name = &datagram->peer, .msg_namelen = sizeof(datagram->peer),
			.msg_iov = datagram->parts, .msg_iovlen = 1,
			.msg_control = datagram->control,
			.msg_controllen = sizeof(datagram->control),
		};
	}
	return recvmmsg(fd, inbox->messages, BATCH, MSG_TRUNC, NULL);
}

/* An empty datagram is a client's greeting, which opens the way back through a NAT. */
static void receive(struct activity *a, int fd)
{
	static struct batch inbox;

	do {
		inbox.count = read_batch(&inbox, fd);
		for (int i = 0; i < inbox.count; i++) {
			const struct mmsghdr *message = &inbox.messages[i];
			double arrived_s = arrival_s(&message->msg_hdr);

			if (!message->msg_len) {
				a->peer[a->peers++] = inbox.datagrams[i].peer;
				continue;
			}
			if (measured(arrived_s))
				a->bytes[0] += message->msg_len;
			record(a, inbox.datagrams[i].sent_s, arrived_s);
			if (a->adaptive)
				adaptive_arrival(a, inbox.datagrams[i].sent_s, arrived_s);
		}
	} while (inbox.count == BATCH);
}

static void udp_ready(struct endpoint *end)
{
	receive(end->activity, end->fd);
}

static void set_up_sender(const struct activity *a, int fd)
{
	const struct sock_txtime clock = { .clockid = CLOCK_MONOTONIC };

	set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, 64 << 20);
	if (!a->ahead_s)
		return;
	set_option(fd, SOL_SOCKET, SO_MARK, AHEAD_MARK);
	if (setsockopt(fd, SOL_SOCKET, SO_TXTIME, &clock, sizeof(clock)))
		err(2, "%s: sending ahead", a->name);
}

static void set_up_receiver(struct activity *a, int fd)
{
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20);
	if (a->ahead_s)
		set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	else
		watch(a, fd, SOCK_DGRAM, udp_ready);
}

static void udp_listen(struct activity *a)
{
	a->server = open_server(a, SOCK_DGRAM);
	if (a->down) {
		set_up_sender(a, a->server);
		watch(a, a->server, SOCK_DGRAM, udp_ready);
		for (int i = 0; i < a->flows; i++) {
			a->client[i] = open_client(a, SOCK_DGRAM);
			set_up_receiver(a, a->client[i]);
			send(a->client[i], "", 0, 0);
		}
		return;
	}
	set_up_receiver(a, a->server);
	for (int i = 0; i < fmax(a->flows, 1); i++) {
		a->client[i] = open_client(a, SOCK_DGRAM);
		set_up_sender(a, a->client[i]);
	}
}

/* A server cannot send ahead until it knows where its clients are. */
double udp_lead_s(const struct activity *a)
{
	return a->down && a->peers < a->flows ? 0 : a->ahead_s;
}

static void flush(void)
{
	if (outbox.count)
		sendmmsg(outbox.fd, outbox.messages, outbox.count, 0);
	outbox.count = 0;
}

static void set_departure(struct msghdr *message, struct datagram *datagram)
{
	uint64_t departure_ns = monotonic_ns(datagram->sent_s);
	struct cmsghdr *control = (struct cmsghdr *)datagram->control;

	*control = (struct cmsghdr){
		.cmsg_level = SOL_SOCKET, .cmsg_type = SCM_TXTIME,
		.cmsg_len = CMSG_LEN(sizeof(departure_ns)),
	};
	memcpy(CMSG_DATA(control), &departure_ns, sizeof(departure_ns));
	message->msg_control = control;
	message->msg_controllen = control->cmsg_len;
}

static void post(struct activity *a, int fd, void *to)
{
	size_t stamp_len = fmin(a->len, sizeof(double));
	struct datagram *datagram;
	struct msghdr *message;

	if (outbox.fd != fd || outbox.count == BATCH)
		flush();
	outbox.fd = fd;
	datagram = &outbox.datagrams[outbox.count];
	message = &outbox.messages[outbox.count++].msg_hdr;

	datagram->sent_s = a->ahead_s ? a->next_s : now_s();
	datagram->parts[0] = (struct iovec){ &datagram->sent_s, stamp_len };
	datagram->parts[1] = (struct iovec){ payload, a->len - stamp_len };
	*message = (struct msghdr){
		.msg_name = to, .msg_namelen = a->server_address->ai_addrlen,
		.msg_iov = datagram->parts, .msg_iovlen = 2,
	};
	a->begun += measured(datagram->sent_s);
	if (a->ahead_s)
		set_departure(message, datagram);
	else
		flush();
}

/* A socket that connects anew gets another port and another flow hash. */
static void post_in_new_flow(struct activity *a)
{
	const struct sockaddr nobody = { AF_UNSPEC };
	const struct addrinfo *server = a->server_address;
	int fd = a->client[0];

	post(a, fd, NULL);
	flush();
	if (connect(fd, &nobody, sizeof(nobody)) ||
	    connect(fd, server->ai_addr, server->ai_addrlen))
		err(2, "%s: connecting anew", a->name);
}

/* Sends the frame that is due at a->next_s. */
static void udp_begin(struct activity *a)
{
	int packets = a->adaptive ? adaptive_packets(a) : a->packets;

	for (int i = 0; i < packets && (a->peers || !a->down); i++) {
		if (a->down)
			post(a, a->server, &a->peer[a->datagrams++ % a->peers]);
		else if (a->flows)
			post(a, a->client[a->datagrams++ % (int)a->flows], NULL);
		else
			post_in_new_flow(a);
	}
}

/* With `ahead`: hands over the frames that have been begun, and reads what has arrived. */
void udp_exchange(struct activity *a)
{
	flush();
	if (!a->down)
		receive(a, a->server);
	for (int i = 0; a->down && i < a->flows; i++)
		receive(a, a->client[i]);
}

const struct model udp_model = { .name = "udp", .listen = udp_listen, .begin = udp_begin };
