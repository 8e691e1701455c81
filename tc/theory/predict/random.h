/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded draws of lengths and gaps. One seed gives one sequence everywhere. */
#ifndef DYNPRIOCTL_RANDOM_H
#define DYNPRIOCTL_RANDOM_H

#include <math.h>

#include "traffic.h"

/* SplitMix64. */
static inline u64 random_bits(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

/* Never 0 and never 1. */
static inline double random_uniform(u64 *state)
{
	return ((s64)(random_bits(state) >> 12) + 0.5) * 0x1p-52;
}

static inline double random_exponential(u64 *state)
{
	return -log(random_uniform(state));
}

static inline u32 random_below(u64 *state, u32 end)
{
	return end == 1 ? 0 : (random_bits(state) >> 32) * end >> 32;
}

/* Both have a mean of 1. */
double random_gamma(u64 *state, double cv2);
double random_gap(u64 *state, double cv2);

double random_size(u64 *state, const struct traffic *traffic, u32 class);

#endif
