// SPDX-License-Identifier: GPL-2.0
/*
 * Each operation runs on a qdisc with a backlog, with its first allocation
 * failing, then its second, and so on until none is left to fail. If it is
 * refused, the old options must stand. Either way the packets must all leave.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "stress.h"

#define PACKETS		6
#define GROUP		(DYNPRIO | DYNPRIO_MQ_FIRST_GROUP)
#define DEBUGFS		"/sys/kernel/debug/"

static struct frame frame;
static int sender;

/* As a child; or dynprio_mq, which can only be the root, in the old one's place. */
static int init(void)
{
	if (test_mq)
		return set_dynprio(REPLACE, TC_H_ROOT, PARENT, "diffserv3");
	return set_dynprio(NLM_F_CREATE | NLM_F_EXCL, DYNPRIO | 1, PARENT, "diffserv3");
}

static int change_rate(void)
{
	return set_dynprio(CHANGE, 0, DYNPRIO, "bandwidth 9kbit");
}

static int add_classes(void)
{
	return set_dynprio(CHANGE, 0, DYNPRIO, "flows weights 1 2 3 4 5");
}

static int change_class(void)
{
	return talk(class_message(DYNPRIO | 2, TCA_DYNPRIO_CLASS_SLOPE, 7), NULL, NULL);
}

static int add_group(void)
{
	return set_group(GROUP, DYNPRIO, "ceil 8kbit address 0.0.0.0/0 address ::/1");
}

/* The new queues need flow tables, and the kernel takes no refusal. */
static int add_queues(void)
{
	return set_queues(MQ_QUEUES);
}

/* A frame that cannot be split for want of memory is dropped. */
static int enqueue(void)
{
	gso_frame(&frame, 3, 1, 0x04);
	send_frame(sender, &frame);
	return 0;
}

static const struct operation {
	const char *name;
	int (*run)(void);
	bool pages;	/* it also has large allocations */
} operations[] = {
	{ "init", init, true }, { "change", change_rate, false }, { "resize", add_classes, true },
	{ "class", change_class, false }, { "enqueue", enqueue, false },
	{ "queues", add_queues, true }, { "group", add_group, false },
};

static u32 read_number(const char *path)
{
	int fd = open(path, O_RDONLY);
	char text[32] = "";

	if (fd < 0 || read(fd, text, sizeof(text) - 1) < 0)
		die("%s: %s", path, strerror(errno));
	close(fd);
	return atoi(text);
}

/*
 * Returns whether there was an @nth allocation. Pages are left out of the count:
 * a slab asks for them now and then, which would shift it from run to run.
 */
static bool fail_one(const struct operation *op, u32 nth, int *err)
{
	int fd = open("/proc/self/fail-nth", O_RDWR);
	char text[32];

	write_file(DEBUGFS "fail_page_alloc/min-order", "99");
	if (write(fd, text, sprintf(text, "%u", nth)) < 0)
		die("this kernel has no fault injection");
	*err = op->run();
	if (pread(fd, text, sizeof(text), 0) < 0 || write(fd, "0", 1) < 0)
		die("fail-nth: %s", strerror(errno));
	close(fd);
	return text[0] == '0';
}

/* kvzalloc() gets over a single failure, so here all pages after the first few fail. */
static bool run_out_of_pages(const struct operation *op, u32 nth, int *err)
{
	int fd = open("/proc/self/make-it-fail", O_WRONLY);
	char text[32];

	sprintf(text, "%u", nth);
	write_file(DEBUGFS "fail_page_alloc/min-order", "0");
	write_file(DEBUGFS "fail_page_alloc/space", text);
	write_file(DEBUGFS "fail_page_alloc/times", "1000000");
	if (write(fd, "1", 1) < 0)
		die("this kernel has no fault injection");
	*err = op->run();
	if (write(fd, "0", 1) < 0)
		die("make-it-fail: %s", strerror(errno));
	close(fd);
	return read_number(DEBUGFS "fail_page_alloc/times") != 1000000;
}

/* The first packet leaves, and at 8kbit keeps the rest waiting for 9 s. */
static void fill(const struct operation *op, struct qdisc *qdisc)
{
	int i;

	must(set_dynprio(REPLACE, TC_H_ROOT, DYNPRIO, "bandwidth 8kbit fifo wash diffserv3"),
	     "adding dynprio");
	if (test_mq)
		must(set_queues(2), "taking queues away");
	if (op->run == add_queues || op->run == add_group)
		must(set_dynprio(CHANGE, 0, DYNPRIO, "flows"), "asking for flows");
	for (i = 0; i <= PACKETS; i++) {
		plain_frame(&frame, i ? 100 : 9000, i, i % 2 ? 0 : 0x20);
		send_frame(sender, &frame);
	}
	get_qdisc(DYNPRIO, qdisc);
}

