/* SPDX-License-Identifier: GPL-2.0 */
/* tc filters, whoever made them: which packets each takes, and where it sends them. */
#ifndef DYNPRIO_SETUP_FILTER_H
#define DYNPRIO_SETUP_FILTER_H

#include <linux/pkt_cls.h>

#include "device.h"

#define INGRESS_PARENT	TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)
#define EGRESS_PARENT	TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS)

/* Of the redirect. It is late because no filter runs after it. */
#define REDIRECT_PREF	40000

/* What becomes of a packet that a filter matches. */
enum fate {
	FATE_CONTINUES,		/* to the next filter */
	FATE_DROPPED,
	FATE_ACCEPTED,		/* no later filter sees it */
	FATE_REDIRECTED,
	FATE_UNKNOWN,		/* a BPF program decides, for example */
};

struct filter {
	int ifindex;
	uint32_t parent, chain, pref;
	char kind[IF_NAMESIZE];
	bool matches_all;	/* of IPv4 or of IPv6, at least */
	enum fate fate;
	bool may_drop;		/* even if only some packets, as a policer does */
	int redirect_to;	/* under FATE_REDIRECTED; 0: that device is gone */
	int targets[TCA_ACT_MAX_PRIO];	/* of every mirror and redirect */
	int target_count;
};

struct filters {
	struct filter *filter;	/* by chain, then preference; the caller frees it */
	size_t count;
};

struct filter_text {
	char s[160];
};

struct filters filters_read(const struct device *dev, uint32_t parent);
bool has_filters(const struct device *dev, uint32_t parent);

/* Looks on every qdisc and class of every device for a filter that sends to @target. */
bool find_filter_to(const struct device *target, struct filter *found);

/* Looks on @dev's root qdisc, and on all beneath it, for a filter that may drop. */
bool find_dropping_filter(const struct device *dev, struct filter *found);

/* Names it in the words that "tc filter show" and "tc filter del" take. */
struct filter_text filter_text(const struct filter *filter);

#endif
