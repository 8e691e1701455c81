// SPDX-License-Identifier: GPL-2.0
/*
 * A dump must not visit every host under the lock. So a few are watched, and each turn of
 * any other is its chance to replace one of those that has sent less.
 */
#include "core/lib/fixed.h"
#include "usage.h"

/* Bytes are counted in windows of 2^30 ns, about a second. */
#define WINDOW_SHIFT	30

/* In this window and the one before. */
static u64 recent_bytes(struct dynprio_usage *usage, u64 now)
{
	u32 window = now >> WINDOW_SHIFT;

	if (usage->window != window) {
		usage->bytes[1] = usage->window + 1 == window ? usage->bytes[0] : 0;
		usage->bytes[0] = 0;
		usage->window = window;
	}
	return usage->bytes[0] + usage->bytes[1];
}

static void take_place(struct dynprio_watch *watch, struct dynprio_host *host, u32 index)
{
	struct dynprio_watched *place = &watch->place[index];

	if (place->host)
		place->host->usage->watched = 0;
	place->host = host;
	memcpy(place->address, host->usage->address, sizeof(place->address));
	host->usage->watched = index + 1;
}

/* For a new host. One that was watched before gets its place back, and its total. */
void dynprio_usage_begin(struct dynprio_watch *watch, struct dynprio_host *host,
			 const __be32 address[4], u32 prefix_len)
{
	u32 i;

	memcpy(host->usage->address, address, sizeof(host->usage->address));
	host->usage->prefix_len = prefix_len;
	for (i = 0; i < DYNPRIO_WATCHED_HOSTS; i++) {
		const struct dynprio_watched *place = &watch->place[i];

		if (!place->host && !memcmp(place->address, address, sizeof(place->address))) {
			host->usage->total_bytes = place->total_bytes;
			take_place(watch, host, i);
			return;
		}
	}
}

/* Before a host is freed. */
void dynprio_usage_end(struct dynprio_watch *watch, const struct dynprio_host *host)
{
	if (!host->usage->watched)
		return;
	watch->place[host->usage->watched - 1].host = NULL;
	watch->place[host->usage->watched - 1].total_bytes = host->usage->total_bytes;
}

void dynprio_usage_add(struct dynprio_watch *watch, struct dynprio_host *host, u32 len, u64 now)
{
	u64 bytes = recent_bytes(host->usage, now) + len;
	struct dynprio_host *rival;
	u32 index;

	host->usage->bytes[0] += len;
	host->usage->total_bytes += len;
	if (host->usage->watched)
		return;
	index = watch->next++ % DYNPRIO_WATCHED_HOSTS;
	rival = watch->place[index].host;
	if (!rival || recent_bytes(rival->usage, now) < bytes)
		take_place(watch, host, index);
}

/* Fills @top with the hosts that sent most lately, in that order. Returns how many. */
u32 dynprio_busiest_hosts(const struct dynprio_class_queue *queue, u64 now,
			  struct tc_dynprio_host_stats top[DYNPRIO_TOP_HOSTS])
{
	const u64 window_ns = BIT_ULL(WINDOW_SHIFT);
	u32 count = 0, place, at;

	for (place = 0; queue->watch && place < DYNPRIO_WATCHED_HOSTS; place++) {
		struct dynprio_host *host = queue->watch->place[place].host;
		u64 rate;

		if (!host)
			continue;
		rate = dynprio_scale(recent_bytes(host->usage, now), NSEC_PER_SEC,
				     window_ns + (now & (window_ns - 1)));
		if (!rate && !host->entry.backlog)
			continue;

		for (at = count; at && top[at - 1].rate < rate; at--)
			if (at < DYNPRIO_TOP_HOSTS)
				top[at] = top[at - 1];
		if (at == DYNPRIO_TOP_HOSTS)
			continue;
		count += count < DYNPRIO_TOP_HOSTS;
		memcpy(top[at].address, host->usage->address, sizeof(top[at].address));
		top[at].rate = rate;
		top[at].sent_bytes = host->usage->total_bytes;
		top[at].backlog_bytes = host->entry.backlog;
		top[at].flows = host->flows.count;
		top[at].prefix_len = host->usage->prefix_len;
	}
	return count;
}
