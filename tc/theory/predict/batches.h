/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every simulation shares: its length, and its means with their
 * confidence. Successive waits are far from independent, so the interval comes
 * from the means of long batches. A first batch warms the queue up, unrecorded.
 */
#ifndef DYNPRIOCTL_BATCHES_H
#define DYNPRIOCTL_BATCHES_H

#include "ctl/sim.h"
#include "question.h"

#define BATCHES	30
#define ROW_ALL	ANSWER_MAX_ROWS

/* The core's clock must not wrap. */
#define CLOCK_END_NS	0x1p62

struct batches {
	u64 offered;
	u64 batch_packets;
	u64 left;
	u32 batch;
	struct batch {
		double wait_ns;
		u64 sent;
		u64 lost;
		u64 cut;	/* sent, but discarded before their end */
	} sums[BATCHES + 2][ROW_ALL + 1];
};

void batches_start(struct batches *batches, u64 packets);
void batches_row(const struct batches *batches, u32 index, struct answer_row *row);
void batches_answer(const struct batches *batches, u32 rows, struct answer *a);
struct sim *question_new_sim(const struct question *q, double rate, sim_callback *callback,
			  void *context);

static inline bool batches_running(const struct batches *batches, double now_ns)
{
	return batches->batch <= BATCHES && now_ns < CLOCK_END_NS;
}

static inline void batches_offer(struct batches *batches)
{
	batches->offered++;
	if (!--batches->left && batches->batch <= BATCHES) {
		batches->left = batches->batch_packets;
		batches->batch++;
	}
}

static inline struct batch *batches_now(struct batches *batches, u32 index)
{
	return &batches->sums[batches->batch][index];
}

static inline void batches_sent(struct batches *batches, u32 index, double wait_ns)
{
	batches_now(batches, index)->wait_ns += wait_ns;
	batches_now(batches, index)->sent++;
}

/* The core sees whole bytes. The link takes the length as it was drawn. */
static inline u32 whole_bytes(double size)
{
	return size < 1 ? 1 : size > DYNPRIO_MAX_LEN ? DYNPRIO_MAX_LEN : (u32)(size + 0.5);
}

#endif
