// SPDX-License-Identifier: GPL-2.0
/*
 * No set of classes can do better than to have strict priority over the rest.
 * If its load is s, the conservation law then holds within the set:
 *
 *	sum of rho_i * W_i >= s * W0 / (1 - s)
 *
 * with equality for the set of all. These are the only bounds on a scheduler
 * that is blind to length, never idles and never pre-empts, and slopes reach
 * every point inside them. The right side is convex in s, so only the sets of
 * the classes that want the shortest waits need to be checked.
 */
#include <math.h>

#include "design.h"

/* An idle class is taken to send a trickle, so that it too has a wait. */
#define TRICKLE		1e-7

static double load_of(const struct queue *queue, u32 class)
{
	return fmax(queue->load[class], TRICKLE);
}

static double residual_us(const struct queue *queue)
{
	double idle = 1;
	u32 i;

	for (i = 0; i < queue->classes; i++)
		idle -= load_of(queue, i);
	return queue->fifo_us * idle;
}

/*
 * The set that is hardest to please gets strict priority and a common level.
 * The rest are then treated likewise.
 */
struct design design_waits(const struct queue *queue, const double *wanted)
{
	u32 order[DYNPRIO_MAX_CLASSES], first = 0, end = 0, i;
	struct design design = {};
	double above = 0;

	priority_rank(wanted, queue->classes, order);
	while (first < queue->classes) {
		double load = 0, asked = 0, level = 0;

		for (i = first; i < queue->classes; i++) {
			double least_us;

			load += load_of(queue, order[i]);
			asked += load_of(queue, order[i]) * wanted[order[i]];
			least_us = residual_us(queue) * load / ((1 - above) * (1 - above - load));
			if (least_us / asked >= level * (1 - 1e-12)) {
				level = least_us / asked;
				end = i + 1;
			}
		}
		if (!first)
			design.level = level;
		for (i = first; i < end; i++) {
			design.wait_us[order[i]] = level * wanted[order[i]];
			design.tight |= first ? 0 : BIT(order[i]);
			above += load_of(queue, order[i]);
		}
		first = end;
	}
	return design;
}

/*
 * Gives each class's slope as a multiple of the slope of the class that waits
 * next longer, or INFINITY for strict priority. The longest-waiting class gets 1.
 *
 * Kleinrock's formula for class r reads
 *
 *	W_r * (1 - load above + A_r) = W_fifo - work below + B_r
 *
 * where A_r sums rho_i * b_r / b_i above, and B_r sums rho_i * W_i * b_i / b_r
 * below. B is 0 for the last class, and each step up is a quadratic equation in
 * the ratio x of two neighbouring slopes.
 */
void design_steps(const struct queue *queue, const double *wait_us, double *steps)
{
	double above = 0, left_us = queue->fifo_us, b_us = 0;
	u32 order[DYNPRIO_MAX_CLASSES], i;

	priority_rank(wait_us, queue->classes, order);
	for (i = 0; i + 1 < queue->classes; i++)
		above += load_of(queue, order[i]);
	steps[order[i]] = 1;

	for (; i; i--) {
		double own_us = wait_us[order[i]], next_us = wait_us[order[i - 1]];
		double a = fmax((left_us + b_us) / own_us - (1 - above), 0);
		double work_us = load_of(queue, order[i]) * own_us;
		double square = b_us + work_us, linear, root, x;

		left_us -= work_us;
		linear = left_us - next_us * (1 - above);
		root = sqrt(linear * linear + 4 * square * next_us * a);
		x = linear > 0 ? 2 * next_us * a / (root + linear) : (root - linear) / (2 * square);
		x = fmin(x, 1);

		steps[order[i - 1]] = 1 / x;
		b_us = square * x;
		above -= load_of(queue, order[i - 1]);
	}
}
