// SPDX-License-Identifier: GPL-2.0
#include "class_queue.h"
#include "core/stats/usage.h"

/* A stream of 40% of the link is then served at once beside six new connections. */
#define STEADY_SHIFT	4

/*
 * A turn lasts 100 us of the link, or one packet. So its cost is shared by several packets
 * where there are many, and it adds no more to anyone's wait than the default `burst` does.
 */
#define TURNS_PER_SEC	10000
#define MAX_QUANTUM	65536

/* A host may owe this much of the link's time, which gains it under 5% in 30 s. */
#define MAX_DEBT_MS	1250
#define MAX_DEBT	(DYNPRIO_MAX_ACCOUNT / 2)

/* WireGuard's receiver discards a packet that 8,128 others have passed. */
#define MAX_PATIENCE_PACKETS	4000

void dynprio_class_queue_configure(struct dynprio_class_queue *queue,
				   const struct dynprio_config *cfg, u64 rate, u32 mtu)
{
	u64 patience_us = div64_u64((u64)MAX_PATIENCE_PACKETS * mtu * USEC_PER_SEC, rate);

	if (cfg->patience_us)
		patience_us = min_t(u64, patience_us, cfg->patience_us);
	queue->patience_ms = min_t(u64, DYNPRIO_ENDLESS_MS,
				   patience_us * NSEC_PER_USEC >>
				   (DYNPRIO_TICK_SHIFT + DYNPRIO_MS_SHIFT));
	queue->quantum = min_t(u64, div_u64(rate, TURNS_PER_SEC), MAX_QUANTUM);
	queue->max_debt = min_t(u64, div_u64(rate * MAX_DEBT_MS, 1000), MAX_DEBT);
	queue->hurry = dynprio_plain_work(2 * max_t(u32, queue->quantum, mtu));
	queue->mtu = mtu;
	queue->short_flows = cfg->short_flows;
}

static __always_inline u32 tier_of(const struct dynprio_flow *flow)
{
	return flow->entry.type / DYNPRIO_DOWNLOAD;
}

static __always_inline u32 host_tier(const struct dynprio_host *host)
{
	return host->entry.standing & DYNPRIO_BEHIND;
}

static __always_inline void add_turn(struct dynprio_rivals *rivals, u32 tier,
				     const struct dynprio_entry *entry,
				     struct dynprio_heap_node *turn, u64 key)
{
	turn->key = key;
	dynprio_heap_add(&rivals->first[tier], turn, dynprio_coins(entry->tag, key));
}

static __always_inline void del_turn(const struct dynprio_entry *entry,
				     struct dynprio_heap_node *turn)
{
	dynprio_heap_del(turn, dynprio_coins(entry->tag, turn->key));
}

/*
 * One that wakes starts a little before the present, to pass those that are level with it.
 * A short packet starts further back, and so passes long ones that wake with it. Its
 * fraction of a byte makes those that are level go in the order in which they woke.
 */
static u64 head_start(const struct dynprio_class_queue *queue, bool is_short)
{
	return (dynprio_plain_work(queue->mtu / 4) << is_short) -
	       queue->wakes % BIT(DYNPRIO_WORK_SHIFT);
}

/* How far a host of this @standing goes before its turn. */
static __always_inline u64 hurry_of(const struct dynprio_class_queue *queue, u32 standing)
{
	return standing == DYNPRIO_HOST_HURRIED ? queue->hurry : 0;
}

/* A host's key, as if it were not hurried. */
static __always_inline u64 start_of(const struct dynprio_class_queue *queue,
				    const struct dynprio_host *host)
{
	return host->turn.key + hurry_of(queue, host->entry.standing);
}

/* After a turn, it stays hurried if its next flow has missed turns, as one has that has woken. */
static __always_inline u32 due_standing(const struct dynprio_host *host)
{
	if (!host->flows.first[DYNPRIO_AHEAD])
		return DYNPRIO_HOST_BEHIND;
	return dynprio_lead(&host->flows, DYNPRIO_AHEAD) < 0 ? DYNPRIO_HOST_HURRIED :
							       DYNPRIO_HOST_AHEAD;
}

/* Returns the key for @start, which is in the tier that it has been in. */
static __always_inline u64
set_standing(struct dynprio_class_queue *queue, struct dynprio_host *host, u32 standing, u64 start)
{
	u32 from = host_tier(host);

	queue->hurried += standing / DYNPRIO_HOST_HURRIED -
			  host->entry.standing / DYNPRIO_HOST_HURRIED;
	host->entry.standing = standing;
	return dynprio_translate(&queue->hosts, start, from, host_tier(host)) -
	       hurry_of(queue, standing);
}

