/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `stress` drives the module over raw netlink, since starting tc in a guest
 * costs a hundred times as much. It works on a dummy device in a network
 * namespace of its own, prints KEY=VALUE lines, and exits 1 at the first fault.
 * With -m it tests dynprio_mq, on a veth whose number of queues can change.
 */
#ifndef STRESS_H
#define STRESS_H

#include <libmnl/libmnl.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include "../common/seeded.h"
#include "lib/options/attrs.h"
#include "lib/options/request.h"

#define DEVICE			"dp0"
#define HANDLE(major, minor)	((u32)(major) << 16 | (minor))
#define DYNPRIO			HANDLE(1, 0)	/* the one under test */
#define PARENT			HANDLE(2, 0)

#define MQ_QUEUES		4

#define CHANGE	0
#define REPLACE	(NLM_F_CREATE | NLM_F_REPLACE)

/* main.c */
extern bool test_mq;

__attribute__((noreturn, format(printf, 1, 2))) void die(const char *format, ...);
void write_file(const char *path, const char *text);
u64 now_ns(void);

/* rtnl.c: calls return 0 or a negative errno. */
struct qdisc {
	char kind[16];
	u32 handle, parent;
	u32 qlen, backlog, drops;
	u64 packets;
	struct dynprio_stats stats;
	size_t options_len;
	u8 options[4096];
};

struct tree {
	int count;
	struct qdisc qdisc[48];
};

extern int ifindex;
extern char refusal[256];	/* the last call's extack message */

void enter_namespace(int queues);
int set_link(bool up);
int set_queues(u32 count);
int delete_link(void);
u64 link_packets(void);
struct nlmsghdr *tc_message(int type, int flags, u32 parent, u32 handle, const char *kind);
int talk(struct nlmsghdr *msg, mnl_cb_t reader, void *data);
void must(int err, const char *what);
int read_qdisc(const struct nlmsghdr *msg, void *qdisc);
void get_qdisc(u32 handle, struct qdisc *qdisc);
void get_tree(struct tree *tree);
int get_classes(void);
bool same_options(const struct qdisc *a, const struct qdisc *b);

/* qdiscs.c */
extern const char *const peers[];
extern const int classful_peers, all_peers;	/* the classful ones come first */

const char *dynprio_kind(void);
struct nlmsghdr *dynprio_message(int flags, u32 parent, u32 handle, const char *words);
int set_dynprio(int flags, u32 parent, u32 handle, const char *words);
int set_group(u32 classid, u32 parent, const char *words);
struct nlmsghdr *class_message(u32 classid, int attr, u64 value);
int add_peer(const char *kind, u32 parent, u32 handle);
int add_filter(u32 parent, u32 priority, u32 classid, int action);
int delete_filters(u32 parent);
int delete_qdisc(u32 parent);

/* sender.c */
#define MAX_FRAME	16384

struct frame {
	u32 len;
	u32 linear;	/* bytes that the kernel keeps out of pages; 0: all */
	u32 segment;	/* GSO size, or 0 */
	u8 data[MAX_FRAME];
};

int open_sender(void);
void plain_frame(struct frame *frame, u32 len, u32 flow, u8 tos);
void gso_frame(struct frame *frame, u32 segments, u32 flow, u8 tos);
void odd_frame(struct frame *frame);
bool send_frame(int sender, const struct frame *frame);

/* audit.c */
void audit(struct tree *tree);
void drain(struct tree *tree);

/* The commands. */
void churn(u32 operations);
void reload(u32 times);
void fuzz_netlink(u32 messages);
void fuzz_frames(u32 frames);
void faults(u32 unused);
void flood(u32 flows);
void dump_as_version(u32 version);

#endif
