// SPDX-License-Identifier: GPL-2.0
#include "class_queue.h"
#include "usage.h"

/*
 * The prices, as shifts. A stream of 40% of the link is served at once beside six new
 * connections, a small transfer hardly waits for a page, and a page leaves 16 downloads a
 * twentieth of the link. With less, their gaps would pass TCP's least timeout at 20 Mbit/s.
 */
#define SHORT_SHIFT	4
#define YOUNG_SHIFT	7
#define OLD_SHIFT	15
#define BUSY_SHIFT	5

/*
 * A turn lasts 100 us of the link, or one packet. So its cost is shared by several packets
 * where there are many, and it adds no more to anyone's wait than the default `burst` does.
 */
#define TURNS_PER_SEC	10000
#define MAX_QUANTUM	65536

/*
 * Young flows may run ahead of their hosts' equal shares by 20 ms of the link in all, and
 * steady ones by three times that, which covers any video frame.
 */
#define ASSURED_PER_SEC	50

void dynprio_class_queue_configure(struct dynprio_class_queue *queue,
				   const struct dynprio_config *cfg, u64 rate, u32 mtu)
{
	bool priced = cfg->short_flows;

	queue->quantum = min_t(u64, div_u64(rate, TURNS_PER_SEC), MAX_QUANTUM);
	queue->assured_bytes = div_u64(rate, ASSURED_PER_SEC);
	queue->mtu = mtu;
	queue->price_shift[DYNPRIO_YOUNG] = priced ? YOUNG_SHIFT : 0;
	queue->price_shift[DYNPRIO_OLD] = priced ? OLD_SHIFT : 0;
	queue->short_shift = priced ? SHORT_SHIFT : 0;
	queue->busy_shift = priced ? BUSY_SHIFT : 0;
	dynprio_ageing_configure(&queue->ageing, cfg, rate, mtu);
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

static u32 host_shift(const struct dynprio_class_queue *queue, const struct dynprio_host *host)
{
	return dynprio_host_is_busy(&queue->ageing, host, queue->equal_work) ?
	       queue->busy_shift : 0;
}

static bool has_young_flows(const struct dynprio_host *host)
{
	return host->waiting[DYNPRIO_STEADY] | host->waiting[DYNPRIO_YOUNG];
}

static u64 assured_lead(const struct dynprio_class_queue *queue)
{
	return dynprio_work(queue->assured_bytes, queue->host_weight) +
	       dynprio_plain_work(queue->mtu);
}

/*
 * Whether its young flows are no further ahead of its equal share than they may be. Steady
 * ones may be further, so that a host's own transfers do not use up what its call needs.
 */
static bool is_assured(const struct dynprio_class_queue *queue, const struct dynprio_host *host)
{
	u64 lead = assured_lead(queue) * (host->waiting[DYNPRIO_STEADY] ? 3 : 1);

	return dynprio_before(host->assured, queue->assured_work + lead);
}

/* For a young flow that wakes with @len bytes. The host that is least ahead goes first. */
static __always_inline u64 young_start(const struct dynprio_class_queue *queue,
				       const struct dynprio_host *host, u32 len, u64 lead)
{
	u64 present = queue->hosts.virtual_time;
	u64 ahead = dynprio_later(host->assured, queue->assured_work) - queue->assured_work;

	if (is_assured(queue, host))
		return dynprio_earlier(dynprio_earliest_start(&queue->hosts, queue->mtu) -
				       lead + ahead,
				       present - 1 - lead % BIT(DYNPRIO_WORK_SHIFT));
	return present + (2 * dynprio_work(len, host->entry.weight) << host_shift(queue, host));
}

/* The time for which the class had no packet counts as a share that was there for anyone. */
static void end_idle(struct dynprio_class_queue *queue, u32 now)
{
	u32 ticks = min_t(u32, now - queue->idle_since, DYNPRIO_IDLE_TICKS);
	u64 share = (u64)ticks * queue->ageing.byte_rate >> (16 - DYNPRIO_WORK_SHIFT);

	queue->equal_work += share;
	queue->assured_work += share / 2;
}

/* One of the host's flows has packets now, which are counted in both backlogs already. */
static __always_inline void wake_host(struct dynprio_class_queue *queue, struct dynprio_host *host,
				      const struct dynprio_flow *flow, u64 lead, u32 now)
{
	struct dynprio_rivals *hosts = &queue->hosts;
	bool was_idle = dynprio_sum_bands(host->waiting) == 1;
	u64 key = host->turn.key;

	if (was_idle) {
		if (!hosts->first)
			end_idle(queue, now);
		queue->host_weight += host->entry.weight;
		host->start = dynprio_later(host->start, dynprio_earliest_start(hosts, queue->mtu));
		key = host->start - lead;
	}
	if (flow->entry.band != DYNPRIO_OLD && host->entry.has_sent)
		key = dynprio_earlier(key, young_start(queue, host, flow->queue.head->len, lead));

	if (was_idle) {
		host->turn.key = key;
		dynprio_heap_add(&hosts->first, &host->turn, dynprio_coins(host->entry.tag, key));
	} else if (key != host->turn.key) {
		dynprio_heap_hasten(&hosts->first, &host->turn, key,
				    dynprio_coins(host->entry.tag, key));
	}
}

static __always_inline void count_flow(struct dynprio_class_queue *queue,
				       const struct dynprio_flow *flow, u32 band, int change)
{
	queue->flows[band] += change;
	flow->host->waiting[band] += change;
}

static __always_inline void count_ends(struct dynprio_table *table, const struct dynprio_flow *flow,
				       int change)
{
	table->end_count[flow->end_count[0]] += change;
	table->end_count[flow->end_count[1]] += change;
}

static __always_inline void enlist(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				   u64 lead, u32 now)
{
	struct dynprio_host *host = flow->host;

	dynprio_heap_add(&host->flows.first, &flow->turn,
			 dynprio_coins(flow->entry.tag, flow->turn.key));
	count_flow(queue, flow, flow->entry.band, 1);
	count_ends(queue->table, flow, 1);
	wake_host(queue, host, flow, lead, now);
}

static __always_inline void leave(const struct dynprio_entry *entry, struct dynprio_heap_node *turn,
				  struct dynprio_entry **fattest)
{
	dynprio_heap_del(turn, dynprio_coins(entry->tag, turn->key));
	if (*fattest == entry)
		*fattest = NULL;
}

static __always_inline void delist(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				   u32 now)
{
	struct dynprio_host *host = flow->host;

	leave(&flow->entry, &flow->turn, &queue->fattest_flow);
	count_flow(queue, flow, flow->entry.band, -1);
	count_ends(queue->table, flow, -1);
	if (host->flows.first)
		return;
	leave(&host->entry, &host->turn, &queue->fattest_host);
	queue->host_weight -= host->entry.weight;
	queue->idle_since = now;
}

/* For a new host, whose first packet has @len bytes. */
void dynprio_host_init(struct dynprio_class_queue *queue, struct dynprio_host *host, u32 len)
{
	host->queue = queue;
	host->start = dynprio_newcomer_start(&queue->hosts, len, queue->mtu);
	host->used = queue->equal_work >> DYNPRIO_WORK_SHIFT;
	host->assured = queue->assured_work;
}

void dynprio_host_set_weight(struct dynprio_class_queue *queue, struct dynprio_host *host,
			     u16 weight)
{
	if (host->flows.first)
		queue->host_weight += weight - host->entry.weight;
	host->entry.weight = weight;
}

/* Leaves a new flow of @host idle, for @node to be pushed. Lengths below @threshold are short. */
void dynprio_flow_init(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
		       struct dynprio_host *host, const struct dynprio_node *node, u32 threshold)
{
	flow->host = host;
	flow->turn.key = dynprio_newcomer_start(&host->flows, node->len, queue->mtu) -
			 head_start(queue, node->len < threshold);
	dynprio_flow_begin(&queue->ageing, flow, dynprio_ticks(node->arrival_ns));
	dynprio_idle_add(queue->table, flow);
}

/* A packet has just arrived in the flow's empty queue. */
void dynprio_flow_wake(struct dynprio_class_queue *queue, struct dynprio_flow *flow, bool is_short)
{
	const struct dynprio_rivals *flows = &flow->host->flows;
	u32 now = dynprio_ticks(flow->queue.head->arrival_ns);
	u64 key = flow->turn.key, lead = head_start(queue, is_short);

	dynprio_idle_del(queue->table, flow);
	if (likely(now - flow->since < DYNPRIO_SILENCE_TICKS)) {
		dynprio_flow_resume(flow, now);
	} else {
		dynprio_flow_rest(&queue->ageing, flow, now);
		/* What is left of a turn at an old flow's price must not delay it now. */
		if (flow->entry.band != DYNPRIO_OLD)
			key = dynprio_earlier(key, flows->virtual_time +
						   (dynprio_plain_work(queue->mtu) << SHORT_SHIFT));
	}
	flow->turn.key = dynprio_later(key, dynprio_earliest_start(flows, queue->mtu) - lead);
	enlist(queue, flow, lead, now);
	queue->wakes++;
	if (flow->entry.band != DYNPRIO_OLD)
		queue->woken = flow;
}

static __always_inline void retire(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				   u32 now)
{
	delist(queue, flow, now);
	dynprio_flow_pause(&queue->ageing, flow, now);
	flow->thinned = false;
}

/*
 * Its last packet has been dropped. If that was @evicted, it is the next flow to be forgotten, so
 * that a flood's flows displace no others.
 */
void dynprio_flow_emptied(struct dynprio_class_queue *queue, struct dynprio_flow *flow, u64 now,
			  bool evicted)
{
	if (queue->woken == flow)
		queue->woken = NULL;
	if (flow == queue->serving) {
		dynprio_end_turn(queue, now);
		dynprio_idle_del(queue->table, flow);
	} else {
		retire(queue, flow, dynprio_ticks(now));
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
	if (flow == old->queue->woken)
		old->queue->woken = NULL;
	if (flow->queue.head)
		delist(old->queue, flow, dynprio_ticks(now));
	old->entry.backlog -= flow->entry.backlog;
	host->entry.backlog += flow->entry.backlog;
	flow->turn.key += host->flows.virtual_time - old->flows.virtual_time;
	flow->history.equal_bytes += host->flows.equal_bytes - old->flows.equal_bytes;
	flow->host = host;
	flow->end_count[0] = end_count[0];
	flow->end_count[1] = end_count[1];
	if (flow->queue.head)
		enlist(host->queue, flow, 0, dynprio_ticks(now));
}

static noinline void end_period(struct dynprio_class_queue *queue, struct dynprio_flow *flow,
				u32 now)
{
	count_flow(queue, flow, flow->entry.band, -1);
	dynprio_flow_judge(&queue->ageing, flow, now);
	count_flow(queue, flow, flow->entry.band, 1);
}

/* The queue must have a packet. */
struct dynprio_flow *dynprio_begin_turn(struct dynprio_class_queue *queue, u64 now)
{
	struct dynprio_flow *flow = dynprio_next_flow(queue);

	if (unlikely(dynprio_ticks(now) - flow->history.judged >= DYNPRIO_PERIOD_TICKS))
		end_period(queue, flow, dynprio_ticks(now));
	if (queue->woken == flow)
		queue->woken = NULL;
	queue->serving = flow;
	return flow;
}

/* For a turn of @bytes, whose flow is still counted. Returns the host's work. */
static __always_inline u64 charge_host(struct dynprio_class_queue *queue, struct dynprio_host *host,
				       u32 bytes, u32 shift)
{
	u64 work = dynprio_work(bytes, host->entry.weight);
	u64 share = dynprio_work(bytes, queue->host_weight);
	bool alone = queue->host_weight == host->entry.weight;

	dynprio_rivals_advance(&queue->hosts, host->turn.key);
	queue->equal_work += share;
	host->entry.has_sent = true;
	dynprio_host_use(&queue->ageing, host, work, queue->equal_work);
	/* A debt beyond this is forgiven, as young flows get no more than an equal share anyway. */
	host->start = dynprio_earlier(host->start + (work << shift), host->turn.key +
				      ((work + 3 * assured_lead(queue)) << shift));

	/*
	 * A host that is alone counts as one of two, so that neither gains from the other's pauses.
	 * One that only passes through with a packet leaves the others nothing more.
	 */
	if (host->entry.backlog || alone)
		queue->assured_work += share >> alone;
	if (!has_young_flows(host))
		return work;
	host->assured = dynprio_later(host->assured + work, queue->assured_work);
	if (alone)
		host->assured = dynprio_earlier(host->assured,
						queue->assured_work + 2 * assured_lead(queue));
	return work;
}

/* After a turn of @work. Young flows that are not assured pay double, until the debt is gone. */
static __always_inline u64 next_host_key(const struct dynprio_class_queue *queue,
					 const struct dynprio_host *host, u64 work, u32 shift)
{
	u64 key = host->turn.key, next = host->start;

	if (has_young_flows(host))
		next = dynprio_earlier(next,
				       key + (is_assured(queue, host) ? work : 2 * work << shift));
	return dynprio_later(next, key);
}

/* The price of a turn of @bytes. It also counts how far old flows have been overtaken. */
static __always_inline u32 flow_shift(const struct dynprio_class_queue *queue,
				      const struct dynprio_flow *flow, u32 bytes)
{
	u32 patience = queue->ageing.patience_bytes, band = flow->entry.band;
	struct dynprio_host *host = flow->host;

	if (band == DYNPRIO_YOUNG && host->waiting[DYNPRIO_OLD]) {
		host->overtaken = min_t(u32, host->overtaken + bytes, 2 * patience);
		if (host->overtaken > patience)
			band = DYNPRIO_OLD;
	} else if (band != DYNPRIO_STEADY) {
		host->overtaken -= min_t(u32, host->overtaken, bytes);
	}
	if (band == DYNPRIO_YOUNG && dynprio_flow_bytes(flow) <= queue->ageing.short_bytes)
		return queue->short_shift;
	return queue->price_shift[band];
}

void dynprio_end_turn(struct dynprio_class_queue *queue, u64 now)
{
	struct dynprio_flow *flow = queue->serving;
	struct dynprio_host *host = flow->host;
	u32 bytes = queue->turn_bytes;
	u32 shift = host_shift(queue, host);
	u64 work = charge_host(queue, host, bytes, shift), key;

	queue->serving = NULL;
	queue->turn_bytes = 0;
	if (unlikely(queue->watch))
		dynprio_usage_add(queue->watch, host, bytes, now);
	/*
	 * ACKs that come faster than they leave would take a flow's full share of the link,
	 * with or without the filter. Two for each of the others' packets tell the sender as much.
	 */
	if (unlikely(flow->thinned))
		bytes = max_t(u32, bytes, queue->mtu / 2);

	dynprio_rivals_advance(&host->flows, flow->turn.key);
	host->flows.equal_bytes += bytes / dynprio_sum_bands(host->waiting);
	flow->history.bytes += bytes;
	key = flow->turn.key + (dynprio_plain_work(bytes) << flow_shift(queue, flow, bytes));
	if (flow->queue.head) {
		dynprio_heap_delay(&flow->turn, key, dynprio_coins(flow->entry.tag, key));
	} else {
		retire(queue, flow, dynprio_ticks(now));
		dynprio_idle_add(queue->table, flow);
		flow->turn.key = key;
	}
	/* With nobody waiting, nobody is behind. */
	if (!host->flows.first) {
		host->flows.virtual_time = key;
		return;
	}
	key = next_host_key(queue, host, work, shift);
	dynprio_heap_delay(&host->turn, key, dynprio_coins(host->entry.tag, key));
}