/* For a host that is waiting. */
static noinline void change_standing(struct dynprio_class_queue *queue, struct dynprio_host *host,
				     u32 standing, u64 start)
{
	u64 key = set_standing(queue, host, standing, start);

	del_turn(&host->entry, &host->turn);
	add_turn(&queue->hosts, host_tier(host), &host->entry, &host->turn, key);
}

static __always_inline void wake_host(struct dynprio_class_queue *queue, struct dynprio_host *host,
				      u32 standing, u64 lead)
{
	u64 earliest = dynprio_earliest_start(&queue->hosts, host_tier(host), queue->mtu) - lead;
	u64 key = set_standing(queue, host, standing, dynprio_later(host->turn.key, earliest));

	queue->host_weight += host->entry.weight;
	add_turn(&queue->hosts, host_tier(host), &host->entry, &host->turn, key);
}

static __always_inline void retire_host(struct dynprio_class_queue *queue,
					struct dynprio_host *host, u64 start)
{
	del_turn(&host->entry, &host->turn);
	host->turn.key = start;
	queue->hurried -= host->entry.standing / DYNPRIO_HOST_HURRIED;
	host->entry.standing = host_tier(host);
	queue->host_weight -= host->entry.weight;
	if (queue->fattest_host == &host->entry)
		queue->fattest_host = NULL;
}

/* After it has lost a flow or had a turn, which has moved its start on by @work. */
static __always_inline void settle_host(struct dynprio_class_queue *queue,
					struct dynprio_host *host, u64 work)
{
	u64 key = host->turn.key + work;
	u32 standing = due_standing(host);

	if (!host->flows.count)
		retire_host(queue, host, start_of(queue, host) + work);
	else if (standing != host->entry.standing)
		change_standing(queue, host, standing, start_of(queue, host) + work);
	else
		dynprio_heap_delay(&host->turn, key, dynprio_coins(host->entry.tag, key));
}

static __always_inline void count_flow(struct dynprio_class_queue *queue,
				       const struct dynprio_flow *flow, int change)
{
	queue->flows[flow->entry.type] += change;
	flow->host->flows.count += change;
	queue->table->end_count[flow->end_count[0]] += change;
	queue->table->end_count[flow->end_count[1]] += change;
}

/* The flow has packets, which are counted in both backlogs already. */
static __always_inline void enlist(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				   u64 key, u64 lead)
{
	u32 standing = tier_of(flow) == DYNPRIO_AHEAD ? DYNPRIO_HOST_HURRIED : DYNPRIO_HOST_BEHIND;
	struct dynprio_host *host = flow->host;

	add_turn(&host->flows, tier_of(flow), &flow->entry, &flow->turn, key);
	count_flow(queue, flow, 1);
	if (host->flows.count == 1)
		wake_host(queue, host, standing, lead);
	else if (standing == DYNPRIO_HOST_HURRIED && host->entry.standing != standing)
		change_standing(queue, host, standing, host->turn.key);
}

/* settle_host() must follow. */
static __always_inline void delist(struct dynprio_class_queue *queue, struct dynprio_flow *flow)
{
	del_turn(&flow->entry, &flow->turn);
	count_flow(queue, flow, -1);
	if (queue->fattest_flow == &flow->entry)
		queue->fattest_flow = NULL;
}

/* For a new host, whose first packet has @len bytes. Hurry takes it no further than the gate. */
void dynprio_host_init(struct dynprio_class_queue *queue, struct dynprio_host *host, u32 len)
{
	host->queue = queue;
	host->turn.key = dynprio_newcomer_start(&queue->hosts, len, queue->mtu) +
			 queue->hurry - head_start(queue, false);
	host->account = queue->hosts.present[DYNPRIO_BEHIND] >> DYNPRIO_WORK_SHIFT;
}

void dynprio_host_set_weight(struct dynprio_class_queue *queue, struct dynprio_host *host,
			     u16 weight)
{
	if (host->flows.count)
		queue->host_weight += weight - host->entry.weight;
	host->entry.weight = weight;
}

/*
 * Leaves a new flow of @host idle, for @node to be pushed. Lengths below @threshold are short.
 * Its first packet is let in at a steady flow's price.
 */
void dynprio_flow_init(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
		       struct dynprio_host *host, const struct dynprio_node *node, u32 threshold)
{
	u32 len = queue->short_flows ? node->len >> STEADY_SHIFT : node->len;

