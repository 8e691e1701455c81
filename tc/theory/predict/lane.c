// SPDX-License-Identifier: GPL-2.0
/*
 * A threshold t makes two static priorities. For lengths X of mean m, the mean
 * wait is least, and is m / t of FIFO's, when t = m + rho * E[max(t - X, 0)].
 */
#include <math.h>

#include "lane.h"

#define BISECTIONS	60

/* The parts of the packets, and of the bytes, that are short. */
struct below {
	double packets;
	double bytes;
};

/* P(X < x) for a gamma distribution of scale 1, by its power series. */
static double gamma_below(double shape, double x)
{
	double term, sum = 0;

	if (x <= 0)
		return 0;
	if (x > shape + 12 * sqrt(shape) + 50)
		return 1;
	for (term = exp(shape * log(x) - x - lgamma(shape + 1)); term > sum * 1e-15;
	     term *= x / ++shape)
		sum += term;
	return fmin(sum, 1);
}

static struct below class_below(const struct traffic *traffic, u32 index, double threshold)
{
	const struct traffic_class *class = &traffic->class[index];
	struct below below = {};
	u32 i;

	if (traffic->lengths) {
		for (i = 0; i < traffic->lengths; i++) {
			const struct traffic_length *length = &traffic->length[i];

			if (length->bytes < threshold) {
				below.packets += length->part;
				below.bytes += length->part * length->bytes / class->size;
			}
		}
	} else if (class->size_cv2) {
		double shape = 1 / class->size_cv2, x = shape * threshold / class->size;

		below = (struct below){ gamma_below(shape, x), gamma_below(shape + 1, x) };
	} else if (class->size < threshold) {
		below = (struct below){ 1, 1 };
	}
	return below;
}

static struct below all_below(const struct traffic *traffic, double threshold)
{
	struct below all = {};
	u32 i;

	for (i = 0; i < traffic->classes; i++) {
		struct below below = class_below(traffic, i, threshold);

		all.packets += below.packets * traffic_packet_part(traffic, i);
		all.bytes += below.bytes * traffic->class[i].load / traffic_load(traffic);
	}
	return all;
}

/* The load must be below 1. */
double lane_best_threshold(const struct traffic *traffic)
{
	double load = traffic_load(traffic), mean = traffic_mean_size(traffic);
	double low = mean, high = mean / (1 - load);
	u32 step;

	for (step = 0; step < BISECTIONS; step++) {
		double t = (low + high) / 2;
		struct below below = all_below(traffic, t);

		if (mean + load * (t * below.packets - mean * below.bytes) > t)
			low = t;
		else
			high = t;
	}
	return low;
}

struct lane lane_best(const struct traffic *traffic, double fifo_us)
{
	struct lane lane = { .threshold = lane_best_threshold(traffic) };
	struct below below = all_below(traffic, lane.threshold);
	double load = traffic_load(traffic);

	lane.gain = traffic_mean_size(traffic) / lane.threshold;
	lane.short_part = below.packets;
	lane.long_wait_us = fifo_us / (1 - load * below.bytes);
	lane.short_wait_us = lane.long_wait_us * (1 - load);
	return lane;
}

/* Under strict priority between classes. Returns the longest mean wait of long packets. */
double lane_waits(const struct traffic *traffic, const struct queue *queue, double threshold,
		  double *wait_us)
{
	double short_part[DYNPRIO_MAX_CLASSES], level_us[MAX_LEVELS];
	struct queue levels = *queue;
	u32 i;

	levels.classes *= 2;
	for (i = 0; i < queue->classes; i++) {
		struct below below = class_below(traffic, i, threshold);

		short_part[i] = below.packets;
		levels.load[2 * i] = queue->load[i] * below.bytes;
		levels.load[2 * i + 1] = queue->load[i] * (1 - below.bytes);
	}
	priority_strict(&levels, level_us);
	for (i = 0; i < queue->classes; i++)
		wait_us[i] = short_part[i] * level_us[2 * i] +
			     (1 - short_part[i]) * level_us[2 * i + 1];
	return level_us[levels.classes - 1];
}
