// SPDX-License-Identifier: GPL-2.0
/*
 * A network of channels, each with a qdisc of one class. A message's mean wait
 * from end to end is the sum of lambda_i / gamma * W_i, for gamma messages
 * offered and lambda_i on channel i: da Silva and deMercado's eq. 11. That sum
 * is exact, but W_i is not where a channel is fed by another, since a message
 * keeps its length and cannot arrive faster than it was sent.
 */
#include <stdio.h>

#include "random.h"
#include "batches.h"

static void read_route(const struct network *network, char *path, struct route *route)
{
	u32 seen = 0;

	while (path) {
		u32 channel = cli_number("a channel in --routes", strsep(&path, "-"), UNIT_COUNT, 1,
					 network->channels) - 1;

		if (seen & BIT(channel))
			cli_refuse("a route in --routes crosses channel %u twice", channel + 1);
		seen |= BIT(channel);
		route->channel[route->hops++] = channel;
	}
}

/* Bytes per second. */
static double carried(const struct network *network, u32 channel)
{
	const struct route *route;
	double rate = 0;

	for (route = network->route; route < network->route + network->routes; route++)
		if (memchr(route->channel, channel, route->hops))
			rate += route->rate;
	return rate;
}

void network_read(const char *channels, const char *routes, struct network *network)
{
	char *rest = strdupa(routes), *rate;
	s64 rates[ANSWER_MAX_ROWS];
	u32 i;

	network->channels = cli_list("--channels", channels, UNIT_RATE, DYNPRIO_MIN_RATE,
				     DYNPRIO_MAX_RATE, rates, ANSWER_MAX_ROWS);
	while (rest) {
		char *path = traffic_next_pair("--routes", "PATH:RATE, such as 1-2:5mbit", &rest,
					       &rate);
		struct route *route = &network->route[network->routes];

		if (network->routes++ == QUESTION_MAX_ROUTES)
			cli_refuse("--routes takes at most %d values", QUESTION_MAX_ROUTES);
		route->rate = cli_number("--routes", rate, UNIT_RATE, 1, DYNPRIO_MAX_RATE);
		read_route(network, path, route);
	}
	for (i = 0; i < network->channels; i++) {
		network->rate[i] = rates[i];
		if (carried(network, i) >= rates[i])
			cli_refuse("--routes load channel %u to %g: at 1 or more its queue grows for ever",
				   i + 1, carried(network, i) / rates[i]);
	}
}

static void label_rows(const struct network *network, struct answer *a)
{
	u32 i;

	a->rows = network->channels;
	for (i = 0; i < network->channels; i++) {
		a->row[i].key = network->rate[i];
		a->row[i].load = carried(network, i) / network->rate[i];
	}
}

bool network_formula(const struct question *q, struct answer *a)
{
	const struct network *network = &q->network;
	struct question one = *q;
	struct answer channel;
	double offered = 0;
	u32 i;

	memset(a, 0, sizeof(*a));
	label_rows(network, a);
	for (i = 0; i < network->routes; i++) {
		offered += network->route[i].rate;
		if (network->route[i].hops > 1) {
			a->method = METHOD_APPROXIMATE;
			a->doubt = "what one channel passes to the next is not Poisson";
		}
	}
	for (i = 0; i < network->channels; i++) {
		struct answer_row *row = &a->row[i];
		bool found;

		one.traffic.rate = network->rate[i];
		one.traffic.class->load = row->load;
		if (!row->load)
			continue;
		found = formula_answer(&one, &channel);
		a->doubt = found ? a->doubt ?: channel.doubt : channel.doubt;
		if (!found)
			return false;

		a->method = max_t(int, a->method, channel.method);
		row->wait_us = channel.all.wait_us;
		row->fifo_wait_us = channel.all.fifo_wait_us;
		a->all.wait_us += carried(network, i) / offered * row->wait_us;
		a->all.fifo_wait_us += carried(network, i) / offered * row->fifo_wait_us;
		snprintf(a->model, sizeof(a->model), "a network of channels, each with %.120s",
			 channel.model);
	}
	return true;
}

