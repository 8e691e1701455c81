// SPDX-License-Identifier: GPL-2.0
/*
 * A packet waits as under FIFO, plus the work of those that overtake it, less
 * the work of those that it overtakes. Let T(i, r) be the mean time, after a
 * packet of class r arrives, in which one of class i can arrive and still go
 * first. With Poisson arrivals,
 *
 *	W_r = W_fifo + sum of rho_i * (T(i, r) - T(r, i))
 *
 * which obeys the conservation law whatever T is. Under slopes alone, T is
 * linear in W, and this is Kleinrock's theorem 1. Starts and deadlines need
 * the distribution of the wait, which is taken to be 0 or else exponential:
 * Essafi and Bolch's approximation 2.
 */
#include <math.h>

#include "class_waits.h"

#define BISECTIONS	60
#define MAX_SWEEPS	40

struct queue priority_queue(const struct traffic *traffic, const struct fifo_model *fifo)
{
	struct queue queue = {
		.classes = traffic->classes, .fifo_us = fifo->wait_us, .busy = fifo->busy,
	};
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		queue.load[i] = traffic->class[i].load;
	return queue;
}

/* Fills @order with the indices of @values, least first. Equal ones keep their order. */
void priority_rank(const double *values, u32 count, u32 *order)
{
	u32 i, j;

	for (i = 0; i < count; i++) {
		for (j = i; j && values[order[j - 1]] > values[i]; j--)
			order[j] = order[j - 1];
		order[j] = i;
	}
}

static double total_load(const struct queue *queue)
{
	double load = 0;
	u32 i;

	for (i = 0; i < queue->classes; i++)
		load += queue->load[i];
	return load;
}

/* Cobham's formula. */
void priority_strict(const struct queue *queue, double *wait_us)
{
	double residual_us = queue->fifo_us * (1 - total_load(queue)), above = 0;
	u32 i;

	for (i = 0; i < queue->classes; i++) {
		wait_us[i] = residual_us / ((1 - above) * (1 - above - queue->load[i]));
		above += queue->load[i];
	}
}

/* M/G/1, where an interrupted packet resumes. Its interruptions count as waiting. */
void priority_preemptive(const struct traffic *traffic, double *wait_us)
{
	double residual_us = 0, above = 0;
	u32 i;

	for (i = 0; i < traffic->classes; i++) {
		const struct traffic_class *class = &traffic->class[i];
		double service_us = traffic_service_us(traffic, i);

		residual_us += class->load * service_us * (1 + class->size_cv2) / 2;
		wait_us[i] = (residual_us / (1 - above - class->load) + service_us * above) /
			     (1 - above);
		above += class->load;
	}
}

/* The chance that a wait of mean @mean_us lasts beyond @beyond_us. */
double priority_tail(const struct queue *queue, double mean_us, double beyond_us)
{
	return mean_us > 0 ? queue->busy * exp(-queue->busy * beyond_us / mean_us) : 0;
}

/* The mean of min(w, cap). */
static double capped(const struct queue *queue, double mean_us, double cap_us)
{
	return mean_us > 0 ? -mean_us * expm1(-queue->busy * cap_us / mean_us) : 0;
}

/*
 * T(@late, @early), if @early's mean wait is @mean_us. After a wait of w, the
 * later packet is ahead if it came within lead / slope + gain * w.
 */
static double overtaking_us(const struct queue *queue, const struct line *late,
			    const struct line *early, double mean_us)
{
	double lead = late->start_us - early->start_us;
	double gain = late->slope > early->slope ? 1 - early->slope / late->slope : 0;

	if (early->deadline_us)
		return gain * capped(queue, mean_us, early->deadline_us);
	if (lead > 0 && !early->slope)
		return mean_us;
	if (lead > 0)
		return gain * mean_us + (1 - gain) * capped(queue, mean_us, lead / early->slope);
	if (lead < 0 && gain)
		return gain * (mean_us - capped(queue, mean_us, -lead / (late->slope * gain)));
	return gain * mean_us;
}

/* Class @r's wait, given the others'. No T grows faster than W, so there is one root. */
static double solve_class(const struct queue *queue, const struct line *lines,
			  const double *wait_us, u32 r)
{
	double base_us = queue->fifo_us, low, high;
	u32 step, i;

	for (i = 0; i < queue->classes; i++)
		base_us -= queue->load[i] * overtaking_us(queue, &lines[r], &lines[i], wait_us[i]);

	low = fmax(base_us, 0);
	high = low / (1 - total_load(queue));
	for (step = 0; step < BISECTIONS; step++) {
		double guess_us = (low + high) / 2, right_us = base_us;

		for (i = 0; i < queue->classes; i++)
			right_us += queue->load[i] *
				    overtaking_us(queue, &lines[i], &lines[r], guess_us);
		if (right_us > guess_us)
			low = guess_us;
		else
			high = guess_us;
	}
	return low;
}

/* Unless lines cross, each sweep settles one more class, from the least urgent up. */
void priority_lines(const struct queue *queue, const struct line *lines, double *wait_us)
{
	bool moved = true;
	u32 sweep, r;

	for (r = 0; r < queue->classes; r++)
		wait_us[r] = queue->fifo_us;
	for (sweep = 0; moved && sweep < MAX_SWEEPS; sweep++) {
		moved = false;
		for (r = queue->classes; r--;) {
			double before_us = wait_us[r];

			wait_us[r] = solve_class(queue, lines, wait_us, r);
			moved |= fabs(wait_us[r] - before_us) > 1e-9 * before_us;
		}
	}
}

/* Approximation 1, for equal slopes: every wait outlasts the leads. It can go below 0. */
void priority_heavy_starts(const struct queue *queue, const struct line *lines, double *wait_us)
{
	u32 r, i;

	for (r = 0; r < queue->classes; r++) {
		wait_us[r] = queue->fifo_us;
		for (i = 0; i < queue->classes; i++)
			wait_us[r] -= queue->busy * queue->load[i] *
				      (lines[r].start_us - lines[i].start_us) / lines[r].slope;
	}
}
