// SPDX-License-Identifier: GPL-2.0
/* The figures of an activity. */
#include <math.h>
#include <stdio.h>

#include "workload.h"

/* A transfer or a datagram has arrived. */
void record(struct activity *a, double begun_s, double ended_s)
{
	if (measured(begun_s) && a->ended < MAX_SAMPLES)
		a->took_ms[a->ended++] = 1e3 * (ended_s - begun_s);
}

static int by_value(const void *a, const void *b)
{
	return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

void report(struct activity *a)
{
	double sum = 0, squares = 0, least = INFINITY, mbit = 8e-6 / (to_s - from_s), total_ms = 0;
	int flows = a->model == &udp_model ? 1 : a->flows;

	for (int i = 0; i < flows; i++) {
		sum += a->bytes[i];
		squares += a->bytes[i] * a->bytes[i];
		least = fmin(least, a->bytes[i]);
	}
	printf("%s.mbit=%.3f\n", a->name, sum * mbit);
	printf("%s.least_mbit=%.3f\n", a->name, least * mbit);
	printf("%s.jain=%.4f\n", a->name, sum ? sum * sum / squares / flows : 0);
	printf("%s.begun=%ld\n", a->name, a->begun);
	printf("%s.lost=%ld\n", a->name, a->begun - a->ended);
	if (a->model->report)
		a->model->report(a);
	if (!a->ended)
		return;

	qsort(a->took_ms, a->ended, sizeof(*a->took_ms), by_value);
	for (long i = 0; i < a->ended; i++)
		total_ms += a->took_ms[i];
	printf("%s.mean_ms=%.3f\n", a->name, total_ms / a->ended);
	printf("%s.p50_ms=%.3f\n", a->name, a->took_ms[(a->ended - 1) / 2]);
	printf("%s.p95_ms=%.3f\n", a->name, a->took_ms[(long)ceil(0.95 * a->ended) - 1]);
	printf("%s.p99_ms=%.3f\n", a->name, a->took_ms[(long)ceil(0.99 * a->ended) - 1]);
	printf("%s.max_ms=%.3f\n", a->name, a->took_ms[a->ended - 1]);
}
