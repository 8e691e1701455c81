/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A class's waits: a histogram with four buckets to the octave, a sum and a
 * maximum. No bucket is wider than 1 : 1.2, so its middle is within 9.1% of
 * everything in it.
 *
 * A packet adds only to the recent counts. Every second, half of each recent
 * count is moved to the old one: a fade. Recent plus old is the all-time count.
 */
#ifndef _DYNPRIO_DELAY_H
#define _DYNPRIO_DELAY_H

#include "core/lib/base.h"

#define DYNPRIO_FIRST_OCTAVE	13	/* bucket 1 starts at 2^13 ns */

/* Where an octave's second, third and fourth quarters start, if it runs from 32 to 64. */
#define DYNPRIO_QUARTER_1	38
#define DYNPRIO_QUARTER_2	45
#define DYNPRIO_QUARTER_3	54

/* All zeroes is a valid start. */
struct dynprio_delay {
	u64 recent_sum_ns;
	u64 fade_ns;		/* when the next fade is due */
	u64 max_ns;		/* since the last fade */
	u16 recent[DYNPRIO_BUCKETS];

	u32 previous_max_us;	/* between the last two fades */
	u32 old_max_us;
	u64 old_sum_us;		/* nanoseconds would wrap within weeks */
	u64 old[DYNPRIO_BUCKETS];
};

void dynprio_delay_fade(struct dynprio_delay *delay, u64 now);
void dynprio_delay_halve(struct dynprio_delay *delay, u32 halvings);
void dynprio_delay_report(struct dynprio_delay *delay, u64 now,
			  struct tc_dynprio_class_stats *stats);
void dynprio_delay_summarize(struct tc_dynprio_delay *out, const u64 count[DYNPRIO_BUCKETS],
			     u64 sum_us, u32 max_us);
u64 dynprio_bucket_start_ns(u32 bucket);
u64 dynprio_percentile_ns(const u64 count[DYNPRIO_BUCKETS], u32 percent, u64 max_ns);

static __always_inline unsigned long dynprio_bucket(u64 wait_ns)
{
	unsigned long shift, top, bucket;

	if (wait_ns < BIT_ULL(DYNPRIO_FIRST_OCTAVE))
		return 0;
	shift = dynprio_top_bit(wait_ns) - 5;
	top = wait_ns >> shift;		/* its six leading bits: 32 to 63 */
	bucket = 1 + 4 * (shift + 5 - DYNPRIO_FIRST_OCTAVE) + (top >= DYNPRIO_QUARTER_1) +
		 (top >= DYNPRIO_QUARTER_2) + (top >= DYNPRIO_QUARTER_3);
	return min_t(unsigned long, bucket, DYNPRIO_BUCKETS - 1);
}

/* @packets, the segments of one GSO packet, is at most U16_MAX. */
static __always_inline void dynprio_delay_record(struct dynprio_delay *delay, u64 wait_ns,
						 u32 packets, u64 now)
{
	unsigned long bucket = dynprio_bucket(wait_ns);

	if (unlikely(now >= delay->fade_ns))
		dynprio_delay_fade(delay, now);
	/* Fade early rather than overflow a 16-bit count. */
	while (unlikely(delay->recent[bucket] + packets > U16_MAX))
		dynprio_delay_halve(delay, 1);

	delay->recent[bucket] += packets;
	delay->recent_sum_ns += wait_ns * packets;
	if (unlikely(wait_ns > delay->max_ns))
		delay->max_ns = wait_ns;
}

/* All packets that were ever in a bucket. */
static inline u64 dynprio_delay_count(const struct dynprio_delay *delay, u32 bucket)
{
	return delay->old[bucket] + delay->recent[bucket];
}

#endif
