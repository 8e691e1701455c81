// SPDX-License-Identifier: GPL-2.0
/*
 * TCP connections that carry messages: a request, its answer, a frame.
 *
 * Both ends are in this process, so a message needs no header. Its receiver knows at which
 * byte of the stream it ends, and asks the kernel not to wake it before.
 */
#include <err.h>
#include <math.h>
#include <netinet/tcp.h>

#include "workload.h"

#define REQUEST_LEN	400
#define RECEIPT_LEN	200
/* As a careful HTTP/2 server does, a loaded connection writes little at a time. */
#define CHUNK_LEN	16384

struct message {
	struct message *next;
	double end;		/* its last byte's place in the stream */
	double answer_len;
	double begun_s;
	done_fn *done;
	void *owner;
};

/* What one end sends to the other. */
struct stream {
	struct endpoint *sender;
	double queued, sent, received;
	struct message *first, **last;
	int wake_len;		/* the receiver's SO_RCVLOWAT */
};

struct connection {
	struct activity *activity;
	struct stream up, down;
	int flow;
	in_port_t port;		/* the client's */
	struct connection *next_unaccepted;
};

static struct connection *unaccepted;

static struct stream *opposite(struct connection *c, struct stream *stream)
{
	return stream == &c->up ? &c->down : &c->up;
}

/* The one that carries the activity's data. */
static struct stream *forward(struct connection *c)
{
	return c->activity->down ? &c->down : &c->up;
}

static void transmit(struct stream *stream)
{
	while (stream->sender && stream->sent < stream->queued) {
		size_t len = fmin(stream->queued - stream->sent, sizeof(payload));
		ssize_t sent = send(stream->sender->fd, payload, len, MSG_NOSIGNAL);

		if (sent < 0)
			break;
		stream->sent += sent;
	}
}

static void await_message(struct connection *c, struct stream *stream)
{
	struct endpoint *receiver = opposite(c, stream)->sender;
	int len = PAYLOAD_LEN;

	if (stream->first)
		len = fmin(len, stream->first->end - stream->received);
	else if (!c->activity->loaded)
		return;
	if (!receiver || len == stream->wake_len)
		return;
	set_option(receiver->fd, SOL_SOCKET, SO_RCVLOWAT, len);
	stream->wake_len = len;
}

static void post(struct connection *c, struct stream *stream, struct message *message, double len)
{
	stream->queued += ceil(len);
	message->end = stream->queued;
	message->next = NULL;
	*stream->last = message;
	stream->last = &message->next;
	await_message(c, stream);
	transmit(stream);
}

static void deliver(struct connection *c, struct stream *stream)
{
	struct message *message = stream->first;
	double answer_len = message->answer_len;

	stream->first = message->next;
	if (!stream->first)
		stream->last = &stream->first;
	if (answer_len) {
		message->answer_len = 0;
		post(c, opposite(c, stream), message, answer_len);
		return;
	}
	if (message->done)
		message->done(message->owner, message->begun_s);
	free(message);
}

static void receive(struct connection *c, struct stream *stream, int fd)
{
	/* More than any socket holds, so one call empties it. */
	ssize_t got = stream->received < stream->sent ? recv(fd, NULL, 1 << 25, MSG_TRUNC) : 0;

	if (got > 0) {
		stream->received += got;
		if (counting && stream == forward(c))
			c->activity->bytes[c->flow] += got;
	}
	while (stream->first && stream->first->end <= stream->received)
		deliver(c, stream);
	await_message(c, stream);
}

static void connection_ready(struct endpoint *end)
{
	struct connection *c = end->owner;
	struct stream *out = end == c->up.sender ? &c->up : &c->down;

	if (c->activity->loaded && out == forward(c) && out->sent == out->queued)
		out->queued += CHUNK_LEN;
	transmit(out);
	receive(c, opposite(c, out), end->fd);
}

static void attach(struct connection *c, struct stream *stream, int fd)
{
	stream->sender = watch(c->activity, fd, SOCK_STREAM, connection_ready);
	stream->sender->owner = c;
	if (c->activity->loaded && stream == forward(c)) {
		set_option(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, CHUNK_LEN);
		keep_ready(stream->sender);
	}
}

/* The port has the same place in an IPv4 address, and masquerading leaves it as it is. */
static void accept_all(struct endpoint *listener)
{
	struct activity *a = listener->activity;
	struct sockaddr_in6 peer;
	socklen_t len = sizeof(peer);
	int fd;

	while ((fd = accept4(listener->fd, (struct sockaddr *)&peer, &len, SOCK_NONBLOCK)) >= 0) {
		struct connection **link = &unaccepted, *c;

		while ((c = *link) && (c->activity != a || c->port != peer.sin6_port))
			link = &c->next_unaccepted;
		if (!c)
			errx(2, "%s: a connection from an unknown port", a->name);
		*link = c->next_unaccepted;
		attach(c, &c->down, fd);
	}
}

void connection_listen(struct activity *a)
{
	listen_for_connections(a, accept_all);
}

struct connection *connection_open(struct activity *a, int flow)
{
	struct connection *c = allocate(sizeof(*c));
	int fd = open_client(a, SOCK_STREAM);
	struct sockaddr_in6 own;
	socklen_t len = sizeof(own);

	if (getsockname(fd, (struct sockaddr *)&own, &len))
		err(2, "%s: a connection's port", a->name);
	*c = (struct connection){
		.activity = a, .flow = flow, .port = own.sin6_port, .next_unaccepted = unaccepted,
		.up.last = &c->up.first, .down.last = &c->down.first,
	};
	unaccepted = c;
	attach(c, &c->up, fd);
	return c;
}

static void release(void *owner)
{
	struct connection *c = owner;

	unwatch(c->up.sender);
	unwatch(c->down.sender);
	free(c);
}

/* For one whose messages have all arrived. It waits for a timer, so a done_fn may call it. */
void connection_close(struct connection *c)
{
	call_at(0, release, c);
}

static struct message *new_message(double answer_len, done_fn *done, void *owner)
{
	struct message *message = allocate(sizeof(*message));

	*message = (struct message){
		.answer_len = answer_len, .begun_s = now_s(), .done = done, .owner = owner,
	};
	return message;
}

/* The client asks and the server answers. @done, which may be NULL, follows the answer. */
void exchange(struct connection *c, double ask_len, double answer_len, done_fn *done, void *owner)
{
	post(c, &c->up, new_message(answer_len, done, owner), ask_len);
}

/* Sends @len bytes in the activity's direction, unasked. */
void push(struct connection *c, double len, done_fn *done, void *owner)
{
	post(c, forward(c), new_message(0, done, owner), len);
}

/* Moves @len bytes in the activity's direction, as HTTP's GET or PUT does. */
void fetch(struct connection *c, double len, done_fn *done, void *owner)
{
	if (c->activity->down)
		exchange(c, REQUEST_LEN, len, done, owner);
	else
		exchange(c, len, RECEIPT_LEN, done, owner);
}
