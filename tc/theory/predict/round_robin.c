// SPDX-License-Identifier: GPL-2.0
/*
 * Round robin against first come, first served: Kleinrock's theorems 3 and 4.
 *
 * Time passes in quanta. At the end of each, the message being sent goes to the
 * tail of the queue if it needs more, as it does with chance sigma. Then a new
 * one arrives with chance lambda * Q. A row is the messages of one length.
 */
#include <stdio.h>

#include "random.h"
#include "batches.h"

struct model {
	double quantum_us;
	double mean;		/* quanta in a message */
	double sigma;
	double load;
	double arrival;		/* lambda * Q */
};

static struct model model_of(const struct question *q)
{
	double mean = q->traffic.class->size / q->quantum, load = q->traffic.class->load;

	return (struct model){
		.quantum_us = (double)q->quantum * USEC_PER_SEC / q->traffic.rate,
		.mean = mean, .sigma = 1 - 1 / mean, .load = load, .arrival = load / mean,
	};
}

void round_robin_check(const struct question *q)
{
	if (q->traffic.classes != 1)
		cli_refuse("--quantum needs one class, but --loads gives %u", q->traffic.classes);
	if (q->quantum > q->traffic.class->size)
		cli_refuse("--quantum must not be above --size, which is the mean message");
}

/* Lengths from one quantum to four times the mean. Fills @quanta and returns their number. */
static u32 label_rows(const struct question *q, struct answer *a, u32 *quanta)
{
	static const double of_mean[] = { 0, 0.25, 0.5, 1, 2, 4 };
	struct model m = model_of(q);
	u32 i;

	a->rows = 0;
	for (i = 0; i < ARRAY_SIZE(of_mean); i++) {
		u32 n = m.sigma ? fmax(round(of_mean[i] * m.mean), 1) : 1;

		if (a->rows && n == quanta[a->rows - 1])
			continue;
		quanta[a->rows] = n;
		a->row[a->rows].key = (double)n * q->quantum;
		a->row[a->rows++].load = m.arrival * n * (1 - m.sigma) * pow(m.sigma, n - 1);
	}
	a->all.load = m.load;
	return a->rows;
}

/* Theorem 3, less the message's own @n quanta. */
static double wait_quanta(const struct model *m, u32 n)
{
	double alpha = m->sigma + m->arrival, idle = 1 - m->load;
	double later = (1 - m->sigma * alpha) * (1 - pow(alpha, n - 1)) * m->mean * m->mean / idle;

	return fmax((n * m->load - m->arrival * (1 + later)) / idle, 0);
}

bool round_robin_formula(const struct question *q, struct answer *a)
{
	struct model m = model_of(q);
	double found = m.load * m.sigma / (1 - m.load);
	u32 quanta[ANSWER_MAX_ROWS], i;

	memset(a, 0, sizeof(*a));
	snprintf(a->model, sizeof(a->model), "round robin against FCFS (Kleinrock)");
	/* Lengths have no memory, so no order changes the mean over all. */
	a->all.fifo_wait_us = found * m.mean * m.quantum_us;
	a->all.wait_us = a->all.fifo_wait_us;
	a->all.rough_wait_us = a->all.fifo_wait_us;
	for (i = label_rows(q, a, quanta); i--;) {
		a->row[i].wait_us = wait_quanta(&m, quanta[i]) * m.quantum_us;
		a->row[i].rough_wait_us = quanta[i] * found * m.quantum_us;
		a->row[i].fifo_wait_us = a->all.fifo_wait_us;
	}
	return true;
}

union message {
	u64 tag;
	struct {
		u32 sent;	/* quanta */
		u32 waited;
	};
};

/* The core's clock counts quanta. */
static void left_queue(void *context, const struct sim_arrival *packet,
		       enum dynprio_verdict verdict, u64 now)
{
	union message *message = context;

	message->tag = packet->tag;
	message->sent++;
	message->waited += now - packet->time_ns;
}

static void join(struct sim *sim, u64 tag, u64 now)
{
	sim_enqueue(sim, &(struct sim_arrival){ .time_ns = now, .tag = tag, .len = 1, .size = 1 });
}

/* The quanta to the next arrival. */
static u64 draw_gap(u64 *random, double chance)
{
	return 1 + fmin(random_exponential(random) / -log1p(-chance), CLOCK_END_NS);
}

/* Each turn of a message is one packet through the core's FIFO. */
void round_robin_simulate(const struct question *q, struct answer *a)
{
	u32 quanta[ANSWER_MAX_ROWS], rows = label_rows(q, a, quanta), i;
	u64 random = q->seed, now = 0, next = 0;
	struct question fifo = *q;
	struct model m = model_of(q);
	union message message;
	struct batches batches;
	struct sim *sim;

	question_as_fifo(&fifo);
	sim = question_new_sim(&fifo, 0, left_queue, &message);
	batches_start(&batches, q->packets);
	while (batches_running(&batches, now)) {
		if (now == next) {
			join(sim, 0, now);
			next += draw_gap(&random, m.arrival);
		}
		if (!sim_dequeue(sim, now++)) {
			now = next;
			continue;
		}
		batches_offer(&batches);
		if (random_uniform(&random) < m.sigma) {
			join(sim, message.tag, now);
			continue;
		}
		batches_sent(&batches, ROW_ALL, message.waited * m.quantum_us * NSEC_PER_USEC);
		for (i = 0; i < rows; i++)
			if (quanta[i] == message.sent)
				batches_sent(&batches, i,
					     message.waited * m.quantum_us * NSEC_PER_USEC);
	}
	batches_answer(&batches, rows, a);
	sim_free(sim);
}
