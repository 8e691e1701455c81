// SPDX-License-Identifier: GPL-2.0
/* What must hold of a tree of qdiscs whenever nothing is being sent into it. */
#include <stdio.h>
#include <unistd.h>

#include "stress.h"

/* No test's packet keeps a link this long, even in an emulator on a busy host. */
#define STALL_NS	(20 * NSEC_PER_SEC)

static bool is(const struct qdisc *qdisc, const char *kind)
{
	return !strcmp(qdisc->kind, kind);
}

__attribute__((noreturn))
static void give_up(const char *why)
{
	if (system("tc -s qdisc show >&2; tc -s class show dev " DEVICE " >&2"))
		fputs("tc could not show the tree\n", stderr);
	die("%s", why);
}

/* NULL under mq, which only hands out the device's queues. */
static const struct qdisc *parent_of(const struct tree *tree, const struct qdisc *child)
{
	const struct qdisc *q;

	for (q = tree->qdisc; q < tree->qdisc + tree->count; q++)
		if (q->handle == TC_H_MAJ(child->parent) && !is(q, "mq"))
			return q;
	return NULL;
}

static const char *dynprio_fault(const struct qdisc *q, const struct qdisc *parent)
{
	u32 held = 0, i;

	for (i = 0; i < q->stats.classes; i++)
		held += q->stats.class[i].backlog_packets;
	/* A parent may have peeked at one more. */
	if (q->qlen - held > !!parent)
		return "qlen is not the sum of the classes";
	if (!q->qlen != !q->backlog || (!held && q->stats.qdisc.memory_used))
		return "bytes are counted without packets, or packets without bytes";
	if (q->stats.qdisc.memory_used + q->stats.qdisc.table_memory > q->stats.qdisc.memory_limit)
		return "memory is above memlimit";

	/* Here a parent has no other child, and only netem holds packets itself. */
	if (!parent || is(parent, "dynprio"))
		return NULL;
	if (is(parent, "netem") ? parent->qlen < q->qlen :
				  parent->qlen != q->qlen || parent->backlog != q->backlog)
		return "the parent's counts are not its child's";
	return NULL;
}

static const char *fault(const struct tree *tree)
{
	const char *why = NULL;
	const struct qdisc *q;

	for (q = tree->qdisc; !why && q < tree->qdisc + tree->count; q++)
		if (dynprio_is_kind(q->kind))
			why = dynprio_fault(q, parent_of(tree, q));
	return why;
}

static u64 departures(const struct tree *tree)
{
	u64 sum = 0;
	int i;

	for (i = 0; i < tree->count; i++)
		sum += tree->qdisc[i].packets + tree->qdisc[i].drops;
	return sum;
}

/* A dump is not atomic, so a fault counts only if no packet left meanwhile. */
void audit(struct tree *tree)
{
	u64 before = U64_MAX;
	int still = 0;

	for (get_tree(tree); fault(tree); get_tree(tree)) {
		still = departures(tree) == before ? still + 1 : 0;
		if (still == 2)
			give_up(fault(tree));
		before = departures(tree);
	}
}

/* Returns whether packets are left. */
static bool await_departure(struct tree *tree)
{
	u64 before = departures(tree), start_ns = now_ns();

	while (tree->qdisc->qlen && departures(tree) == before) {
		if (now_ns() - start_ns > STALL_NS)
			give_up("stalled");
		usleep(10000);
		audit(tree);
	}
	return tree->qdisc->qlen;
}

/* A change restarts the qdisc, so it must first be seen to move by itself. */
void drain(struct tree *tree)
{
	const struct qdisc *q;

	audit(tree);
	await_departure(tree);
	for (q = tree->qdisc; q < tree->qdisc + tree->count; q++)
		if (dynprio_is_kind(q->kind) && q->handle)
			must(set_dynprio(CHANGE, 0, q->handle, "unlimited"), "lifting the rate");
	while (await_departure(tree))
		;
	audit(tree);
}
