// SPDX-License-Identifier: GPL-2.0
#include "move.h"

/* The chains that one step gathers. */
#define GATHER_STEP	16

/* Of two packets of a flow that came together, the one in the lane was first. */
static u64 key_of(const struct dynprio_node *head, bool is_lane)
{
	return 2 * head->arrival_ns + !is_lane;
}

static u32 coins(u64 key)
{
	return (key * 0x9e3779b97f4a7c15ULL) >> 32;
}

static void take_over(struct dynprio_move *move, struct dynprio_flow *flow, bool is_lane)
{
	if (!flow->queue.head)
		return;
	flow->turn.key = key_of(flow->queue.head, is_lane);
	dynprio_heap_add(&move->oldest, &flow->turn, coins(flow->turn.key + flow->entry.tag));
}

static void gather(struct dynprio_move *move, u32 chains)
{
	struct dynprio_entry *entry;

	for (; chains && move->chains_left; chains--) {
		entry = *dynprio_chain(move->table, --move->chains_left);
		for (; entry; entry = entry->next) {
			if (entry->kind < DYNPRIO_KIND_HOST)
				take_over(move, dynprio_flow_of(entry), false);
			else if (entry->kind == DYNPRIO_KIND_GROUP)
				dynprio_group_settle_counters((struct dynprio_group *)entry);
		}
	}
}

static void take_over_fifo(struct dynprio_move *move, struct dynprio_queue *queue, u32 class,
			   bool is_lane)
{
	struct dynprio_flow *flow = &move->fifo[2 * class + is_lane];

	*flow = (struct dynprio_flow){ .entry.kind = class, .queue = *queue };
	queue->head = NULL;
	take_over(move, flow, is_lane);
}

/*
 * Takes all packets but the children's, for a scheduler of @classes: those of removed
 * classes go to the last. The table is then unfit for use; attach a new one.
 * The caller clears sched->move once it has pushed them all.
 */
void dynprio_move_start(struct dynprio_move *move, struct dynprio_sched *sched, u32 classes)
{
	u32 i;

	sched->move = move;
	move->newcomers.head = NULL;
	move->oldest = NULL;
	move->last_class = classes - 1;
	move->table = sched->table;
	move->chains_left = sched->table ? sched->table->chains : 0;
	gather(move, DYNPRIO_SEGMENT);
	for (i = 0; i < sched->cfg.classes; i++) {
		struct dynprio_class *cl = &sched->classes[i];

		if (cl->child)
			continue;
		take_over_fifo(move, &cl->fifo.lane, i, true);
		take_over_fifo(move, &cl->fifo.main, i, false);
		sched->leaves[i].packets = 0;
		sched->leaves[i].backlog = 0;
		sched->root.backlogged &= ~cl->bit;
	}
	memset(&sched->order, 0, sizeof(sched->order));
}

/*
 * Takes one step, which must not be done yet. Returns the oldest packet that is left and its
 * @class, or NULL while it is still gathering.
 */
struct dynprio_node *dynprio_move_next(struct dynprio_move *move, u32 *class)
{
	struct dynprio_node *node;

	if (move->chains_left) {
		gather(move, GATHER_STEP);
		return NULL;
	}
	if (move->oldest) {
		struct dynprio_flow *flow = container_of(move->oldest, struct dynprio_flow, turn);
		u64 key = flow->turn.key;

		node = dynprio_queue_pop(&flow->queue);
		*class = min_t(u32, flow->entry.kind, move->last_class);
		dynprio_heap_del(&flow->turn, coins(key + flow->entry.tag));
		take_over(move, flow, !(key & 1));
	} else {
		node = dynprio_queue_pop(&move->newcomers);
		*class = node->order_slot;
	}
	/* These belong to the old queues. */
	node->order_slot = 0;
	node->redundant = false;
	return node;
}
