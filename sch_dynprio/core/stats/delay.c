// SPDX-License-Identifier: GPL-2.0
#include "core/lib/fixed.h"
#include "delay.h"

#define FADE_NS		NSEC_PER_SEC

static const u8 quarter_start[] = { 32, DYNPRIO_QUARTER_1, DYNPRIO_QUARTER_2, DYNPRIO_QUARTER_3 };

static u32 to_us(u64 ns)
{
	return min_t(u64, div_u64(ns + NSEC_PER_USEC / 2, NSEC_PER_USEC), U32_MAX);
}

/* Moves all but 1 / 2^halvings of the recent counts to the old ones. */
void dynprio_delay_halve(struct dynprio_delay *delay, u32 halvings)
{
	u32 before = 0, after = 0, i;
	u64 kept_ns = 0, faded_us;

	for (i = 0; i < DYNPRIO_BUCKETS; i++) {
		u32 kept = delay->recent[i] >> halvings;

		before += delay->recent[i];
		after += kept;
		delay->old[i] += delay->recent[i] - kept;
		delay->recent[i] = kept;
	}

	if (after)
		kept_ns = div_u64(delay->recent_sum_ns, before) * after;
	faded_us = div_u64(delay->recent_sum_ns - kept_ns, NSEC_PER_USEC);
	delay->old_sum_us += faded_us;
	delay->recent_sum_ns -= faded_us * NSEC_PER_USEC;
}

/* Call only when a fade is due. After a pause, halves once for each second of it. */
void dynprio_delay_fade(struct dynprio_delay *delay, u64 now)
{
	u32 halvings = 1 + min_t(u64, div_u64(now - delay->fade_ns, FADE_NS), 15);
	u32 max_us = to_us(delay->max_ns);

	dynprio_delay_halve(delay, halvings);
	delay->old_max_us = max_t(u32, delay->old_max_us, max_us);
	delay->previous_max_us = halvings == 1 ? max_us : 0;
	delay->max_ns = 0;
	delay->fade_ns = now + FADE_NS;
}

u64 dynprio_bucket_start_ns(u32 bucket)
{
	if (!bucket--)
		return 0;
	return (u64)quarter_start[bucket % 4] << (bucket / 4 + DYNPRIO_FIRST_OCTAVE - 5);
}

/* The harmonic mean of a bucket's ends is equally far, in percent, from both. */
static u64 bucket_middle_ns(u32 bucket, u64 max_ns)
{
	u64 start = dynprio_bucket_start_ns(bucket), end = dynprio_bucket_start_ns(bucket + 1);

	if (bucket == DYNPRIO_BUCKETS - 1)
		return max_ns;
	return min_t(u64, dynprio_scale(2 * start, end, start + end), max_ns);
}

/* Gives 0 for an empty histogram, and never more than @max_ns. */
u64 dynprio_percentile_ns(const u64 count[DYNPRIO_BUCKETS], u32 percent, u64 max_ns)
{
	u64 total = 0, seen = 0;
	u32 i;

	for (i = 0; i < DYNPRIO_BUCKETS; i++)
		total += count[i];
	for (i = 0; i < DYNPRIO_BUCKETS - 1; i++) {
		seen += count[i];
		if (seen * 100 >= total * percent)
			break;
	}
	return bucket_middle_ns(i, max_ns);
}

void dynprio_delay_summarize(struct tc_dynprio_delay *out, const u64 count[DYNPRIO_BUCKETS],
			     u64 sum_us, u32 max_us)
{
	u64 packets = 0, max_ns = (u64)max_us * NSEC_PER_USEC;
	u32 i;

	for (i = 0; i < DYNPRIO_BUCKETS; i++)
		packets += count[i];
	out->mean_us = packets ? min_t(u64, div64_u64(sum_us + packets / 2, packets), U32_MAX) : 0;
	out->p50_us = to_us(dynprio_percentile_ns(count, 50, max_ns));
	out->p99_us = to_us(dynprio_percentile_ns(count, 99, max_ns));
	out->max_us = max_us;
}

/*
 * The maxima cover only the last two fades, and the recent counts may still hold
 * an older, longer wait. If so, report the middle of its bucket.
 */
static u32 recent_max_us(const struct dynprio_delay *delay, u32 ever_us)
{
	u32 max_us = max_t(u32, to_us(delay->max_ns), delay->previous_max_us);
	u32 top = DYNPRIO_BUCKETS - 1;

	while (top && !delay->recent[top])
		top--;
	if (max_us >= to_us(dynprio_bucket_start_ns(top)))
		return max_us;
	return to_us(bucket_middle_ns(top, (u64)ever_us * NSEC_PER_USEC));
}

void dynprio_delay_report(struct dynprio_delay *delay, u64 now,
			  struct tc_dynprio_class_stats *stats)
{
	u64 count[DYNPRIO_BUCKETS], recent_sum_us;
	u32 ever_us, i;

	if (now >= delay->fade_ns)
		dynprio_delay_fade(delay, now);
	recent_sum_us = div_u64(delay->recent_sum_ns, NSEC_PER_USEC);
	ever_us = max_t(u32, to_us(delay->max_ns), delay->old_max_us);

	for (i = 0; i < DYNPRIO_BUCKETS; i++)
		count[i] = delay->recent[i];
	dynprio_delay_summarize(&stats->recent, count, recent_sum_us,
				recent_max_us(delay, ever_us));

	for (i = 0; i < DYNPRIO_BUCKETS; i++)
		count[i] = dynprio_delay_count(delay, i);
	stats->delay_sum_us = delay->old_sum_us + recent_sum_us;
	dynprio_delay_summarize(&stats->delay, count, stats->delay_sum_us, ever_us);
}
