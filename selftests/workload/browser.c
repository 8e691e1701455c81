// SPDX-License-Identifier: GPL-2.0
/*
 * A browser. A visit is made of waves of requests, and each wave needs all of the one before.
 * A `page` has one wave. A `site` has a document from its first origin, then scripts and then
 * pictures from all of them, and each origin costs a DNS query and a TLS handshake.
 */
#include <err.h>
#include <math.h>

#include "workload.h"

#define MAX_ORIGINS	16
#define HELLO_LEN	517
#define CERTIFICATE_LEN	4500

struct wave {
	double part;		/* of the visit's bytes; 0 after the last wave */
	bool first_origin_only;
};

struct origin {
	struct visit *visit;
	struct connection *connection;
};

struct visit {
	struct activity *activity;
	double begun_s;
	const struct wave *wave;
	int pending;		/* requests of that wave */
	struct origin origins[MAX_ORIGINS];
};

static const struct wave page_waves[] = { { .part = 1 }, {} };
static const struct wave site_waves[] = {
	{ .part = 0.02, .first_origin_only = true }, { .part = 0.38 }, { .part = 0.6 }, {}
};

static void start_wave(struct visit *visit);

static int origins_in_wave(const struct visit *visit)
{
	return visit->wave->first_origin_only ? 1 : visit->activity->flows;
}

/* A site's origins differ in size, by Zipf's law. A page's connections are all alike. */
static double part_of_wave(const struct visit *visit, int index)
{
	double sum = 0;

	if (visit->activity->model != &site_model)
		return 1.0 / origins_in_wave(visit);
	for (int i = 0; i < origins_in_wave(visit); i++)
		sum += 1.0 / (i + 1);
	return 1.0 / (index + 1) / sum;
}

static void fetched(void *owner, double begun_s)
{
	struct visit *visit = owner;

	if (--visit->pending)
		return;
	if ((++visit->wave)->part) {
		start_wave(visit);
		return;
	}
	record(visit->activity, visit->begun_s, now_s());
	for (int i = 0; i < visit->activity->flows; i++)
		connection_close(visit->origins[i].connection);
	free(visit);
}

static void request(void *owner, double begun_s)
{
	struct origin *origin = owner;
	struct visit *visit = origin->visit;
	double part = visit->wave->part * part_of_wave(visit, origin - visit->origins);

	fetch(origin->connection, part * visit->activity->size, fetched, visit);
}

static void connect_to(void *owner)
{
	struct origin *origin = owner;
	struct activity *a = origin->visit->activity;

	origin->connection = connection_open(a, origin - origin->visit->origins);
	if (a->model == &site_model)
		exchange(origin->connection, HELLO_LEN, CERTIFICATE_LEN, request, origin);
	else
		request(origin, 0);
}

static void start_wave(struct visit *visit)
{
	struct activity *a = visit->activity;

	visit->pending = origins_in_wave(visit);
	for (int i = 0; i < origins_in_wave(visit); i++) {
		struct origin *origin = &visit->origins[i];

		origin->visit = visit;
		if (origin->connection)
			request(origin, 0);
		else if (a->model == &site_model)
			resolve(a->state, connect_to, origin);
		else
			connect_to(origin);
	}
}

static void browser_begin(struct activity *a)
{
	struct visit *visit = allocate(sizeof(*visit));

	visit->activity = a;
	visit->begun_s = now_s();
	visit->wave = a->model == &site_model ? site_waves : page_waves;
	a->begun += measured(visit->begun_s);
	start_wave(visit);
}

static void page_listen(struct activity *a)
{
	if (!a->per_s || isinf(a->size) || a->flows < 1 || a->flows > MAX_ORIGINS)
		errx(2, "%s: it needs per_s, size, and 1 to %d flows", a->name, MAX_ORIGINS);
	connection_listen(a);
}

static void site_listen(struct activity *a)
{
	page_listen(a);
	a->state = resolver_open(a);
}

const struct model page_model = { .name = "page", .listen = page_listen, .begin = browser_begin };
const struct model site_model = { .name = "site", .listen = site_listen, .begin = browser_begin };