struct tally {
	const struct qdisc *root;
	u32 queues, odd;
};

static int count_odd_queue(const struct nlmsghdr *msg, void *data)
{
	struct tally *tally = data;
	static struct qdisc class;

	read_qdisc(msg, &class);
	if (TC_H_MIN(class.handle) >= DYNPRIO_FIRST_QUEUE &&
	    TC_H_MIN(class.handle) < DYNPRIO_MQ_FIRST_GROUP) {
		tally->queues++;
		tally->odd += class.stats.classes != tally->root->stats.classes ||
			      class.stats.qdisc.target_us != tally->root->stats.qdisc.target_us;
	}
	return MNL_CB_OK;
}

/* CoDel's target follows the rate, so it shows a queue whose rate is not the root's. */
static void check_queues_agree(const struct operation *op, u32 nth, const struct qdisc *root)
{
	struct tally tally = { .root = root };

	must(talk(tc_message(RTM_GETTCLASS, NLM_F_DUMP, 0, 0, NULL), count_odd_queue, &tally),
	     "dumping the queues");
	if (tally.queues < 2 || tally.odd)
		die("%s, fault %u: %u of %u queues differ", op->name, nth, tally.odd, tally.queues);
}

static void walk(const struct operation *op, const char *how,
		 bool (*inject)(const struct operation *op, u32 nth, int *err))
{
	static struct qdisc before;
	static struct tree tree;
	u32 nth = 0, refused = 0;
	bool injected;

	do {
		int err;

		fill(op, &before);
		injected = inject(op, ++nth, &err);
		/* ENOBUFS: the request or its answer was lost, and either may have happened. */
		if (err && err != -ENOBUFS && err != -ENOMEM)
			die("%s, fault %u: %s %s", op->name, nth, strerror(-err), refusal);
		refused += !!strstr(refusal, "not enough memory");

		audit(&tree);
		if (err == -ENOMEM && (tree.count > 1 || tree.qdisc->handle != DYNPRIO ||
				       !same_options(&before, tree.qdisc)))
			die("%s, fault %u: refused, yet something changed", op->name, nth);
		/* The old root has been replaced, and its packets have gone with it. */
		if (tree.qdisc->handle != DYNPRIO)
			continue;
		if (test_mq)
			check_queues_agree(op, nth, tree.qdisc);

		must(set_dynprio(CHANGE, 0, DYNPRIO, "unlimited"), "lifting the rate");
		drain(&tree);
		if (tree.qdisc->drops - before.drops > (op->run == enqueue) ||
		    tree.qdisc->packets < before.packets + before.qlen)
			die("%s, fault %u: packets were lost", op->name, nth);
		if (tree.count > 1)
			must(delete_qdisc(DYNPRIO | 1), "deleting the child");
		if (op->run == add_group && !set_group(GROUP, 0, NULL) && err == -ENOMEM)
			die("%s, fault %u: refused, yet the group was there", op->name, nth);
		/* A qdisc keeps what its first group allocated. */
		if (op->run == add_group)
			must(delete_qdisc(TC_H_ROOT), "deleting dynprio");
	} while (injected);
	printf("%s.%s=%u\n%s.%s_refused=%u\n", op->name, how, nth - 1, op->name, how, refused);
}

void faults(u32 unused)
{
	static const char *const settings[][2] = {
		{ "failslab/ignore-gfp-wait", "N" }, { "failslab/verbose", "0" },
		{ "fail_page_alloc/ignore-gfp-wait", "N" }, { "fail_page_alloc/verbose", "0" },
		{ "fail_page_alloc/ignore-gfp-highmem", "N" },
		{ "fail_page_alloc/task-filter", "Y" }, { "fail_page_alloc/probability", "100" },
	};
	const struct operation *op;
	char path[128];
	size_t i;

	if (!getenv("DYNPRIO_GUEST"))
		die("faults are injected only in a guest");
	for (i = 0; i < ARRAY_SIZE(settings); i++) {
		snprintf(path, sizeof(path), DEBUGFS "%s", settings[i][0]);
		write_file(path, settings[i][1]);
	}
	mlockall(MCL_CURRENT | MCL_FUTURE);
	enter_namespace(1);
	sender = open_sender();

	for (op = operations; op < operations + ARRAY_SIZE(operations); op++) {
		if (op->run == add_queues && !test_mq)
			continue;
		walk(op, "faults", fail_one);
		if (op->pages)
			walk(op, "shortages", run_out_of_pages);
	}
	write_file(DEBUGFS "fail_page_alloc/probability", "0");
}
