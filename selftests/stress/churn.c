// SPDX-License-Identifier: GPL-2.0
/*
 * Churn. A round is a process with a namespace of its own: it builds a tree,
 * overloads it from two threads, alters it at random, audits it, and then has it
 * torn down while it is full. Only operations that the kernel accepts count.
 *
 * In a "ledger" round nothing may split, copy, steal or flush a packet, so every
 * frame that was offered must be found among those sent or dropped.
 */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/pkt_cls.h>

#include "stress.h"

#define ROUND		50	/* operations */
#define AUDIT_EVERY	10
#define SENDERS		2
#define GROUPS		4
#define FRAMES_PER_STEP	12	/* sent while one operation runs */

static struct {
	bool ledger;
	u32 parent;	/* of the dynprio under test */
	u32 handle;	/* the last that a child got */
	u32 queues;	/* in use, under dynprio_mq */
	sem_t go, done;	/* for each sender's part of a step */
	atomic_ullong offered;
} this_round;

static const char *const phrases[] = {
	"unlimited", "bandwidth 200kbit", "bandwidth 500kbit", "bandwidth 3mbit", "bandwidth 400gbit",
	"overhead -64", "overhead 256 atm", "mpu 256 ptm", "raw", "ingress", "egress",
	"split-gso", "no-split-gso", "besteffort", "diffserv3", "diffserv4", "diffserv8",
	"priomap 0 1", "priomap off", "dscp ef:2", "dscp off", "fwmark 0xf0", "fwmark 0",
	"wash", "nowash", "shares off", "short off", "short auto", "short 300", "window 8",
	"patience 1ms", "patience off", "fifo", "fifo reorder", "fifo inorder", "flows", "flows",
	"target 1us interval 10us", "target 5ms interval 100ms", "ecn", "noecn",
	"limit 1", "limit 20", "limit 150", "memlimit 4kb", "memlimit 100kb", "memlimit auto",
	"discard tail", "discard fattest", "precedence", "overhead 1024", "memlimit 1",
	"flowblind", "srchost", "dsthost", "hosts", "dual-srchost", "dual-dsthost", "triple-isolate",
	"nat", "nonat", "host 0.0.0.0/0 weight 0.1", "host ::/1 weight 100", "host off",
	"host 0.0.0.0/0 ceil 100kbit", "host ::/1 ceil 32gbit",
	"host6-prefix 1", "host6-prefix 128", "host-stats", "no-host-stats",
	"ack-filter", "ack-filter-aggressive", "no-ack-filter",
	"short-flows auto", "short-flows off", "short-flows 1", "l4s", "nol4s",
	"ce-threshold 1us", "ce-threshold auto", "burst 0", "burst 10ms",
	"raw overhead -64", "raw ether-vlan", "rtt 1us", "rtt 4294s",
	"fifo short off slopes 8 4 2 1 shares off raw nowash",
	"fifo short off slopes 1 0 9 2 5 starts 0 0 1ms 0 1s shares off raw nowash",
};

static void put_list(FILE *out, const char *word, u32 count, u32 bound)
{
	fputs(word, out);
	while (count--)
		fprintf(out, " %u", 1 + below(bound));
	fputc(' ', out);
}

static void put_discipline(FILE *out)
{
	static const char *const lists[] = { "slopes", "starts", "ratios", "weights" };
	u32 classes = 1 + below(one_in(4) ? DYNPRIO_MAX_CLASSES : 4);

	if (one_in(6))
		fprintf(out, "strict bands %u ", classes);
	else if (one_in(3))
		put_list(out, one_in(2) ? "late drop edf" : "deadlines", classes, 50000);
	else
		put_list(out, ANY(lists), classes, 1000);
	if (one_in(2))
		put_list(out, "shares", classes, 100);
}

static int set_at_random(int flags, u32 parent, u32 handle)
{
	char words[512];
	FILE *out = fmemopen(words, sizeof(words), "w");

	if (flags == REPLACE)
		fputs("bandwidth 500kbit limit 60 ", out);
	if (one_in(3))
		put_discipline(out);
	do
		fprintf(out, "%s ", ANY(phrases));
	while (one_in(2));
	fclose(out);
	return set_dynprio(flags, parent, handle, words);
}

static u32 any_group(void)
{
	return DYNPRIO | (DYNPRIO_MQ_FIRST_GROUP + below(GROUPS));
}

static u32 any_class(void)
{
	if (one_in(8))
		return any_group();
	if (test_mq && one_in(8))
		return DYNPRIO | (DYNPRIO_FIRST_QUEUE + below(MQ_QUEUES + 1));
	return DYNPRIO | below(one_in(4) ? DYNPRIO_MAX_CLASSES + 2 : 5);
}

static int change(void)
{
	return set_at_random(CHANGE, 0, DYNPRIO);
}

static int replace(void)
{
	return set_at_random(REPLACE, this_round.parent, DYNPRIO);
}

