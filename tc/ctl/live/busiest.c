// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "busiest.h"
#include "lib/privilege.h"

static void add_host(struct busiest *busiest, const struct tc_dynprio_host_stats *host)
{
	struct tc_dynprio_host_stats *sum;

	for (sum = busiest->host; sum < busiest->host + busiest->count; sum++) {
		if (memcmp(sum->address, host->address, sizeof(host->address)))
			continue;
		sum->rate += host->rate;
		sum->sent_bytes += host->sent_bytes;
		sum->flows += host->flows;
		sum->backlog_bytes += host->backlog_bytes;
		return;
	}
	busiest->host[busiest->count++] = *host;
}

static int by_rate(const void *a, const void *b)
{
	const struct tc_dynprio_host_stats *x = a, *y = b;

	return (x->rate < y->rate) - (x->rate > y->rate) ?:
	       memcmp(x->address, y->address, sizeof(x->address));
}

void busiest_hosts(const struct live_qdisc *qdisc, struct busiest *busiest)
{
	u32 class, i;

	busiest->count = 0;
	for (class = 0; class < qdisc->stats.classes; class++)
		for (i = 0; i < qdisc->hosts[class]; i++)
			add_host(busiest, &qdisc->host[class][i]);
	qsort(busiest->host, busiest->count, sizeof(*busiest->host), by_rate);
}

void busiest_of_class(const struct live_qdisc *qdisc, u32 class, struct busiest *busiest)
{
	u32 i;

	busiest->count = 0;
	for (i = 0; i < qdisc->hosts[class]; i++)
		add_host(busiest, &qdisc->host[class][i]);
}

const char *busiest_obstacle(const struct live_qdisc *qdisc)
{
	const struct dynprio_config *cfg = &qdisc->options.values;

	if (!dynprio_given(&qdisc->options, TCA_DYNPRIO_HOST_STATS))
		return "the loaded module is too old to count hosts";
	if (!dynprio_config_has_hosts(cfg))
		return "hosts are not told apart; add \"triple-isolate host-stats\" with tc qdisc change";
	if (!cfg->host_stats)
		return "\"host-stats\" is off; add it with tc qdisc change";
	if (!has_net_admin())
		return "hosts are shown only to root, or with CAP_NET_ADMIN";
	return NULL;
}
