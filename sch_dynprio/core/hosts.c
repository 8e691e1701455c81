// SPDX-License-Identifier: GPL-2.0
/* A class's queue, away from a packet's usual way: long debts, whom to drop from, statistics. */
#include "fixed.h"
#include "hosts.h"

/* Flows or hosts that hold @backlog bytes between @count of them. */
struct search {
	u64 backlog;
	u32 count;
	u32 fattest;
	u64 most;
};

/* Returns whether the search is over: the fattest so far holds the mean, or more. */
static bool consider(struct search *search, u32 index, u64 backlog)
{
	if (backlog > search->most) {
		search->most = backlog;
		search->fattest = index;
	}
	return search->most * search->count >= search->backlog;
}

/* Plus one, so that a queue whose 32-bit count has wrapped to 0 is not taken for empty. */
static u64 backlog_of(struct dynprio_table *table, u32 index)
{
	const struct dynprio_flow *flow = dynprio_flow(table, index);

	if (index >= DYNPRIO_FLOWS)
		return dynprio_host(table, index)->backlog;
	return flow->queue.head ? flow->backlog + 1ULL : 0;
}

static s32 quantum_of(struct dynprio_table *table, u32 index)
{
	return index >= DYNPRIO_FLOWS ? dynprio_host_quantum(table, dynprio_host(table, index)) :
					(s32)table->quantum;
}

/*
 * After long GSO packets, every flow or host in the list of @first may be hundreds of
 * turns in debt. This gives them at once all the rounds in which none would send.
 */
void dynprio_skip_rounds(struct dynprio_table *table, u32 first)
{
	s32 rounds = DYNPRIO_MAX_QUANTA << DYNPRIO_WEIGHT_SHIFT;
	u32 index;

	dynprio_list_for_each(index, table, first)
		if (backlog_of(table, index))
			rounds = min_t(s32, rounds, -dynprio_entry(table, index)->deficit /
						    quantum_of(table, index));
	if (rounds <= 0)
		return;
	dynprio_list_for_each(index, table, first) {
		struct dynprio_entry *entry = dynprio_entry(table, index);
		s64 quantum = quantum_of(table, index);

		/* One with no packet saves up no more than a turn. */
		entry->deficit = min_t(s64, entry->deficit + rounds * quantum, quantum);
	}
}

/*
 * Finds an entry in the lists @first that holds at least the mean. The last one
 * found, if it is still in them, serves while it holds 7/8 of the mean. A search
 * is long only when few hold the mean, and then what it finds lasts long.
 */
static u32 find_fat(struct dynprio_table *table, const u16 *first, u32 last, u64 backlog, u32 count)
{
	struct search search = { .backlog = backlog, .count = count };
	u32 list, index;

	if (last && backlog_of(table, last) * count >= backlog - backlog / 8)
		return last;
	dynprio_list_for_each(index, table, last)
		if (consider(&search, index, backlog_of(table, index)))
			return search.fattest;
	for (list = 0; list < DYNPRIO_LISTS; list++)
		dynprio_list_for_each(index, table, first[list])
			if (consider(&search, index, backlog_of(table, index)))
				return search.fattest;
	return search.fattest;
}

/* A fat flow of a fat host, in a class that holds @backlog bytes, which is not 0. */
struct dynprio_flow *dynprio_fattest_flow(struct dynprio_hosts *hosts, u64 backlog)
{
	struct dynprio_table *table = hosts->table;
	const struct dynprio_entry *last = dynprio_entry(table, hosts->fattest);
	struct dynprio_host *host;

	if (last->list == DYNPRIO_IDLE || dynprio_tag_class(last->tag) != hosts->class)
		hosts->fattest = 0;
	hosts->fattest = find_fat(table, hosts->first, hosts->fattest, backlog, hosts->backlogged);

	host = dynprio_host(table, hosts->fattest);
	if (dynprio_entry(table, host->fattest)->list == DYNPRIO_IDLE ||
	    dynprio_flow(table, host->fattest)->host != hosts->fattest)
		host->fattest = 0;
	host->fattest = find_fat(table, host->first, host->fattest, host->backlog,
				 host->backlogged);
	return dynprio_flow(table, host->fattest);
}

void dynprio_count_flows(struct dynprio_hosts *hosts, struct tc_dynprio_class_stats *stats)
{
	struct dynprio_table *table = hosts->table;
	u32 list, index, flow;

	stats->flows = table->class_flows[hosts->class];
	for (list = 0; list < DYNPRIO_LISTS; list++) {
		dynprio_list_for_each(index, table, hosts->first[list]) {
			const struct dynprio_host *host = dynprio_host(table, index);

			dynprio_list_for_each(flow, table, host->first[DYNPRIO_BULK])
				stats->bulk_flows++;
		}
	}
}

static struct dynprio_usage *current_usage(struct dynprio_table *table, u32 host, u64 now)
{
	struct dynprio_usage *usage = &table->usage[host - DYNPRIO_FLOWS];
	u32 window = now >> DYNPRIO_WINDOW_SHIFT;

	if (usage->window != window) {
		usage->bytes[1] = usage->window + 1 == window ? usage->bytes[0] : 0;
		usage->bytes[0] = 0;
		usage->window = window;
	}
	return usage;
}

void dynprio_usage_add(struct dynprio_table *table, u32 host, u32 len, u64 now)
{
	current_usage(table, host, now)->bytes[0] += len;
}

/* Fills @top with the hosts that sent most lately, in that order. Returns how many. */
u32 dynprio_busiest_hosts(struct dynprio_hosts *hosts, u64 now,
			  struct tc_dynprio_host_stats top[DYNPRIO_TOP_HOSTS])
{
	const u64 window_ns = BIT_ULL(DYNPRIO_WINDOW_SHIFT);
	struct dynprio_table *table = hosts->table;
	u32 count = 0, index, at;

	for (index = table->hosts.begin; table->usage && index < table->hosts.end; index++) {
		const struct dynprio_host *host = dynprio_host(table, index);
		const struct dynprio_usage *usage;
		u64 rate;

		if (!host->entry.hashed || dynprio_tag_class(host->entry.tag) != hosts->class)
			continue;
		usage = current_usage(table, index, now);
		rate = dynprio_scale(usage->bytes[0] + usage->bytes[1], NSEC_PER_SEC,
				     window_ns + (now & (window_ns - 1)));
		if (!rate && !host->backlog)
			continue;

		for (at = count; at && top[at - 1].rate < rate; at--)
			if (at < DYNPRIO_TOP_HOSTS)
				top[at] = top[at - 1];
		if (at == DYNPRIO_TOP_HOSTS)
			continue;
		count += count < DYNPRIO_TOP_HOSTS;
		memcpy(top[at].address, usage->address, sizeof(usage->address));
		top[at].rate = rate;
		top[at].backlog_bytes = host->backlog;
		top[at].flows = host->flows;
		top[at].prefix_len = usage->prefix_len;
	}
	return count;
}
