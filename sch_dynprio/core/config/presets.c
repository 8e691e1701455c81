// SPDX-License-Identifier: GPL-2.0
/*
 * A preset orders its classes by priority within their shares: most urgent first,
 * and best effort last. The bulk classes go before best effort too. Otherwise they
 * would wait several times CoDel's target, and TCP would give their share up.
 *
 * The slopes and starts decide only among classes that are over their shares, or
 * once the user has changed the starts or turned the shares off.
 */
#include "presets.h"

#define DSCP(code)	BIT_ULL(code)
#define CS(n)		DSCP(8 * (n))
#define AF(n)		(DSCP(8 * (n) + 2) | DSCP(8 * (n) + 4) | DSCP(8 * (n) + 6))
#define LE		DSCP(1)
#define TOS_THROUGHPUT	DSCP(2)
#define TOS_LOW_DELAY	DSCP(4)
#define VA		DSCP(44)
#define NQB		DSCP(45)
#define EF		DSCP(46)
#define PRECEDENCE(n)	(0xffULL << 8 * (n))
#define THE_REST	0

struct preset_class {
	u16 slope;
	u16 start_ms;
	u8 share;
	u64 codes;
};

static const struct preset_class besteffort[] = {
	{ 1, 0, 100, THE_REST },
};

static const struct preset_class diffserv3[] = {
	{ 64, 2000, 25, CS(7) | CS(6) | EF | VA | TOS_LOW_DELAY },
	{ 4, 0, 100, THE_REST },
	{ 1, 500, 6, CS(1) | LE },
};

static const struct preset_class diffserv4[] = {
	{ 64, 2000, 25, CS(7) | CS(6) | EF | VA | CS(5) | CS(4) },
	{ 16, 1000, 50, AF(4) | AF(3) | CS(3) | AF(2) | CS(2) | TOS_LOW_DELAY | NQB },
	{ 4, 0, 100, THE_REST },
	{ 1, 500, 6, CS(1) | LE },
};

static const struct preset_class diffserv8[] = {
	{ 128, 16000, 5, CS(7) | CS(6) },
	{ 64, 8000, 25, EF | VA | CS(5) | CS(4) },
	{ 32, 4000, 5, CS(2) },
	{ 16, 2000, 10, AF(2) | TOS_LOW_DELAY },
	{ 8, 1000, 30, AF(4) | AF(3) | CS(3) | NQB },
	{ 4, 0, 100, THE_REST },
	{ 2, 500, 10, AF(1) | CS(1) | TOS_THROUGHPUT },
	{ 1, 500, 3, LE },
};

/* Each share is seven eighths of the one below, as under cake. */
static const struct preset_class precedence[] = {
	{ 128, 32000, 39, PRECEDENCE(7) },
	{ 64, 16000, 45, PRECEDENCE(6) },
	{ 32, 8000, 51, PRECEDENCE(5) },
	{ 16, 4000, 59, PRECEDENCE(4) },
	{ 8, 2000, 67, PRECEDENCE(3) },
	{ 4, 1000, 77, PRECEDENCE(2) },
	{ 2, 500, 88, PRECEDENCE(1) },
	{ 1, 0, 100, THE_REST },
};

static const struct {
	const struct preset_class *class;
	u32 classes;
} presets[] = {
	[DYNPRIO_PRESET_BESTEFFORT] = { besteffort, ARRAY_SIZE(besteffort) },
	[DYNPRIO_PRESET_DIFFSERV3] = { diffserv3, ARRAY_SIZE(diffserv3) },
	[DYNPRIO_PRESET_DIFFSERV4] = { diffserv4, ARRAY_SIZE(diffserv4) },
	[DYNPRIO_PRESET_DIFFSERV8] = { diffserv8, ARRAY_SIZE(diffserv8) },
	[DYNPRIO_PRESET_PRECEDENCE] = { precedence, ARRAY_SIZE(precedence) },
};

u32 dynprio_preset_classes(u32 preset)
{
	return presets[preset].classes;
}

/* The largest preset that fits. Two classes take diffserv3, less its bulk. */
u32 dynprio_preset_fitting(u32 classes)
{
	u32 preset = DYNPRIO_PRESET_DIFFSERV8;

	if (classes == 2)
		return DYNPRIO_PRESET_DIFFSERV3;
	while (presets[preset].classes > classes)
		preset--;
	return preset;
}

void dynprio_preset_load(struct dynprio_config *cfg, u32 preset)
{
	const struct preset_class *class = presets[preset].class;
	u32 i;

	cfg->preset = preset;
	cfg->classes = presets[preset].classes;
	cfg->discipline = TCA_DYNPRIO_SLOPES;
	cfg->exponent = DYNPRIO_ONE;
	cfg->slope_exponent = DYNPRIO_ONE;
	cfg->has_shares = cfg->classes > 1;
	for (i = 0; i < cfg->classes; i++) {
		cfg->value[i] = (u64)class[i].slope * DYNPRIO_ONE;
		cfg->start_us[i] = class[i].start_ms * USEC_PER_MSEC;
		cfg->share[i] = (u64)class[i].share * DYNPRIO_ONE;
	}
}

/* Whether @cfg is a preset with its own starts. Its slopes and shares may have been changed. */
bool dynprio_preset_intact(const struct dynprio_config *cfg)
{
	u32 i;

	if (!cfg->preset || cfg->discipline != TCA_DYNPRIO_SLOPES)
		return false;
	for (i = 0; i < cfg->classes; i++)
		if (cfg->start_us[i] != (u64)presets[cfg->preset].class[i].start_ms * USEC_PER_MSEC)
			return false;
	return true;
}

static u32 preset_class_of(u32 preset, u32 code)
{
	const struct preset_class *class = presets[preset].class;
	u32 i, rest = 0;

	for (i = 0; i < presets[preset].classes; i++) {
		if (class[i].codes & DSCP(code))
			return i;
		if (class[i].codes == THE_REST)
			rest = i;
	}
	return rest;
}

/* The set of classes that go before best effort while within their shares; or none. */
u32 dynprio_preset_ranked(const struct dynprio_config *cfg)
{
	if (!cfg->has_shares || !dynprio_preset_intact(cfg))
		return 0;
	return (BIT(cfg->classes) - 1) &
	       ~BIT(preset_class_of(cfg->preset, DYNPRIO_DSCP_BEST_EFFORT));
}

/* Fills @map with each code point's class, counted from 0. */
void dynprio_dscp_map(const struct dynprio_config *cfg, u8 map[DYNPRIO_DSCP_LEN])
{
	u32 preset = cfg->preset ?: dynprio_preset_fitting(cfg->classes), code;

	for (code = 0; code < DYNPRIO_DSCP_LEN; code++) {
		u32 class = cfg->dscp[code] ? cfg->dscp[code] - 1U : preset_class_of(preset, code);

		map[code] = min_t(u32, class, cfg->classes - 1);
	}
}
