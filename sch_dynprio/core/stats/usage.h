/* SPDX-License-Identifier: GPL-2.0 */
/* `host-stats`: what each host has sent lately, and which have sent most. */
#ifndef _DYNPRIO_USAGE_H
#define _DYNPRIO_USAGE_H

#include "core/flow/class_queue.h"

#define DYNPRIO_WATCHED_HOSTS	32

/* One class's, for its hosts in all groups. All zeroes is empty. */
struct dynprio_watch {
	u32 next;
	struct dynprio_watched {
		struct dynprio_host *host;	/* NULL once that is forgotten */
		__be32 address[4];		/* these two are kept for its return */
		u64 total_bytes;
	} place[DYNPRIO_WATCHED_HOSTS];
};

void dynprio_usage_begin(struct dynprio_watch *watch, struct dynprio_host *host,
			 const __be32 address[4], u32 prefix_len);
void dynprio_usage_end(struct dynprio_watch *watch, const struct dynprio_host *host);
void dynprio_usage_add(struct dynprio_watch *watch, struct dynprio_host *host, u32 len, u64 now);
u32 dynprio_busiest_hosts(const struct dynprio_class_queue *queue, u64 now,
			  struct tc_dynprio_host_stats top[DYNPRIO_TOP_HOSTS]);

#endif
