/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * dynprio's netlink interface. Numbers and layouts never change: attributes
 * and enumerators are only added, and structures only grow at their end.
 */
#ifndef _UAPI_DYNPRIO_H
#define _UAPI_DYNPRIO_H

#include <linux/types.h>

#define DYNPRIO_MAX_CLASSES	16
#define DYNPRIO_PRIOMAP_LEN	16
#define DYNPRIO_DSCP_LEN	64
#define DYNPRIO_MAX_HOST_RULES	64
#define DYNPRIO_MAX_HOST_CEILS	32
#define DYNPRIO_TOP_HOSTS	8

/* Under dynprio_mq, transmit queue N is the class with this minor number plus N. */
#define DYNPRIO_FIRST_QUEUE	0x100

/* A group is a class with a minor number from this one up. */
#define DYNPRIO_FIRST_GROUP	0x100
#define DYNPRIO_MQ_FIRST_GROUP	0x1000
#define DYNPRIO_MAX_DEPTH	32
#define DYNPRIO_MAX_PREFIXES	1024	/* of one group */
#define DYNPRIO_NAME_SIZE	64

/* Decimals travel as millionths. */
#define DYNPRIO_ONE		1000000U

/*
 * A qdisc's TCA_OPTIONS. A request carries only what it alters; a dump
 * carries all that applies. A list is an array of __u64, one for each class,
 * most urgent first.
 */
enum {
	TCA_DYNPRIO_UNSPEC,
	TCA_DYNPRIO_PAD,
	TCA_DYNPRIO_KEYWORD,	/* string: ignored; released plugins send it */
	TCA_DYNPRIO_DEFAULTS,	/* flag: what is not named gets its default */
	TCA_DYNPRIO_RATE,	/* u64, bytes per second; 0: unlimited */
	TCA_DYNPRIO_OVERHEAD,	/* s32, bytes; or DYNPRIO_OVERHEAD_RAW */
	TCA_DYNPRIO_MPU,	/* u32, bytes */
	TCA_DYNPRIO_FRAMING,	/* u32, enum dynprio_framing */
	TCA_DYNPRIO_INGRESS,	/* u32, boolean */
	TCA_DYNPRIO_SPLIT_GSO,	/* u32, boolean */
	TCA_DYNPRIO_PRESET,	/* u32, enum dynprio_preset */
	TCA_DYNPRIO_BANDS,	/* u32, the number of classes */
	TCA_DYNPRIO_PRIOMAP,	/* u8[16], classes from 0; empty: off */
	TCA_DYNPRIO_DSCP,	/* u8[64], classes from 1, 0: as preset; empty: off */
	TCA_DYNPRIO_FWMARK,	/* u32, mask */
	TCA_DYNPRIO_WASH,	/* u32, boolean */
	TCA_DYNPRIO_STRICT,	/* flag */
	TCA_DYNPRIO_SLOPES,	/* list of decimals */
	TCA_DYNPRIO_STARTS,	/* list of microseconds */
	TCA_DYNPRIO_EXPONENT,	/* u32, decimal */
	TCA_DYNPRIO_SLOPE_EXPONENT, /* u32, decimal */
	TCA_DYNPRIO_DEADLINES,	/* list of microseconds */
	TCA_DYNPRIO_EDF,	/* list of microseconds */
	TCA_DYNPRIO_RATIOS,	/* list of decimals */
	TCA_DYNPRIO_WEIGHTS,	/* list of decimals */
	TCA_DYNPRIO_LATE_DROP,	/* u32, boolean */
	TCA_DYNPRIO_SHARES,	/* list of decimals, percent; empty: off */
	TCA_DYNPRIO_SHORT,	/* u32, bytes; 0: off; or DYNPRIO_SHORT_AUTO */
	TCA_DYNPRIO_WINDOW,	/* u32, packets */
	TCA_DYNPRIO_PATIENCE,	/* u32, microseconds; 0: off */
	TCA_DYNPRIO_REORDER,	/* u32, boolean */
	TCA_DYNPRIO_FLOWS,	/* u32; 0: fifo; 1: flows, or FLOW_MODE if given */
	TCA_DYNPRIO_TARGET,	/* u32, microseconds */
	TCA_DYNPRIO_INTERVAL,	/* u32, microseconds */
	TCA_DYNPRIO_ECN,	/* u32, boolean */
	TCA_DYNPRIO_LIMIT,	/* u32, packets */
	TCA_DYNPRIO_MEMLIMIT,	/* u32, bytes; 0: follows the rate */
	TCA_DYNPRIO_DISCARD_TAIL, /* u32, boolean; 0: fattest */
	TCA_DYNPRIO_FLOW_MODE,	/* u32, enum dynprio_flow_mode */
	TCA_DYNPRIO_NAT,	/* u32, boolean */
	TCA_DYNPRIO_HOST_RULES,	/* struct tc_dynprio_host_rule[]; empty: off */
	TCA_DYNPRIO_HOST6_PREFIX, /* u32, bits */
	TCA_DYNPRIO_HOST_STATS,	/* u32, boolean */
	TCA_DYNPRIO_ACK_FILTER,	/* u32, enum dynprio_ack_filter */
	TCA_DYNPRIO_SHORT_FLOWS, /* u32, bytes; 0: off; or DYNPRIO_SHORT_AUTO */
	TCA_DYNPRIO_L4S,	/* u32, boolean */
	TCA_DYNPRIO_CE_THRESHOLD, /* u32, microseconds; 0: auto */
	TCA_DYNPRIO_BURST,	/* u32, microseconds */
	TCA_DYNPRIO_RAW_OVERHEAD, /* u32, boolean: OVERHEAD adds to the kernel's length */
	TCA_DYNPRIO_HOST_CEILS,	/* as HOST_RULES, with bytes per second for weights */
	__TCA_DYNPRIO_MAX
};