	flow->host = host;
	flow->entry.type = DYNPRIO_YOUNG;
	flow->turn.key = dynprio_newcomer_start(&host->flows, len, queue->mtu) -
			 head_start(queue, node->len < threshold);
	dynprio_flow_begin(flow, dynprio_ticks(node->arrival_ns));
	dynprio_idle_add(queue->table, flow);
}

/* For a flow that is in no heap. */
static __always_inline void retype(struct dynprio_flow *flow, u32 type)
{
	u32 from = tier_of(flow);

	flow->entry.type = type;
	flow->turn.key = dynprio_translate(&flow->host->flows, flow->turn.key, from, tier_of(flow));
}

static noinline void end_silence(struct dynprio_flow *flow, u32 now)
{
	dynprio_flow_begin(flow, now);
	retype(flow, DYNPRIO_YOUNG);
}

/* A packet has just arrived in the flow's empty queue. */
void dynprio_flow_wake(struct dynprio_class_queue *queue, struct dynprio_flow *flow, bool is_short)
{
	u32 now = dynprio_ticks(flow->queue.head->arrival_ns);
	u64 lead = head_start(queue, is_short), earliest;

	dynprio_idle_del(queue->table, flow);
	if (unlikely(now - flow->since >= DYNPRIO_SILENCE_TICKS))
		end_silence(flow, now);
	flow->since = now;
	earliest = dynprio_earliest_start(&flow->host->flows, tier_of(flow), queue->mtu) - lead;
	enlist(queue, flow, dynprio_later(flow->turn.key, earliest), lead);
	queue->wakes++;
}

/* The flow has lost its last packet. The caller adds it to the idle list. */
static __always_inline void retire(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				   u32 now)
{
	delist(queue, flow);
	flow->since = now;
	flow->thinned = false;
}

/* A queue that comes from giving way drains by itself. A signal for it would idle the link. */
static __always_inline u32 excused_ns(const struct dynprio_class_queue *queue,
				      const struct dynprio_flow *flow)
{
	u32 ms = dynprio_excused_ms(&flow->host->patience) + dynprio_excused_ms(&queue->patience);

	return min_t(u32, ms, 2 * queue->patience_ms) << (DYNPRIO_MS_SHIFT + DYNPRIO_TICK_SHIFT);
}

/* The queue must have a packet, and no turn may be under way. */
struct dynprio_flow *dynprio_begin_turn(struct dynprio_class_queue *queue)
{
	struct dynprio_flow *flow = dynprio_pick_flow(queue);

	queue->excused_ns = tier_of(flow) == DYNPRIO_BEHIND ? excused_ns(queue, flow) : 0;
	queue->serving = flow;
	return flow;
}

/* The flow is waiting, and @key is in the tier that it has been in. */
static noinline void change_type(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				 u32 type, u64 key)
{
	del_turn(&flow->entry, &flow->turn);
	queue->flows[flow->entry.type]--;
	queue->flows[type]++;
	flow->turn.key = key;
	retype(flow, type);
	add_turn(&flow->host->flows, tier_of(flow), &flow->entry, &flow->turn, flow->turn.key);
}

/* For a turn of @bytes, after which it is of @type. */
static __always_inline void charge_flow(struct dynprio_class_queue *queue,
					struct dynprio_flow *flow, u32 type, u32 bytes, u32 now)
{
	u64 work = dynprio_plain_work(bytes), key;
	struct dynprio_host *host = flow->host;

	/*
	 * ACKs that come faster than they leave would take a flow's full share of the link,
	 * with or without the filter. Two for each of the others' packets tell the sender as much.
	 */
	if (unlikely(flow->thinned))
		work = dynprio_plain_work(max_t(u32, bytes, queue->mtu / 2));
	else if (dynprio_flow_seems_steady(flow) && queue->short_flows)
		work >>= STEADY_SHIFT;
	key = flow->turn.key + work;

	if (!flow->queue.head) {
		retire(queue, flow, now);
		dynprio_idle_add(queue->table, flow);
		/* With nobody waiting, nobody is behind. */
		dynprio_rivals_advance(&host->flows, tier_of(flow),
				       host->flows.count ? flow->turn.key : key);
		flow->turn.key = key;
		if (unlikely(type != flow->entry.type))
			retype(flow, type);
		return;
	}
	dynprio_rivals_advance(&host->flows, tier_of(flow), flow->turn.key);
	if (unlikely(type != flow->entry.type))
		change_type(queue, flow, type, key);
	else
		dynprio_heap_delay(&flow->turn, key, dynprio_coins(flow->entry.tag, key));
}

