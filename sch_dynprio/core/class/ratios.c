// SPDX-License-Identifier: GPL-2.0
#include "core/lib/fixed.h"
#include "priority.h"
#include "ratios.h"

/* Slopes can be 2^10 further apart than the ratios, which is as good as strict priority. */
#define MAX_OFFSET	(5 * DYNPRIO_LOG_ONE)

/* A half, as a natural logarithm. One busy epoch may rightly move a long way. */
#define GAIN		(DYNPRIO_LOG_ONE * 721 / 1000)
#define MAX_STEP	(4 * DYNPRIO_LOG_ONE)

/* The mean of fewer packets than this is mostly noise, and counts for less. */
#define FULL_SAY	4

/* The averages span 2^2 and 2^5 epochs, and count packets with 8 fraction bits. */
#define FAST_SHIFT	2
#define SLOW_SHIFT	5
#define PACKET_SHIFT	8

/* A class with less than one packet in about four epochs is idle. */
#define ACTIVE_PACKETS	(1U << (SLOW_SHIFT + PACKET_SHIFT - 2))

/* So many epochs in a row, each this far below the slow level, end a congestion. */
#define QUIET_EPOCHS	8
#define QUIET_SHIFT	3

/* Fraction bits of an excess, and the most by which a class's burst multiplies it. */
#define EXCESS_SHIFT	16
#define EXCESS_ONE	(1 << EXCESS_SHIFT)
#define MAX_WEIGHT	3

void dynprio_ratios_restart(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			    const struct dynprio_config *cfg)
{
	u32 i;

	ratios->slow_level = 0;
	ratios->quiet = 0;
	ratios->left = cfg->discipline == TCA_DYNPRIO_RATIOS ? DYNPRIO_EPOCH : 0;
	for (i = 0; i < cfg->classes; i++)
		memset(&classes[i].ratio, 0, sizeof(classes[i].ratio));
}

u64 dynprio_least_ratio(const struct dynprio_config *cfg)
{
	u64 least = U64_MAX;
	u32 i;

	for (i = 0; i < cfg->classes; i++)
		least = min_t(u64, least, cfg->value[i]);
	return least;
}

/* The ratios span less than 2^17 and the offsets 2^10, so no slope is 0. */
void dynprio_ratios_set_slopes(struct dynprio_class *classes, const struct dynprio_config *cfg)
{
	const s64 base = DYNPRIO_SLOPE_BITS * DYNPRIO_LOG_ONE - MAX_OFFSET;
	u64 least = dynprio_least_ratio(cfg);
	u32 i;

	for (i = 0; i < cfg->classes; i++) {
		classes[i].slope = dynprio_scale(dynprio_exp2(base + classes[i].ratio.offset),
						 least, cfg->value[i]);
		classes[i].start = 0;
	}
}

static u32 say(const struct dynprio_ratio *ratio)
{
	return min_t(u32, ratio->packets, FULL_SAY);
}

/*
 * Fills @levels with each class's W / R in this epoch, and returns their mean.
 * W saturates at 18 minutes, so a level is below 2^52.
 */
static u64 measure(const struct dynprio_class *classes, const struct dynprio_config *cfg,
		   u64 *levels)
{
	u64 least = dynprio_least_ratio(cfg), sum = 0;
	u32 says = 0, i;

	for (i = 0; i < cfg->classes; i++) {
		const struct dynprio_ratio *ratio = &classes[i].ratio;
		u64 wait_ns = min_t(u64, div_u64(ratio->sum_ns, ratio->packets ?: 1), BIT_ULL(40));

		levels[i] = dynprio_scale(wait_ns << 12, least, cfg->value[i]);
		sum += say(ratio) * levels[i];
		says += say(ratio);
	}
	return div_u64(sum, says);
}

/* Returns whether the past is to be forgotten. */
static bool follow_level(struct dynprio_ratios *ratios, u64 level)
{
	ratios->quiet = level < ratios->slow_level >> QUIET_SHIFT ? ratios->quiet + 1 : 0;
	if (ratios->slow_level && ratios->quiet < QUIET_EPOCHS) {
		ratios->slow_level += (s64)(level - ratios->slow_level) >> SLOW_SHIFT;
		return false;
	}
	ratios->slow_level = level;
	ratios->fast_level = level;
	ratios->quiet = 0;
	return true;
}

