// SPDX-License-Identifier: GPL-2.0
#include "tally.h"

void tally_add(struct tally *to, const struct tally *from)
{
	u32 i;

	to->sent_packets += from->sent_packets;
	to->sent_bytes += from->sent_bytes;
	to->drops += from->drops;
	to->marks += from->marks;
	to->late += from->late;
	to->sum_ns += from->sum_ns;
	to->max_ns = max_t(u64, to->max_ns, from->max_ns);
	for (i = 0; i < TALLY_BUCKETS; i++)
		to->bucket[i] += from->bucket[i];
}

double tally_mean_ns(const struct tally *tally)
{
	return tally->sent_packets ? tally->sum_ns / tally->sent_packets : 0;
}

static u64 bucket_middle_ns(u32 bucket)
{
	u32 shift = max_t(int, (int)(bucket >> TALLY_BITS) - 1, 0);

	return ((u64)(bucket - (shift << TALLY_BITS)) << shift) + BIT_ULL(shift) / 2;
}

u64 tally_percentile_ns(const struct tally *tally, u32 percent)
{
	u64 seen = tally->bucket[0];
	u32 i = 0;

	while (seen * 100 < tally->sent_packets * percent)
		seen += tally->bucket[++i];
	return min_t(u64, bucket_middle_ns(i), tally->max_ns);
}

double tally_share_above(const struct tally *tally, u64 wait_ns)
{
	u64 above = 0;
	u32 i;

	for (i = tally_bucket(wait_ns) + 1; i < TALLY_BUCKETS; i++)
		above += tally->bucket[i];
	return above ? (double)above / tally->sent_packets : 0;
}
