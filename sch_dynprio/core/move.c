// SPDX-License-Identifier: GPL-2.0
#include "move.h"

/* The bytes that dynprio_move_start() needs. */
size_t dynprio_move_size(const struct dynprio_sched *sched)
{
	u32 queues = sched->table ? DYNPRIO_FLOWS : 2 * sched->cfg.classes;

	return sizeof(struct dynprio_move) + queues * sizeof(struct dynprio_old_queue);
}

static bool before(const struct dynprio_old_queue *a, const struct dynprio_old_queue *b)
{
	return a->arrival_ns != b->arrival_ns ? a->arrival_ns < b->arrival_ns : a->rank < b->rank;
}

static void sift_down(struct dynprio_move *move, u32 at)
{
	struct dynprio_old_queue *heap = move->heap, queue = heap[at];
	u32 child;

	for (; (child = 2 * at + 1) < move->count; at = child) {
		child += child + 1 < move->count && before(&heap[child + 1], &heap[child]);
		if (!before(&heap[child], &queue))
			break;
		heap[at] = heap[child];
	}
	heap[at] = queue;
}

static void take_over(struct dynprio_move *move, struct dynprio_queue *queue, u32 class)
{
	if (!queue->head)
		return;
	move->heap[move->count] = (struct dynprio_old_queue){
		queue->head->arrival_ns, queue->head, move->count, class
	};
	move->count++;
	queue->head = NULL;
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
	move->count = 0;
	for (i = 0; sched->table && i < DYNPRIO_FLOWS; i++) {
		struct dynprio_flow *flow = dynprio_flow(sched->table, i);

		take_over(move, &flow->queue,
			  min_t(u32, dynprio_tag_class(flow->entry.tag), classes - 1));
	}
	for (i = 0; i < sched->cfg.classes; i++) {
		struct dynprio_class *cl = &sched->classes[i];

		if (cl->child)
			continue;
		/* The lane first: a flow's packets there came before any in the main queue. */
		take_over(move, &cl->fifo.lane, min_t(u32, i, classes - 1));
		take_over(move, &cl->fifo.main, min_t(u32, i, classes - 1));
		cl->packets = 0;
		cl->backlog = 0;
		sched->backlogged &= ~(unsigned long)cl->bit;
	}
	memset(&sched->order, 0, sizeof(sched->order));
	for (i = move->count / 2; i--;)
		sift_down(move, i);
}

/* The oldest packet that is left, and its @class. The move must not be done. */
struct dynprio_node *dynprio_move_next(struct dynprio_move *move, u32 *class)
{
	struct dynprio_old_queue *oldest = move->heap;
	struct dynprio_node *node;

	if (move->count) {
		node = oldest->head;
		*class = oldest->class;
		oldest->head = node->next;
		if (node->next)
			oldest->arrival_ns = node->next->arrival_ns;
		else
			*oldest = move->heap[--move->count];
		sift_down(move, 0);
	} else {
		node = dynprio_queue_pop(&move->newcomers);
		*class = node->order_slot;
	}
	/* These belong to the old queues. */
	node->order_slot = 0;
	node->redundant = false;
	return node;
}