#define TCA_DYNPRIO_MAX		(__TCA_DYNPRIO_MAX - 1)

#define DYNPRIO_OVERHEAD_RAW	(-0x7fffffff - 1)
#define DYNPRIO_SHORT_AUTO	0xffffffffU

enum dynprio_framing {
	DYNPRIO_FRAMING_NONE,
	DYNPRIO_FRAMING_ATM,
	DYNPRIO_FRAMING_PTM,
};

enum dynprio_preset {
	DYNPRIO_PRESET_NONE,
	DYNPRIO_PRESET_BESTEFFORT,
	DYNPRIO_PRESET_DIFFSERV3,
	DYNPRIO_PRESET_DIFFSERV4,
	DYNPRIO_PRESET_DIFFSERV8,
	DYNPRIO_PRESET_PRECEDENCE,
};

enum dynprio_flow_mode {
	DYNPRIO_MODE_FLOWBLIND,
	DYNPRIO_MODE_SRCHOST,
	DYNPRIO_MODE_DSTHOST,
	DYNPRIO_MODE_HOSTS,
	DYNPRIO_MODE_FLOWS,
	DYNPRIO_MODE_DUAL_SRCHOST,
	DYNPRIO_MODE_DUAL_DSTHOST,
	DYNPRIO_MODE_TRIPLE_ISOLATE,
};

enum dynprio_ack_filter {
	DYNPRIO_ACK_FILTER_OFF,
	DYNPRIO_ACK_FILTER_ON,
	DYNPRIO_ACK_FILTER_AGGRESSIVE,
};

/*
 * `host PREFIX weight W`. A request's rules join those in force, and replace any
 * for the same prefix. Here and in the statistics, an IPv4 address is mapped into
 * ::ffff:0:0/96, so its prefix_len is 96 more than as typed.
 */
struct tc_dynprio_host_rule {
	__be32 address[4];	/* 0 after the prefix */
	__u32 weight;		/* decimal */
	__u16 prefix_len;
	__u16 flags;
};

#define DYNPRIO_RULE_F_CLEAR	0x1	/* remove all earlier rules */

/* A class's TCA_OPTIONS: each is a u64, one element of the qdisc's list. */
enum {
	TCA_DYNPRIO_CLASS_UNSPEC,
	TCA_DYNPRIO_CLASS_PAD,
	TCA_DYNPRIO_CLASS_SLOPE,
	TCA_DYNPRIO_CLASS_START,
	TCA_DYNPRIO_CLASS_DEADLINE,
	TCA_DYNPRIO_CLASS_RATIO,
	TCA_DYNPRIO_CLASS_WEIGHT,
	TCA_DYNPRIO_CLASS_SHARE,
	__TCA_DYNPRIO_CLASS_MAX
};

#define TCA_DYNPRIO_CLASS_MAX	(__TCA_DYNPRIO_CLASS_MAX - 1)

/*
 * A group's TCA_OPTIONS. Their numbers follow a class's, so that one is never taken for the other.
 * A request carries only what it alters, and its addresses join those in force.
 */
enum {
	TCA_DYNPRIO_GROUP_PAD = TCA_DYNPRIO_CLASS_PAD,
	TCA_DYNPRIO_GROUP_DEFAULTS = 32, /* flag: what is not named gets its default */
	TCA_DYNPRIO_GROUP_RATE,		/* u64, bytes per second; 0: none */
	TCA_DYNPRIO_GROUP_CEIL,		/* likewise */
	TCA_DYNPRIO_GROUP_WEIGHT,	/* u32, decimal */
	TCA_DYNPRIO_GROUP_ADDRESSES,	/* struct tc_dynprio_prefix[] */
	TCA_DYNPRIO_GROUP_CLEAR,	/* flag: the addresses in force go first */
	TCA_DYNPRIO_GROUP_TAKE,		/* flag: take addresses from other groups */
	TCA_DYNPRIO_GROUP_NAME,		/* string */
	TCA_DYNPRIO_GROUP_COOKIE,	/* u64, for the program that made it; 0: none */
	__TCA_DYNPRIO_GROUP_MAX
};

