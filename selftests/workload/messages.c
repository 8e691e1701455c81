// SPDX-License-Identifier: GPL-2.0
/*
 * Messages on connections that stay open. `frames` is a live upload or a remote desktop, and
 * `requests` is HTTP/2. A message is timed from when it is due until its last byte has come.
 */
#include <err.h>
#include <math.h>

#include "workload.h"

#define KEY_FRAME_EVERY_S	2
#define RAMP_S			1	/* between new connections, as in a responsiveness test */

struct session {
	long messages;
	int opened;
	bool copying;		/* the bytes of `first` are under way */
	struct connection *connections[MAX_FLOWS];
};

static void session_listen(struct activity *a)
{
	if (!a->per_s || a->flows < 1 || (a->model == &frames_model ? !a->mbit : isinf(a->size)))
		errx(2, "%s: per_s, flows, mbit or size is missing", a->name);
	a->state = allocate(sizeof(struct session));
	connection_listen(a);
}

static void copied(void *owner, double begun_s)
{
	struct session *session = owner;

	session->copying = false;
}

static void add_connection(struct activity *a)
{
	struct session *session = a->state;
	struct connection *connection = connection_open(a, session->opened);

	session->connections[session->opened++] = connection;
	if (a->first) {
		session->copying = true;
		push(connection, a->first, copied, session);
	}
}

/* The connection whose turn it is, or NULL if the message is to be left out. */
static struct connection *next_connection(struct activity *a)
{
	struct session *session = a->state;

	if (session->opened < a->flows && session->opened * RAMP_S <= now_s() - a->start_s)
		add_connection(a);
	if (session->copying)
		return NULL;
	a->begun += measured(now_s());
	return session->connections[session->messages++ % session->opened];
}

static void arrived(void *owner, double begun_s)
{
	record(owner, begun_s, now_s());
}

static void frames_begin(struct activity *a)
{
	const struct session *session = a->state;
	long group = lround(KEY_FRAME_EVERY_S * a->per_s) ?: 1;
	double len = a->mbit * 1e6 / 8 / a->per_s * group / (group - 1 + a->key);
	bool key_frame = session->messages % group == 0;
	struct connection *connection = next_connection(a);

	if (connection)
		push(connection, key_frame ? a->key * len : len, arrived, a);
}

static void requests_begin(struct activity *a)
{
	struct connection *connection = next_connection(a);

	if (connection)
		fetch(connection, a->size, arrived, a);
}

const struct model frames_model = {
	.name = "frames", .listen = session_listen, .begin = frames_begin,
};

const struct model requests_model = {
	.name = "requests", .listen = session_listen, .begin = requests_begin,
};
