/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading what the module sends. Attributes and structure members that a newer
 * module adds are passed over, and those that an older one lacks read as 0.
 */
#ifndef DYNPRIO_ATTRS_H
#define DYNPRIO_ATTRS_H

#include "group.h"

struct dynprio_stats {
	bool has_qdisc;		/* false for a class's statistics */
	struct tc_dynprio_mq_stats mq;	/* all zeroes but for a dynprio_mq */
	u32 classes;
	struct tc_dynprio_qdisc_stats qdisc;
	struct tc_dynprio_class_stats class[DYNPRIO_MAX_CLASSES];
	u64 histogram[DYNPRIO_BUCKETS];	/* a class's only */
	u32 hosts;			/* likewise */
	struct tc_dynprio_host_stats host[DYNPRIO_TOP_HOSTS];
	bool is_group;			/* it is a group's, and has nothing else */
	struct tc_dynprio_group_stats group;
};

/* One figure of a class, as people and scripts see it. */
struct dynprio_figure {
	const char *json;
	const char *label;
	size_t offset;
	enum { FIGURE_U64, FIGURE_U32, FIGURE_U16, FIGURE_DELAY, FIGURE_RATIO } kind;
};

/* Ends with an entry that has no key. A FIGURE_RATIO is a decimal, under `ratios` only. */
extern const struct dynprio_figure dynprio_figures[];

u64 dynprio_figure_value(const struct dynprio_figure *figure,
			 const struct tc_dynprio_class_stats *stats);

/* Only `ratios` reports a slope in force. */
static inline bool has_ratios(const struct dynprio_stats *stats)
{
	return stats->class[0].slope;
}

static inline bool dynprio_is_kind(const char *kind)
{
	return !strcmp(kind, "dynprio") || !strcmp(kind, "dynprio_mq");
}

/* Each takes the payload of TCA_OPTIONS or of TCA_STATS_APP. */
void dynprio_read_options(const void *payload, size_t len, struct dynprio_request *req);
void dynprio_read_class_options(const void *payload, size_t len, struct dynprio_class_request *req);

/* Returns false if they are a class's. The addresses stay in @payload. */
bool dynprio_read_group(const void *payload, size_t len, struct dynprio_group_options *group);
void dynprio_read_stats(const void *payload, size_t len, struct dynprio_stats *stats);

#endif
