// SPDX-License-Identifier: GPL-2.0
/* Reads an activity's description. */
#include <err.h>
#include <math.h>
#include <string.h>

#include "workload.h"

const char usage[] =
	"usage: workload FROM_S TO_S ACTIVITY...\n"
	"Runs between the namespaces client and server, and measures from FROM_S to TO_S.\n"
	"An ACTIVITY is NAME[,MODEL],KEY=VALUE,... All models have these keys:\n"
	"  from=ADDRESS (10.0.1.2)  to=ADDRESS (10.0.2.2)  up, or down: the server sends\n"
	"  dscp=N  start=S  spread: each flow comes from the next IPv4 address\n"
	"  constant: what happens per_s times a second is evenly spaced, and not Poisson\n"
	"  cc=NAME (cubic)  pace=MBIT: the most that each TCP connection sends\n"
	"The models:\n"
	"  tcp (the default): flows=N (1) connections stay open, each sending size=BYTES (no\n"
	"       end) and then starting anew; or they begin per_s=N times a second.\n"
	"       record=BYTES: a short segment follows that many.  timeouts: prints .timeouts\n"
	"  udp: per_s=N frames of packets=N (1) with len=BYTES (56) of payload, over flows=N\n"
	"       (0: one for each packet).  ecn=N\n"
	"       adaptive: it sends up to mbit=N, and backs off on delay\n"
	"       ahead=S: the kernel gets them that early, and hold_datagrams must be set up\n"
	"  frames: per_s=N frames that make mbit=N, on one connection. Every 2 s one is key=N (1)\n"
	"       times as large.  first=BYTES: what the connection carries before them\n"
	"  requests: per_s=N requests for size=BYTES, over connections that stay open. One is\n"
	"       added each second, up to flows=N.  loaded: they also carry a transfer without end\n"
	"  page: per_s=N pages of size=BYTES, each over flows=N new connections\n"
	"  site: the same from flows=N origins, with DNS, TLS and three waves of requests\n"
	"  player: a film in segments of 2 s, with a buffer of 6 s. Its quality is mbit=N, or\n"
	"       else follows the throughput. It prints .stalled_s and .quality_mbit\n"
	"It prints NAME.mbit, .jain and .least_mbit; and of transfers or datagrams .begun,\n"
	".lost, .mean_ms, .p50_ms, .p95_ms, .p99_ms and .max_ms. At FROM_S it writes a line\n"
	"to the FIFO $WORKLOAD_CUE, if that has a reader.";

static bool set_model(struct activity *a, const char *name)
{
	static const struct model *const models[] = {
		&tcp_model, &udp_model, &frames_model, &requests_model, &page_model, &site_model,
		&player_model, NULL
	};

	for (const struct model *const *model = models; *model; model++) {
		if (!strcmp((*model)->name, name)) {
			a->model = *model;
			return true;
		}
	}
	return false;
}

static void set_key(struct activity *a, const char *key, const char *value)
{
	bool up;	/* the default, which a scene may need to spell out */
	const struct {
		const char *key;
		double *number;
		const char **text;
		bool *flag;
	} keys[] = {
		{ "flows", .number = &a->flows }, { "dscp", .number = &a->dscp },
		{ "ecn", .number = &a->ecn }, { "size", .number = &a->size },
		{ "per_s", .number = &a->per_s }, { "packets", .number = &a->packets },
		{ "len", .number = &a->len }, { "start", .number = &a->start_s },
		{ "ahead", .number = &a->ahead_s }, { "mbit", .number = &a->mbit },
		{ "pace", .number = &a->pace_mbit }, { "record", .number = &a->record },
		{ "key", .number = &a->key }, { "first", .number = &a->first },
		{ "from", .text = &a->from }, { "to", .text = &a->to }, { "cc", .text = &a->cc },
		{ "down", .flag = &a->down }, { "constant", .flag = &a->constant },
		{ "spread", .flag = &a->spread }, { "adaptive", .flag = &a->adaptive },
		{ "loaded", .flag = &a->loaded }, { "timeouts", .flag = &a->count_timeouts },
		{ "up", .flag = &up }, {}
	}, *row = keys;

	while (row->key && strcmp(row->key, key))
		row++;
	if (!row->key || !row->flag == !value)
		errx(2, "bad key \"%s\"", key);
	if (row->number)
		*row->number = atof(value);
	else if (row->text)
		*row->text = value;
	else
		*row->flag = true;
}

void prepare(struct activity *a, char *spec, int index)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST };

	a->name = strsep(&spec, ",");
	a->model = &tcp_model;
	a->from = "10.0.1.2";
	a->to = "10.0.2.2";
	a->cc = "cubic";
	a->flows = 1;
	a->packets = 1;
	a->len = 56;
	a->size = INFINITY;
	a->key = 1;
	while (spec) {
		char *value = strsep(&spec, ","), *key = strsep(&value, "=");

		if (value || !set_model(a, key))
			set_key(a, key, value);
	}
	if (a->flows > MAX_FLOWS || getaddrinfo(a->from, NULL, &hints, &a->client_address) ||
	    getaddrinfo(a->to, NULL, &hints, &a->server_address))
		errx(2, "%s: too many flows, or a bad address", a->name);
	if ((a->ahead_s || a->adaptive) && a->model != &udp_model)
		errx(2, "%s: only datagrams can be sent ahead, or adapt", a->name);
	a->random = sequence_from(atoi(getenv("SEED") ?: "") * 7919 + (index + 1) * 2654435761U);
	a->next_s = a->start_s;
	a->model->listen(a);
}