static void remember(struct dynprio_ratio *ratio, bool forget)
{
	ratio->slow_packets -= DIV_ROUND_UP(ratio->slow_packets, 1U << SLOW_SHIFT);
	ratio->slow_sum_ns -= ratio->slow_sum_ns >> SLOW_SHIFT;
	if (forget || !ratio->slow_packets) {
		ratio->slow_packets = 0;
		ratio->slow_sum_ns = 0;
	}
	ratio->slow_packets += ratio->packets << PACKET_SHIFT;
	ratio->slow_sum_ns += ratio->sum_ns;
}

static s64 relative(const struct dynprio_ratios *ratios, u64 level)
{
	return min_t(u64, dynprio_scale(level, EXCESS_ONE, ratios->slow_level), EXCESS_ONE << 10);
}

/* ratios.h has the formula. */
static s32 excess(const struct dynprio_ratios *ratios, const struct dynprio_ratio *ratio,
		  u64 level, u32 all_packets)
{
	s64 weight;

	if (!ratio->packets)
		return 0;
	weight = div_u64((u64)ratio->packets * all_packets * (EXCESS_ONE / DYNPRIO_EPOCH),
			 ratio->slow_packets);
	return (relative(ratios, level) - relative(ratios, ratios->fast_level)) *
	       min_t(s64, weight, MAX_WEIGHT * EXCESS_ONE) >> EXCESS_SHIFT;
}

static void steer(const struct dynprio_ratios *ratios, struct dynprio_class *classes, u32 count,
		  const u64 *levels)
{
	u32 all_packets = 0, says = 0, i;
	s32 excesses[DYNPRIO_MAX_CLASSES];
	s64 mean = 0;

	for (i = 0; i < count; i++)
		all_packets += classes[i].ratio.slow_packets;
	for (i = 0; i < count; i++) {
		excesses[i] = excess(ratios, &classes[i].ratio, levels[i], all_packets);
		mean += (s64)excesses[i] * say(&classes[i].ratio);
		says += say(&classes[i].ratio);
	}
	mean = div_s64(mean, says);

	for (i = 0; i < count; i++) {
		struct dynprio_ratio *ratio = &classes[i].ratio;
		s64 step = (excesses[i] - mean) * (GAIN / FULL_SAY) * say(ratio) >> EXCESS_SHIFT;

		ratio->offset += clamp_t(s64, step, -MAX_STEP, MAX_STEP);
	}
}

/* Only differences matter, so a drift of all towards one bound is taken out first. */
static void bound_offsets(struct dynprio_class *classes, u32 count)
{
	s32 lowest = 2 * MAX_OFFSET, highest = -2 * MAX_OFFSET;
	u32 i;

	for (i = 0; i < count; i++) {
		const struct dynprio_ratio *ratio = &classes[i].ratio;

		if (ratio->slow_packets >= ACTIVE_PACKETS) {
			lowest = min_t(s32, lowest, ratio->offset);
			highest = max_t(s32, highest, ratio->offset);
		}
	}
	for (i = 0; i < count; i++) {
		struct dynprio_ratio *ratio = &classes[i].ratio;

		ratio->offset = clamp_t(s32, ratio->offset - (lowest + highest) / 2,
					-MAX_OFFSET, MAX_OFFSET);
	}
}

void dynprio_ratios_epoch(struct dynprio_ratios *ratios, struct dynprio_class *classes,
			  const struct dynprio_config *cfg)
{
	u64 levels[DYNPRIO_MAX_CLASSES];
	u64 level = measure(classes, cfg, levels);
	bool forget = follow_level(ratios, level);
	u32 i;

	for (i = 0; i < cfg->classes; i++)
		remember(&classes[i].ratio, forget);
	if (ratios->slow_level)
		steer(ratios, classes, cfg->classes, levels);
	ratios->fast_level += (s64)(level - ratios->fast_level) >> FAST_SHIFT;
	bound_offsets(classes, cfg->classes);
	dynprio_ratios_set_slopes(classes, cfg);

	for (i = 0; i < cfg->classes; i++) {
		classes[i].ratio.sum_ns = 0;
		classes[i].ratio.packets = 0;
	}
	ratios->left = DYNPRIO_EPOCH;
}

/* Noise lifts an offset off its bound now and then, so near it is enough. */
bool dynprio_ratios_out_of_reach(const struct dynprio_class *cl)
{
	return cl->ratio.slow_packets >= ACTIVE_PACKETS &&
	       cl->ratio.offset > MAX_OFFSET - DYNPRIO_LOG_ONE;
}

static u64 slow_wait_ns(const struct dynprio_class *cl)
{
	const struct dynprio_ratio *ratio = &cl->ratio;

	return ratio->slow_packets ?
	       dynprio_scale(ratio->slow_sum_ns, BIT(PACKET_SHIFT), ratio->slow_packets) : 0;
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
