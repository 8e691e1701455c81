/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The options: where each is kept, and what values it may take. One table
 * serves the kernel and the tools, so that both refuse the same things in the
 * same words. An option is known by its netlink attribute number.
 */
#ifndef _DYNPRIO_OPTIONS_H
#define _DYNPRIO_OPTIONS_H

#include "core/lib/base.h"

/* Bounds that the arithmetic elsewhere relies on. */
#define DYNPRIO_MIN_RATE	1000ULL			/* 8kbit */
#define DYNPRIO_MAX_RATE	50000000000ULL		/* 400gbit */
#define DYNPRIO_MAX_TIME_US	3600000000U		/* an hour */
#define DYNPRIO_MAX_LIMIT	1000000U
#define DYNPRIO_MAX_SHORT_FLOW	(1U << 28)
#define DYNPRIO_MAX_LEN		(1U << 20)		/* longer is charged as this */

/* A whole configuration, as typed. uapi.h gives the units. */
struct dynprio_config {
	/* Read for each packet. */
	s32 overhead;
	u32 raw_overhead;
	u32 mpu;
	u32 framing;
	u32 classes;
	u32 fwmark;
	u32 wash;
	u32 limit;
	u32 discard_tail;
	u32 ack_filter;
	bool has_priomap;

	u64 rate;
	u64 value[DYNPRIO_MAX_CLASSES];	/* the discipline's own list */
	u64 start_us[DYNPRIO_MAX_CLASSES];
	u64 share[DYNPRIO_MAX_CLASSES];
	u32 ingress;
	u32 split_gso;
	u32 preset;
	u32 exponent;
	u32 slope_exponent;
	u32 late_drop;
	u32 threshold;
	u32 window;
	u32 patience_us;
	u32 reorder;
	u32 flows;
	u32 target_us;
	u32 interval_us;
	u32 ecn;
	u32 memlimit;
	u32 flow_mode;	/* applies if flows is set */
	u32 nat;
	u32 host6_prefix;
	u32 host_stats;
	u32 short_flows;
	u32 l4s;
	u32 ce_threshold_us;
	u32 burst_us;
	u8 priomap[DYNPRIO_PRIOMAP_LEN];
	u8 dscp[DYNPRIO_DSCP_LEN];
	u8 discipline;	/* TCA_DYNPRIO_STRICT, _SLOPES, _DEADLINES, ... */
	bool has_shares;
	bool has_limit;	/* otherwise limit follows the rate */
	u8 host_rules, host_ceils;
	struct tc_dynprio_host_rule host_rule[DYNPRIO_MAX_HOST_RULES];
	struct tc_dynprio_host_rule host_ceil[DYNPRIO_MAX_HOST_CEILS];
};

/* Some of the options: what one command names. */
struct dynprio_request {
	u64 given;			/* a bit for each option */
	u8 count[TCA_DYNPRIO_MAX + 1];	/* elements in each list or map */
	struct dynprio_config values;
};

enum dynprio_kind {
	DYNPRIO_NOT_AN_OPTION,
	DYNPRIO_FLAG,
	DYNPRIO_U32,
	DYNPRIO_S32,
	DYNPRIO_U64,
	DYNPRIO_LIST,
	DYNPRIO_MAP,
	DYNPRIO_RULES,	/* min and max are those of a rule's weight, or its ceiling */
};

struct dynprio_option {
#ifndef __KERNEL__
	const char *name;	/* its keyword */
#endif
	const char *bad_value;	/* the messages that blame this option */
	const char *bad_count;
	const char *bad_discipline;
	s64 min, max;
	s64 special;		/* allowed although outside min and max */
	u16 offset;		/* in struct dynprio_config */
	u8 kind;
	u8 len;			/* the most elements that it holds */
	u8 discipline;		/* the one that naming it selects */
};

extern const struct dynprio_option dynprio_options[TCA_DYNPRIO_MAX + 1];
extern const u8 dynprio_element_size[];	/* by enum dynprio_kind */

/* The most bytes that its value takes. */
static inline size_t dynprio_option_room(const struct dynprio_option *opt)
{
	return opt->len * dynprio_element_size[opt->kind];
}

static inline bool dynprio_given(const struct dynprio_request *req, int id)
{
	return req->given & BIT_ULL(id);
}

static inline bool dynprio_config_has_deadlines(const struct dynprio_config *cfg)
{
	return cfg->discipline == TCA_DYNPRIO_DEADLINES || cfg->discipline == TCA_DYNPRIO_EDF;
}

static inline bool dynprio_config_has_hosts(const struct dynprio_config *cfg)
{
	return cfg->flows && cfg->flow_mode != DYNPRIO_MODE_FLOWBLIND &&
	       cfg->flow_mode != DYNPRIO_MODE_FLOWS;
}

/* The elements of an option of the kind DYNPRIO_RULES. */
static inline const struct tc_dynprio_host_rule *dynprio_rules(const struct dynprio_config *cfg,
							       int id)
{
	return id == TCA_DYNPRIO_HOST_CEILS ? cfg->host_ceil : cfg->host_rule;
}

s64 dynprio_option_element(const struct dynprio_request *req, int id, size_t i);
const char *dynprio_option_set(struct dynprio_request *req, int id,
			       const void *data, size_t size);
void dynprio_option_copy(struct dynprio_config *to, const struct dynprio_request *req, int id);
bool dynprio_option_allows(int id, s64 value);

#endif