union message {
	u64 tag;
	struct {
		float size;
		u16 route;
		u16 hop;
	};
};

struct run {
	const struct question *q;
	u64 random;
	struct sim *sim[ANSWER_MAX_ROWS];
	union message sending[ANSWER_MAX_ROWS];
	/* When each channel ends its message, and then when each route has a new one. */
	double event_ns[ANSWER_MAX_ROWS + QUESTION_MAX_ROUTES];
	struct batches batches;
};

static u32 channel_of(const struct run *run, union message message)
{
	return run->q->network.route[message.route].channel[message.hop];
}

static void left_queue(void *context, const struct sim_arrival *packet,
		       enum dynprio_verdict verdict, u64 now)
{
	union message message = { packet->tag };
	struct run *run = context;
	u32 channel = channel_of(run, message);

	if (!dynprio_is_sent(verdict)) {
		batches_now(&run->batches, channel)->lost++;
		batches_now(&run->batches, ROW_ALL)->lost++;
		return;
	}
	run->sending[channel] = message;
	batches_sent(&run->batches, channel, now - packet->time_ns);
	batches_now(&run->batches, ROW_ALL)->wait_ns += now - packet->time_ns;
}

static void start_next(struct run *run, u32 channel, double now_ns)
{
	run->event_ns[channel] = INFINITY;
	if (sim_dequeue(run->sim[channel], now_ns))
		run->event_ns[channel] = now_ns + (double)run->sending[channel].size *
					 NSEC_PER_SEC / run->q->network.rate[channel];
}

static void forward(struct run *run, union message message, double now_ns)
{
	u32 channel = channel_of(run, message);
	struct sim_arrival packet = {
		.time_ns = now_ns,
		.tag = message.tag,
		.len = whole_bytes(message.size),
		.size = whole_bytes(message.size),
		.hash = random_below(&run->random, run->q->traffic.flows) * QUESTION_MAX_ROUTES +
			message.route + 1,
	};

	batches_offer(&run->batches);
	sim_enqueue(run->sim[channel], &packet);
	if (isinf(run->event_ns[channel]))
		start_next(run, channel, now_ns);
}

static void end_message(struct run *run, u32 channel, double now_ns)
{
	union message message = run->sending[channel];

	start_next(run, channel, now_ns);
	if (++message.hop < run->q->network.route[message.route].hops)
		forward(run, message, now_ns);
	else
		batches_now(&run->batches, ROW_ALL)->sent++;
}

static double gap_ns(struct run *run, u32 route)
{
	return random_exponential(&run->random) * run->q->traffic.class->size * NSEC_PER_SEC /
	       run->q->network.route[route].rate;
}

void network_simulate(const struct question *q, struct answer *a)
{
	u32 channels = q->network.channels, events = channels + q->network.routes, i;
	struct run run = { .q = q, .random = q->seed };

	batches_start(&run.batches, q->packets);
	for (i = 0; i < events; i++)
		run.event_ns[i] = i < channels ? INFINITY : gap_ns(&run, i - channels);
	for (i = 0; i < channels; i++)
		run.sim[i] = question_new_sim(q, q->network.rate[i], left_queue, &run);

	for (;;) {
		u32 next = 0;
		double now_ns;

		for (i = 1; i < events; i++)
			next = run.event_ns[i] < run.event_ns[next] ? i : next;
		now_ns = run.event_ns[next];
		if (!batches_running(&run.batches, now_ns))
			break;
		if (next < channels) {
			end_message(&run, next, now_ns);
			continue;
		}
		run.event_ns[next] += gap_ns(&run, next - channels);
		forward(&run, (union message){ .size = random_size(&run.random, &q->traffic, 0),
					       .route = next - channels }, now_ns);
	}

	batches_answer(&run.batches, channels, a);
	label_rows(&q->network, a);
	for (i = 0; i < channels; i++)
		sim_free(run.sim[i]);
}