#define TCA_DYNPRIO_GROUP_MAX	(__TCA_DYNPRIO_GROUP_MAX - 1)

/* As in struct tc_dynprio_host_rule. */
struct tc_dynprio_prefix {
	__be32 address[4];
	__u32 prefix_len;
};

/*
 * TCA_STATS_APP. A qdisc gives QDISC, then CLASS once for each class. A class
 * gives CLASS and HISTOGRAM: 16 histograms would not fit in one message.
 * With `host-stats` it also gives HOST for each of its busiest, in that order.
 * dynprio_mq adds MQ to its own, and each of its queues gives what a qdisc does.
 * A group gives GROUP alone. Payloads are only aligned to 4 bytes.
 */
enum {
	TCA_DYNPRIO_STATS_UNSPEC,
	TCA_DYNPRIO_STATS_QDISC,	/* struct tc_dynprio_qdisc_stats */
	TCA_DYNPRIO_STATS_CLASS,	/* struct tc_dynprio_class_stats */
	TCA_DYNPRIO_STATS_HISTOGRAM,	/* __u64[DYNPRIO_BUCKETS], packets */
	TCA_DYNPRIO_STATS_HOST,		/* struct tc_dynprio_host_stats */
	TCA_DYNPRIO_STATS_MQ,		/* struct tc_dynprio_mq_stats */
	TCA_DYNPRIO_STATS_GROUP,	/* struct tc_dynprio_group_stats */
	__TCA_DYNPRIO_STATS_MAX
};

#define TCA_DYNPRIO_STATS_MAX	(__TCA_DYNPRIO_STATS_MAX - 1)

/*
 * Bucket 0 holds waits below 8192 ns. Bucket 1 + 4 * n + k starts at
 * {32, 38, 45, 54}[k] << (n + 8) ns. The last bucket has no end.
 */
#define DYNPRIO_BUCKETS		80

#define DYNPRIO_F_OUT_OF_REACH	0x1	/* ratios: a slope is at its bound */

struct tc_dynprio_qdisc_stats {
	__u64 memory_used;	/* bytes of truesize */
	__u32 memory_limit;	/* in force */
	__u32 utilization;	/* decimal, 0 to 1 */
	__u32 threshold;	/* bytes; 0 if the lane is off */
	__u32 target_us;	/* CoDel's, in force */
	__u32 interval_us;
	__u32 flags;
	__u64 overlimit_drops;	/* at `limit` or `memlimit` */
	__u32 max_len;		/* the longest packet so far, as charged */
	__u32 table_memory;	/* bytes that flows and hosts take of the limit as well */
};

struct tc_dynprio_mq_stats {
	__u64 clock_writes;	/* to the memory that the queues share */
	__u32 queues;		/* that the device uses now */
	__u32 unused;
};

/* Each saturates at 71 minutes. */
struct tc_dynprio_delay {
	__u32 mean_us;
	__u32 p50_us;
	__u32 p99_us;
	__u32 max_us;
};

struct tc_dynprio_class_stats {
	__u64 sent_packets;
	__u64 sent_bytes;
	__u64 drops;
	__u64 marks;
	__u64 late;
	__u64 delay_sum_us;	/* of all sent packets */
	__u64 backlog_bytes;
	__u64 slope;		/* ratios: decimal in force, the least being 1 */
	__u64 ratio;		/* ratios: decimal achieved; 0 if unknown */
	struct tc_dynprio_delay delay;	/* since the class was made */
	struct tc_dynprio_delay recent;	/* the last few seconds */
	__u32 backlog_packets;
	__u32 flags;
	__u64 ack_drops;	/* by the ACK filter; they are among the drops too */
	__u16 flows;		/* that have packets now */
	__u16 bulk_flows;	/* the old ones among those */
	__u32 target_us;	/* the wait at which its flows are signalled; 0: none */
};

struct tc_dynprio_host_stats {
	__be32 address[4];
	__u64 rate;		/* bytes a second, over the last second or two */
	__u64 backlog_bytes;
	__u32 flows;
	__u32 prefix_len;	/* below 128 under `host6-prefix` */
	__u64 sent_bytes;	/* as charged, for as long as it has been watched */
};

/* They include those of the groups inside it. */
struct tc_dynprio_group_stats {
	__u64 sent_packets;
	__u64 sent_bytes;
	__u64 drops;
	__u64 marks;
	__u64 delay_sum_us;	/* of all sent packets */
	__u64 backlog_bytes;
	__u32 backlog_packets;
	__u32 flows;		/* that have packets now */
	__u32 mean_delay_us;
	__u32 recent_max_delay_us;	/* in the last second or two */
};

#endif
