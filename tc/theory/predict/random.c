// SPDX-License-Identifier: GPL-2.0
#include "random.h"

static double normal(u64 *state)
{
	double x, y, square;

	do {
		x = 2 * random_uniform(state) - 1;
		y = 2 * random_uniform(state) - 1;
		square = x * x + y * y;
	} while (square >= 1);
	return x * sqrt(-2 * log(square) / square);
}

/* Marsaglia and Tsang's method, for a shape of 1 or more. */
static double gamma_of_shape(u64 *state, double shape)
{
	double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);

	for (;;) {
		double x = normal(state), u = random_uniform(state), v = 1 + c * x;

		v = v * v * v;
		if (v > 0 && (u < 1 - 0.0331 * x * x * x * x ||
			      log(u) < x * x / 2 + d * (1 - v + log(v))))
			return d * v;
	}
}

double random_gamma(u64 *state, double cv2)
{
	double draw;

	if (!cv2)
		return 1;
	if (cv2 == 1)
		return random_exponential(state);
	if (cv2 < 1)
		return cv2 * gamma_of_shape(state, 1 / cv2);
	draw = gamma_of_shape(state, 1 / cv2 + 1);
	return cv2 * draw * pow(random_uniform(state), cv2);
}

/* Bursty gaps are a mix of two exponentials that each take half of the time. */
double random_gap(u64 *state, double cv2)
{
	double brief;

	if (cv2 <= 1)
		return random_gamma(state, cv2);
	brief = (1 + sqrt((cv2 - 1) / (cv2 + 1))) / 2;
	if (random_uniform(state) >= brief)
		brief = 1 - brief;
	return random_exponential(state) / (2 * brief);
}

double random_size(u64 *state, const struct traffic *traffic, u32 class)
{
	const struct traffic_length *length = traffic->length;
	double left;

	if (!traffic->lengths)
		return traffic->class[class].size *
		       random_gamma(state, traffic->class[class].size_cv2);

	left = random_uniform(state);
	for (; length < traffic->length + traffic->lengths - 1 && left > length->part; length++)
		left -= length->part;
	return length->bytes;
}
