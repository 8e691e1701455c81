/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What became of a set of packets. The core counts by its own classes, but a
 * comparison must count the same packets on both sides. With memory to spare,
 * this histogram is also finer: its percentiles are good to 1%.
 */
#ifndef DYNPRIOCTL_TALLY_H
#define DYNPRIOCTL_TALLY_H

#include "core/lib/base.h"

#define TALLY_BITS	6	/* 64 buckets to the octave */
#define TALLY_BUCKETS	((65 - TALLY_BITS) << TALLY_BITS)

struct tally {
	u64 sent_packets;
	u64 sent_bytes;
	u64 drops;
	u64 marks;
	u64 late;
	u64 max_ns;
	double sum_ns;
	u64 bucket[TALLY_BUCKETS];
};

static inline u32 tally_bucket(u64 wait_ns)
{
	u32 shift = max_t(int, fls64(wait_ns) - TALLY_BITS - 1, 0);

	return (shift << TALLY_BITS) + (wait_ns >> shift);
}

static inline void tally_sent(struct tally *tally, u32 size, u64 wait_ns)
{
	tally->sent_packets++;
	tally->sent_bytes += size;
	tally->sum_ns += wait_ns;
	tally->max_ns = max_t(u64, tally->max_ns, wait_ns);
	tally->bucket[tally_bucket(wait_ns)]++;
}

void tally_add(struct tally *to, const struct tally *from);

/* Each gives 0 if nothing was sent. */
double tally_mean_ns(const struct tally *tally);
u64 tally_percentile_ns(const struct tally *tally, u32 percent);
double tally_share_above(const struct tally *tally, u64 wait_ns);

#endif