/* A turn of the host's own downloads repays its debt, by counting twice. */
static __always_inline void end_host_turn(struct dynprio_class_queue *queue,
					  struct dynprio_host *host, struct dynprio_turn turn,
					  bool repays)
{
	u64 work = dynprio_work(queue->turn_bytes, host->entry.weight), behind, debt;
	struct dynprio_rivals *hosts = &queue->hosts;
	u32 tier = host_tier(host);

	turn.bytes = queue->turn_bytes;
	queue->serving_host = NULL;
	queue->turn_bytes = 0;
	queue->earlier_bytes = 0;

	dynprio_rivals_advance(hosts, tier, host->turn.key);
	behind = dynprio_translate(hosts, start_of(queue, host), tier, DYNPRIO_BEHIND);
	debt = dynprio_plain_work(min_t(u32, dynprio_debt(host, behind), queue->max_debt));
	host->account = (behind + debt + work) >> DYNPRIO_WORK_SHIFT;
	settle_host(queue, host, work + (repays ? min_t(u64, debt, work) : 0));
	dynprio_patience_note(&queue->patience, hosts, tier, turn);
}

/* Ends the flow's turn. Its host's goes on with another flow, if it has room for a packet. */
void dynprio_end_turn(struct dynprio_class_queue *queue, u64 now)
{
	struct dynprio_turn turn = {
		.bytes = queue->turn_bytes - queue->earlier_bytes,
		.now = dynprio_ticks(now),
		.patience_ms = queue->patience_ms,
	};
	struct dynprio_flow *flow = queue->serving;
	struct dynprio_host *host = flow->host;
	u32 tier = tier_of(flow), type = DYNPRIO_YOUNG;

	if (likely(queue->short_flows))
		type = dynprio_flow_judge(flow, queue->short_flows, turn.bytes, turn.now);
	queue->serving = NULL;
	if (unlikely(queue->watch))
		dynprio_usage_add(queue->watch, host, turn.bytes, now);
	turn.young = type == DYNPRIO_YOUNG;
	charge_flow(queue, flow, type, turn.bytes, turn.now);
	dynprio_patience_note(&host->patience, &host->flows, tier, turn);

	if (queue->turn_bytes + queue->mtu <= queue->quantum &&
	    host->flows.first[host_tier(host)]) {
		queue->serving_host = host;
		queue->earlier_bytes = queue->turn_bytes;
	} else {
		end_host_turn(queue, host, turn, tier == DYNPRIO_BEHIND);
	}
}

/* @host has lost a flow out of turn. If that was its last, its turn so far is free. */
static noinline void lose_flow(struct dynprio_class_queue *queue, struct dynprio_host *host)
{
	if (host == queue->serving_host && !host->flows.count) {
		queue->serving_host = NULL;
		queue->turn_bytes = 0;
		queue->earlier_bytes = 0;
	}
	settle_host(queue, host, 0);
}

/*
 * Its last packet has been dropped. If that was @evicted, it is the next flow to be forgotten, so
 * that a flood's flows displace no others.
 */
void dynprio_flow_emptied(struct dynprio_class_queue *queue, struct dynprio_flow *flow, u64 now,
			  bool evicted)
{
	if (flow == queue->serving) {
		dynprio_end_turn(queue, now);
		dynprio_idle_del(queue->table, flow);
	} else {
		retire(queue, flow, dynprio_ticks(now));
		lose_flow(queue, flow->host);
	}
	if (evicted)
		dynprio_idle_add_oldest(queue->table, flow);
	else
		dynprio_idle_add(queue->table, flow);
}

/* Charges a flow to @host, of any queue, from now on. It takes its packets along, and its lead. */
void dynprio_flow_rehome(struct dynprio_flow *flow, struct dynprio_host *host,
			 const u16 end_count[2], u64 now)
{
	struct dynprio_host *old = flow->host;

	if (flow == old->queue->serving)
		dynprio_end_turn(old->queue, now);
	if (flow->queue.head) {
		delist(old->queue, flow);
		lose_flow(old->queue, old);
	}
	old->entry.backlog -= flow->entry.backlog;
	host->entry.backlog += flow->entry.backlog;
	flow->turn.key += host->flows.present[tier_of(flow)] - old->flows.present[tier_of(flow)];
	flow->host = host;
	flow->end_count[0] = end_count[0];
	flow->end_count[1] = end_count[1];
	if (flow->queue.head)
		enlist(host->queue, flow, flow->turn.key, 0);
}
