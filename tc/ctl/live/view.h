/* SPDX-License-Identifier: GPL-2.0 */
/* What `top` shows: the difference of two samples, as lines of text. */
#ifndef DYNPRIOCTL_VIEW_H
#define DYNPRIOCTL_VIEW_H

#include <stdio.h>
#include <time.h>

#include "query.h"

struct sample {
	struct live_list list;
	u64 monotonic_ns;
	time_t wall;
};

/* A table for each qdisc, without the columns that do not fit. For screen_show(). */
void view_tables(FILE *out, const struct sample *before, const struct sample *now, u32 columns);

/* A line for each class, that stands on its own in a log or for awk. */
void view_plain_heading(FILE *out);
void view_plain(FILE *out, const struct sample *before, const struct sample *now);

/* The same two views, of each qdisc's busiest hosts. */
void view_host_tables(FILE *out, const struct sample *now);
void view_plain_hosts_heading(FILE *out);
void view_plain_hosts(FILE *out, const struct sample *now);

/* Likewise of its groups. The table has the busiest first, and the plain lines have all. */
void view_group_tables(FILE *out, const struct sample *before, const struct sample *now);
void view_plain_groups_heading(FILE *out);
void view_plain_groups(FILE *out, const struct sample *before, const struct sample *now);

#endif
