/* SPDX-License-Identifier: GPL-2.0 */
/* Who is using a link: the hosts that its classes report, taken together. */
#ifndef DYNPRIOCTL_BUSIEST_H
#define DYNPRIOCTL_BUSIEST_H

#include "query.h"

struct busiest {
	u32 count;
	struct tc_dynprio_host_stats host[DYNPRIO_MAX_CLASSES * DYNPRIO_TOP_HOSTS];
};

/* Each host once, with its sums over the classes that list it; the highest rate first. */
void busiest_hosts(const struct live_qdisc *qdisc, struct busiest *busiest);

/* Those of one class, in no order. A host that is in two groups is listed once. */
void busiest_of_class(const struct live_qdisc *qdisc, u32 class, struct busiest *busiest);

/* Why @qdisc can report no hosts, and what to change; NULL if it can. */
const char *busiest_obstacle(const struct live_qdisc *qdisc);

#endif
