// SPDX-License-Identifier: GPL-2.0
/*
 * M/M/1/K has a closed form. With two priorities, the state is the number of
 * packets of each class and the class being sent, and the Markov chain is
 * solved by state reduction (Grassmann, Taksar and Heyman), which never
 * subtracts. A state's neighbours are near it, so only a band is kept.
 */
#include <math.h>
#include <stdlib.h>

#include "buffer.h"

/* The most packets of one class that there can be, with the one being sent. */
u32 buffer_room(const struct question *q)
{
	return min_t(u32, q->has_limit ? q->cfg.limit + 1 : U32_MAX, q->class_limit ?: U32_MAX);
}

/* All classes have one length and one queue. */
void buffer_fifo(const struct question *q, struct answer_row *rows)
{
	double load = traffic_load(&q->traffic), admitted = 0, ahead = 0;
	u32 room = buffer_room(q), n;
	/* p(n) goes as load^n. Start from the likeliest end, so that nothing overflows. */
	double p = 1, full = load > 1 ? load : pow(load, room);

	for (n = 0; n < room && p > 1e-30; n++) {
		admitted += p;
		ahead += p * (load > 1 ? room - 1 - n : n);
		p *= fmin(load, 1 / load);
	}
	for (n = 0; n < q->traffic.classes; n++) {
		rows[n].loss = full / (admitted + full);
		rows[n].wait_us = ahead / admitted * traffic_service_us(&q->traffic, 0);
	}
}

struct state {
	u32 packets[2];
	u32 sending;
};

struct chain {
	const struct question *q;
	double arrivals[2], services[2];	/* per microsecond */
	u32 room, total_room;
	u32 states, band;
	double *rates;
};

static u32 index_of(const struct chain *chain, struct state s)
{
	return 2 * (s.packets[0] * (chain->room + 1) + s.packets[1]) + s.sending;
}

static struct state state_of(const struct chain *chain, u32 index)
{
	return (struct state){
		{ index / 2 / (chain->room + 1), index / 2 % (chain->room + 1) }, index % 2,
	};
}

static double *rate(const struct chain *chain, u32 from, u32 to)
{
	return &chain->rates[(size_t)from * (2 * chain->band + 1) + chain->band + to - from];
}

static bool admits(const struct chain *chain, struct state s, u32 class)
{
	return s.packets[class] < chain->room && s.packets[0] + s.packets[1] < chain->total_room;
}

static bool interrupts(const struct chain *chain, struct state s, u32 class)
{
	return chain->q->preemption && class < s.sending;
}

static void add_transitions(const struct chain *chain, u32 from)
{
	struct state s = state_of(chain, from), to;
	bool idle = !s.packets[s.sending];
	u32 class;

	if (idle && from)
		return;
	for (class = 0; class < 2; class++) {
		if (!admits(chain, s, class))
			continue;
		to = s;
		to.packets[class]++;
		if (idle || interrupts(chain, s, class))
			to.sending = class;
		if (interrupts(chain, s, class) && chain->q->preemption == PREEMPT_DISCARD)
			to.packets[1]--;
		*rate(chain, from, index_of(chain, to)) += chain->arrivals[class];
	}
	if (!idle) {
		to = s;
		to.packets[s.sending]--;
		to.sending = !to.packets[0] && to.packets[1];
		*rate(chain, from, index_of(chain, to)) += chain->services[s.sending];
	}
}

/* Sends what entered state @k straight on to where it went next. */
static void eliminate(const struct chain *chain, u32 k)
{
	u32 first = k > chain->band ? k - chain->band : 0, i, j;
	const double *onward = rate(chain, k, first);
	double out = 0;

	for (j = 0; j < k - first; j++)
		out += onward[j];
	for (i = first; out && i < k; i++) {
		double *row = rate(chain, i, first), through = row[k - first] / out;

		row[k - first] = through;
		for (j = 0; through && j < k - first; j++)
			row[j] += through * onward[j];
	}
}

/* Returns each state's weight, which is its probability times a constant. */
static double *solve(struct chain *chain)
{
	double *weight = cli_alloc(chain->states, sizeof(*weight));
	u32 k, i;

	chain->rates = cli_alloc(chain->states, (2 * chain->band + 1) * sizeof(double));
	for (k = 0; k < chain->states; k++)
		add_transitions(chain, k);
	while (--k)
		eliminate(chain, k);

	weight[0] = 1;
	for (k = 1; k < chain->states; k++)
		for (i = k > chain->band ? k - chain->band : 0; i < k; i++)
			weight[k] += weight[i] * *rate(chain, i, k);
	free(chain->rates);
	return weight;
}

static void measure(const struct chain *chain, const double *weight, u32 class,
		    struct answer_row *row)
{
	double admitted = 0, lost = 0, cut = 0, waiting = 0, total = 0;
	u32 k;

	for (k = 0; k < chain->states; k++) {
		struct state s = state_of(chain, k);

		total += weight[k];
		*(admits(chain, s, class) ? &admitted : &lost) += weight[k];
		if (s.packets[class])
			waiting += weight[k] * (s.packets[class] - (s.sending == class));
		if (class && chain->q->preemption == PREEMPT_DISCARD && s.sending &&
		    admits(chain, s, 0))
			cut += weight[k] * chain->arrivals[0] / chain->arrivals[1];
	}
	row->loss = (lost + cut) / total;
	row->cut = cut / total;
	row->wait_us = waiting / (admitted * chain->arrivals[class]);
}

/* Both classes must have traffic. */
void buffer_two_priorities(const struct question *q, struct answer_row *rows)
{
	struct chain chain = {
		.q = q,
		.room = buffer_room(q),
		.total_room = q->has_limit ? q->cfg.limit + 1 : U32_MAX,
	};
	double *weight;
	u32 class;

	chain.states = 2 * (chain.room + 1) * (chain.room + 1);
	chain.band = 2 * (chain.room + 1) + 1;
	for (class = 0; class < 2; class++) {
		chain.services[class] = 1 / traffic_service_us(&q->traffic, class);
		chain.arrivals[class] = q->traffic.class[class].load * chain.services[class];
	}
	weight = solve(&chain);
	for (class = 0; class < 2; class++)
		measure(&chain, weight, class, &rows[class]);
	free(weight);
}
