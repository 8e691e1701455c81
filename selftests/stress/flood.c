// SPDX-License-Identifier: GPL-2.0
/*
 * The cost of overload. Minimum-size frames go in far faster than the link takes
 * them, and each send() is timed: on the exact clock that is its instructions.
 */
#include <stdio.h>
#include <sys/mman.h>

#include "stress.h"

#define MIN_FRAMES	8000

static int by_value(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

/* Only the second half counts, when the queue has long been full. */
void flood(u32 flows)
{
	u32 frames = max_t(u32, flows, MIN_FRAMES), half = frames / 2, i;
	u32 *cost_ns = calloc(frames, sizeof(*cost_ns));
	u64 sum_ns = 0, peak = 0;
	static struct qdisc qdisc;
	static struct frame frame;
	int sender;

	if (!cost_ns || !flows)
		die("flood needs a number of flows that fits in memory");
	enter_namespace(1);
	must(set_dynprio(REPLACE, TC_H_ROOT, DYNPRIO, "bandwidth 1mbit memlimit 2mb"),
	     "adding dynprio");
	sender = open_sender();
	mlockall(MCL_CURRENT);

	for (i = 0; i < frames; i++) {
		u64 start_ns;

		plain_frame(&frame, 60, i % flows, 0);
		start_ns = now_ns();
		send_frame(sender, &frame);
		cost_ns[i] = now_ns() - start_ns;
		sum_ns += i < half ? 0 : cost_ns[i];
		if (i % 97 == 0) {
			get_qdisc(DYNPRIO, &qdisc);
			peak = max_t(u64, peak, qdisc.stats.qdisc.memory_used +
						qdisc.stats.qdisc.table_memory);
		}
	}
	qsort(cost_ns + half, frames - half, sizeof(*cost_ns), by_value);
	printf("frames=%u\ndrops=%u\nmean_ns=%llu\np99_ns=%u\nmax_ns=%u\n", frames, qdisc.drops,
	       sum_ns / (frames - half), cost_ns[frames - 1 - half / 100], cost_ns[frames - 1]);
	printf("peak_memory=%llu\nmemory_limit=%u\n", peak, qdisc.stats.qdisc.memory_limit);
	free(cost_ns);
}
