// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>

#include "batches.h"

/* Student's t for 95%, with BATCHES - 1 degrees of freedom. */
#define T_95	2.045

/* Of independent batches, fewer than one run in a thousand shows this correlation. */
#define DRIFT_CORRELATION	0.55
/* A drift that moves the mean by less than this part of it does no harm. */
#define HARMLESS_ERROR		0.005

void batches_start(struct batches *batches, u64 packets)
{
	memset(batches, 0, sizeof(*batches));
	batches->batch_packets = DIV_ROUND_UP(packets, BATCHES + 1);
	batches->left = batches->batch_packets;
}

void batches_row(const struct batches *batches, u32 index, struct answer_row *row)
{
	double wait_ns = 0, sent = 0, lost = 0, cut = 0, squares = 0;
	u32 batch, filled = 0;

	for (batch = 1; batch <= BATCHES; batch++) {
		wait_ns += batches->sums[batch][index].wait_ns;
		sent += batches->sums[batch][index].sent;
		lost += batches->sums[batch][index].lost;
		cut += batches->sums[batch][index].cut;
	}
	wait_ns = sent ? wait_ns / sent : NAN;
	for (batch = 1; batch <= BATCHES; batch++) {
		const struct batch *sums = &batches->sums[batch][index];

		squares += pow(sums->wait_ns - wait_ns * sums->sent, 2);
		filled += sums->sent > 0;
	}
	row->wait_us = wait_ns / NSEC_PER_USEC;
	row->loss = lost + cut ? (lost + cut) / (sent + lost) : 0;
	row->error_us = filled < BATCHES / 2 ? NAN :
			T_95 * sqrt(squares * BATCHES / (BATCHES - 1)) / sent /
			NSEC_PER_USEC;
}

/*
 * A queue that is still filling, or that wanders more slowly than the run is
 * long, makes each batch like the one before. The interval is then no guide.
 */
static bool drifts(const struct batches *batches, u32 index, const struct answer_row *row)
{
	double squares = 0, products = 0, last = 0;
	u32 batch;

	for (batch = 1; batch <= BATCHES; batch++) {
		const struct batch *sums = &batches->sums[batch][index];
		double excess = sums->wait_ns - row->wait_us * NSEC_PER_USEC * sums->sent;

		squares += excess * excess;
		products += excess * last;
		last = excess;
	}
	return row->error_us > HARMLESS_ERROR * row->wait_us &&
	       products > DRIFT_CORRELATION * squares;
}

void batches_answer(const struct batches *batches, u32 rows, struct answer *a)
{
	u32 i;

	a->method = METHOD_SIMULATION;
	a->packets = batches->offered;
	a->rows = rows;
	snprintf(a->model, sizeof(a->model), "simulation of the qdisc's core");
	for (i = 0; i < rows; i++)
		batches_row(batches, i, &a->row[i]);
	batches_row(batches, ROW_ALL, &a->all);
	a->unsettled |= drifts(batches, ROW_ALL, &a->all);
}

/* The core, with no limits but those that the question names. @rate is for its meter. */
struct sim *question_new_sim(const struct question *q, double rate, sim_callback *callback,
			  void *context)
{
	struct dynprio_config cfg = q->cfg;
	struct sim *sim;

	cfg.rate = fmin(rate, DYNPRIO_MAX_RATE);
	if (!q->has_limit)
		cfg.limit = DYNPRIO_MAX_LIMIT;
	if (!cfg.memlimit)
		cfg.memlimit = U32_MAX;
	sim = sim_new(&cfg, callback, context);
	sim_without_signals(sim);
	return sim;
}
