// SPDX-License-Identifier: GPL-2.0
#include "flows.h"

/* @flows must be zeroed. */
void dynprio_flows_init(struct dynprio_flows *flows)
{
	flows->fattest = flows->flow;
}

static struct dynprio_flow *claim(struct dynprio_flows *flows, u32 index, u32 hash)
{
	struct dynprio_flow *flow = &flows->flow[index];

	flows->hash[index] = hash;
	memset(flow->aqm, 0, sizeof(flow->aqm));
	return flow;
}

/*
 * Finds a queue for a flow that does not own its home queue. If the whole set
 * is busy, it shares the home queue. While that holds any such guest, no flow
 * from this home moves out, or it could overtake its own earlier packets.
 */
struct dynprio_flow *dynprio_flows_search(struct dynprio_flows *flows, u32 home, u32 hash)
{
	u32 way;

	for (way = 1; way < DYNPRIO_WAYS; way++)
		if (flows->hash[home ^ way] == hash)
			return &flows->flow[home ^ way];

	if (!flows->shared[home]) {
		for (way = 0; way < DYNPRIO_WAYS; way++)
			if (!flows->flow[home ^ way].turn.next)
				return claim(flows, home ^ way, hash);
		for (way = 0; way < DYNPRIO_WAYS; way++)
			if (!flows->flow[home ^ way].queue.head)
				return claim(flows, home ^ way, hash);
		flows->shared[home] = true;
	}
	return &flows->flow[home];
}

/*
 * The flow to drop from, in a class that holds @backlog bytes (not 0). The
 * guess is the fattest flow that lately had an arrival. It serves while it holds
 * 7/8 of the mean, so no flow well below its fair part ever pays. The search
 * for another is long only when few hold the mean, and then they last long.
 */
struct dynprio_flow *dynprio_flows_fat(struct dynprio_flows *flows, u64 backlog)
{
	struct dynprio_flow *fat = flows->fattest;
	u32 left = DYNPRIO_FLOWS;

	if ((u64)fat->backlog * flows->backlogged >= backlog - backlog / 8)
		return fat;

	do {
		struct dynprio_flow *flow = &flows->flow[flows->hand];

		if (++flows->hand == DYNPRIO_FLOWS)
			flows->hand = 0;
		if (flow->queue.head && flow->backlog >= fat->backlog)
			fat = flow;
	} while (--left && (u64)fat->backlog * flows->backlogged < backlog);
	flows->fattest = fat;
	return fat;
}
