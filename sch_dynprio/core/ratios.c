// SPDX-License-Identifier: GPL-2.0
#include "fixed.h"
#include "priority.h"
#include "ratios.h"

/* Neighbours can be 2^12 apart, which is as good as strict priority. */
#define MAX_OFFSET	(6 * DYNPRIO_LOG_ONE)

/* A third, as a natural logarithm; and the most that one epoch may move. */
#define GAIN		(DYNPRIO_LOG_ONE * 481 / 1000)
#define MAX_STEP	DYNPRIO_LOG_ONE

/* The mean of fewer packets than this is mostly noise, and counts for less. */
#define FULL_SAY	16

/* The slow averages span 2^5 epochs. */
#define SLOW_SHIFT	5

void dynprio_ratios_restart(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			    const struct dynprio_config *cfg)
{
	u32 i;

	ratios->slow_level = 0;
	ratios->left = cfg->discipline == TCA_DYNPRIO_RATIOS ? DYNPRIO_EPOCH : 0;
	for (i = 0; i < cfg->classes; i++)
		memset(&classes[i].ratio, 0, sizeof(classes[i].ratio));
}

/* The ratios span less than 2^17 and the offsets 2^12, so no slope is 0. */
void dynprio_ratios_set_slopes(struct dynprio_class *classes, const struct dynprio_config *cfg)
{
	u64 least = U64_MAX;
	u32 i;

	for (i = 0; i < cfg->classes; i++)
		least = min_t(u64, least, cfg->value[i]);
	for (i = 0; i < cfg->classes; i++) {
		s64 log = DYNPRIO_SLOPE_BITS * DYNPRIO_LOG_ONE - MAX_OFFSET + classes[i].ratio.offset;

		classes[i].slope = dynprio_scale(dynprio_exp2(log), least, cfg->value[i]);
		classes[i].start = 0;
	}
}

/* W / R in this epoch. W saturates at 18 minutes, so that errors can be scaled. */
static u64 level(const struct dynprio_ratio *ratio, u64 wanted)
{
	u64 wait_ns = min_t(u64, div_u64(ratio->sum_ns, ratio->packets), BIT_ULL(40));

	return div64_u64(wait_ns * DYNPRIO_ONE, wanted);
}

static u32 say(const struct dynprio_ratio *ratio)
{
	return min_t(u32, ratio->packets, FULL_SAY);
}

static void steer(struct dynprio_ratio *ratio, u64 own, u64 mean, u64 slow)
{
	u64 error = own > mean ? own - mean : mean - own;
	s64 step = min_t(u64, dynprio_scale(error, GAIN / FULL_SAY * say(ratio), slow), MAX_STEP);

	ratio->offset = clamp_t(s64, ratio->offset + (own > mean ? step : -step),
				-MAX_OFFSET, MAX_OFFSET);
}

static void close_epoch(struct dynprio_ratio *ratio)
{
	ratio->slow_sum_ns += ratio->sum_ns - (ratio->slow_sum_ns >> SLOW_SHIFT);
	ratio->slow_packets += (ratio->packets << 8) -
			       DIV_ROUND_UP(ratio->slow_packets, 1U << SLOW_SHIFT);
	if (!ratio->slow_packets)
		ratio->slow_sum_ns = 0;
	ratio->sum_ns = 0;
	ratio->packets = 0;
}

void dynprio_ratios_epoch(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			  const struct dynprio_config *cfg)
{
	u32 says = 0, i;
	u64 mean = 0;

	for (i = 0; i < cfg->classes; i++) {
		const struct dynprio_ratio *ratio = &classes[i].ratio;

		if (ratio->packets) {
			mean += say(ratio) * level(ratio, cfg->value[i]);
			says += say(ratio);
		}
	}
	mean = div_u64(mean, says);

	if (ratios->slow_level)
		ratios->slow_level += (s64)(mean - ratios->slow_level) >> SLOW_SHIFT;
	else
		ratios->slow_level = mean;

	for (i = 0; i < cfg->classes; i++) {
		struct dynprio_ratio *ratio = &classes[i].ratio;

		if (ratio->packets && ratios->slow_level)
			steer(ratio, level(ratio, cfg->value[i]), mean, ratios->slow_level);
		close_epoch(ratio);
	}
	dynprio_ratios_set_slopes(classes, cfg);
	ratios->left = DYNPRIO_EPOCH;
}

/* Noise lifts an offset off its bound now and then, so near it is enough. */
bool dynprio_ratios_out_of_reach(const struct dynprio_class *cl)
{
	s32 offset = cl->ratio.offset;

	return cl->ratio.slow_packets &&
	       (offset < 0 ? -offset : offset) > MAX_OFFSET - DYNPRIO_LOG_ONE / 2;
}

static u64 slow_wait_ns(const struct dynprio_class *cl)
{
	return cl->ratio.slow_packets ?
	       dynprio_scale(cl->ratio.slow_sum_ns, 1 << 8, cl->ratio.slow_packets) : 0;
}

/* The ratio achieved is scaled so that the first class with traffic has its own. */
void dynprio_ratios_report(const struct dynprio_class *classes, const struct dynprio_config *cfg,
			   u32 index, struct tc_dynprio_class_stats *stats)
{
	const struct dynprio_class *cl = &classes[index];
	u64 shallowest = U64_MAX;
	u32 i = cfg->classes;

	while (i--) {
		u64 wait_ns = slow_wait_ns(&classes[i]);

		shallowest = min_t(u64, shallowest, classes[i].slope);
		if (wait_ns)
			stats->ratio = dynprio_scale(slow_wait_ns(cl), cfg->value[i], wait_ns);
	}
	stats->slope = dynprio_scale(cl->slope, DYNPRIO_ONE, shallowest);
	if (dynprio_ratios_out_of_reach(cl))
		stats->flags |= DYNPRIO_F_OUT_OF_REACH;
}