static int change_class(void)
{
	int attr = TCA_DYNPRIO_CLASS_SLOPE + below(TCA_DYNPRIO_CLASS_MAX - 1);

	return talk(class_message(any_class(), attr, 1 + below(50 * DYNPRIO_ONE)), NULL, NULL);
}

/* Groups rule out `fifo` and children, so now and then all of them go. */
static int regroup(void)
{
	static const char *const terms[] = {
		"", "rate off ceil 8kbit", "rate 50kbit ceil 200kbit", "rate 400gbit ceil off",
		"weight 0.1", "weight 100", "address 0.0.0.0/0", "address 0.0.0.0/1 address ::/1",
		"address off", "name n", NULL,
	};
	int err = -1, i;

	if (!one_in(5))
		return set_group(any_group(), one_in(2) ? DYNPRIO : any_group(), ANY(terms));
	for (i = 0; i < GROUPS * GROUPS; i++)
		if (!set_group(DYNPRIO | (DYNPRIO_MQ_FIRST_GROUP + i % GROUPS), 0, NULL))
			err = 0;
	return err;
}

static int graft(void)
{
	const char *kind = peers[below(all_peers - this_round.ledger)];
	u32 handle = HANDLE(++this_round.handle, 0), class = any_class();

	if (one_in(6))
		return set_at_random(REPLACE, class, handle);
	return add_peer(kind, class, handle);
}

static int prune(void)
{
	return delete_qdisc(any_class());
}

static int filter(void)
{
	static const int actions[] = { TC_ACT_UNSPEC, TC_ACT_OK, TC_ACT_SHOT, TC_ACT_STOLEN,
				       TC_ACT_TRAP };

	if (one_in(2))
		return delete_filters(DYNPRIO);
	return add_filter(DYNPRIO, 1 + below(4), any_class(),
			  actions[below(ARRAY_SIZE(actions) - 2 * this_round.ledger)]);
}

static int bounce(void)
{
	return this_round.ledger ? -1 : set_link(false) ?: set_link(true);
}

static int resize(void)
{
	u32 queues = 1 + below(MQ_QUEUES);

	if (!test_mq || queues == this_round.queues)
		return -1;
	this_round.queues = queues;
	must(set_queues(queues), "changing the number of queues");
	return 0;
}

static int recreate(void)
{
	if (this_round.ledger || this_round.queues == 1)
		return -1;
	must(delete_qdisc(this_round.parent), "deleting dynprio");
	while (replace())
		;
	return 0;
}

static const struct {
	const char *name;
	int (*run)(void);
	u32 weight;
} operations[] = {
	{ "changes", change, 22 }, { "replaces", replace, 5 }, { "class_changes", change_class, 24 },
	{ "grafts", graft, 14 }, { "prunes", prune, 26 }, { "filters", filter, 5 },
	{ "class_dumps", get_classes, 2 }, { "link_bounces", bounce, 1 },
	{ "recreations", recreate, 1 }, { "resizes", resize, 20 }, { "regroupings", regroup, 24 },
};

/* Shared with each round's process. */
static struct totals {
	u64 done[ARRAY_SIZE(operations)];
	u64 frames, audits, audits_with_backlog, ledgers, namespaces;
} *totals;

static void any_frame(struct frame *frame)
{
	static const u8 tos[] = { 0, 0x02, 0x20, 0x88, 0xb8, 0xba };
	u32 flow = one_in(4) ? random32() : below(4);

	if (one_in(8))
		odd_frame(frame);
	else if (one_in(16) && !this_round.ledger)
		gso_frame(frame, 2 + below(14), flow, ANY(tos));
	else
		plain_frame(frame, one_in(2) ? 60 : 60 + below(1455), flow, ANY(tos));
}

static void *send_frames(void *seed)
{
	static __thread struct frame frame;
	int sender = open_sender(), i;

	seed_random((unsigned long)seed);
	while (!sem_wait(&this_round.go)) {
		u32 label = one_in(2) ? any_class() : below(256);

		setsockopt(sender, SOL_SOCKET, one_in(2) ? SO_PRIORITY : SO_MARK,
			   &label, sizeof(label));
		for (i = 0; i < FRAMES_PER_STEP / SENDERS; i++) {
			any_frame(&frame);
			this_round.offered += send_frame(sender, &frame);
		}
		sem_post(&this_round.done);
	}
	return NULL;
}

/* Counted frames rather than a free flood, which in an emulator would starve @work. */
static void under_traffic(void (*work)(void))
{
	int i;

	for (i = 0; i < SENDERS; i++)
		sem_post(&this_round.go);
	work();
	for (i = 0; i < SENDERS; i++)
		sem_wait(&this_round.done);
}

static void operate(void)
{
	u32 total = 0, dice, i;

	for (i = 0; i < ARRAY_SIZE(operations); i++)
		total += operations[i].weight;
	do {
		for (i = 0, dice = below(total); dice >= operations[i].weight; i++)
			dice -= operations[i].weight;
	} while (operations[i].run());
	totals->done[i]++;
}

static void slow_down(void)
{
	must(set_dynprio(CHANGE, 0, DYNPRIO, "bandwidth 8kbit"), "slowing down");
}

/*
 * What is not deleted here goes with the namespace. Frames keep their sockets alive, and so
 * the namespace too, until the last has left.
 */
static void tear_down(void)
{
	if (one_in(2))
		must(one_in(2) ? delete_qdisc(TC_H_ROOT) : delete_link(), "tearing down");
}

static void build_tree(void)
{
	bool multiqueue = one_in(6);
	pthread_t thread;
	int i;

	this_round.ledger = one_in(3);
	this_round.handle = 0x10;
	this_round.parent = TC_H_ROOT;
	enter_namespace(multiqueue ? 2 : 1);
	if (test_mq) {
		this_round.queues = 2 + below(MQ_QUEUES - 1);
		must(set_queues(this_round.queues), "setting the number of queues");
	} else if (!this_round.ledger && !one_in(4)) {
		must(add_peer(multiqueue ? "mq" : peers[below(classful_peers)], TC_H_ROOT, PARENT),
		     "adding the parent");
		this_round.parent = PARENT | 1;
	}
	while (replace())
		;
	sem_init(&this_round.go, 0, 0);
	sem_init(&this_round.done, 0, 0);
	for (i = 0; i < SENDERS; i++)
		if (pthread_create(&thread, NULL, send_frames, (void *)(unsigned long)random32()))
			die("no thread");
}

static void check_ledger(const struct qdisc *root)
{
	if (this_round.offered != root->packets + root->drops || root->packets != link_packets())
		die("%llu frames offered, %llu sent, %u dropped; the device saw %llu",
		    this_round.offered, root->packets, root->drops, link_packets());
	totals->ledgers++;
}

static void inspect(bool last)
{
	static struct tree tree;

	audit(&tree);
	totals->audits++;
	totals->audits_with_backlog += !!tree.qdisc->qlen;
	if (last)
		drain(&tree);
	if (last && this_round.ledger)
		check_ledger(tree.qdisc);
}

static void play_round(void)
{
	int step;

	build_tree();
	for (step = 1; step <= ROUND; step++) {
		under_traffic(operate);
		if (step % AUDIT_EVERY == 0)
			inspect(step == ROUND);
	}
	under_traffic(slow_down);
	under_traffic(tear_down);
	totals->frames += this_round.offered;
}

/* With @hurry, what is left does not drain at 8 kbit/s, which can take minutes. */
static void run_round(bool hurry)
{
	u32 seed = random32();
	int status;
	pid_t child;

	if (!totals)
		totals = mmap(NULL, sizeof(*totals), PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	child = totals == MAP_FAILED ? -1 : fork();
	if (!child) {
		seed_random(seed);
		play_round();
		/* This fails if the qdisc has been deleted. */
		if (hurry)
			set_dynprio(CHANGE, 0, DYNPRIO, "unlimited");
		_exit(0);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0 || status)
		die("round %llu failed", child < 0 ? 0 : totals->namespaces + 1);
	totals->namespaces++;
}

static void report(void)
{
	u64 all = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(operations); i++) {
		printf("%s=%llu\n", operations[i].name, totals->done[i]);
		all += totals->done[i];
	}
	printf("operations=%llu\nframes=%llu\naudits=%llu\naudits_with_backlog=%llu\n",
	       all, totals->frames, totals->audits, totals->audits_with_backlog);
	printf("ledgers=%llu\nnamespaces=%llu\n", totals->ledgers, totals->namespaces);
}

void churn(u32 count)
{
	u32 rounds = DIV_ROUND_UP(count, ROUND) ?: 1;

	while (rounds--)
		run_round(false);
	report();
}

/* The module goes the moment the dying namespace lets go of it. */
void reload(u32 times)
{
	const char *dir = getenv("DYNPRIO_MODULES");
	u32 done = 0;
	int module;

	if (!getenv("DYNPRIO_GUEST") || !dir)
		die("the module is unloaded only in a guest");
	module = openat(open(dir, O_PATH), "sch_dynprio.ko", O_RDONLY);
	do {
		u64 start_ns;

		run_round(true);
		for (start_ns = now_ns(); syscall(SYS_delete_module, "sch_dynprio", O_NONBLOCK);) {
			if (errno != EWOULDBLOCK || now_ns() - start_ns > 60 * NSEC_PER_SEC)
				die("unloading the module: %s", strerror(errno));
			usleep(1000);
		}
		if (syscall(SYS_finit_module, module, "", 0))
			die("loading the module: %s", strerror(errno));
	} while (++done < times);
	report();
}
