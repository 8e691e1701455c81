// SPDX-License-Identifier: GPL-2.0
/* The netlink interface as released. Lines are added here, and never altered. */
#include <stddef.h>

#include "uapi.h"

#define NUMBER(name, value)	_Static_assert((name) == (value), #name " has changed")
#define MEMBER(type, name, offset, size)				\
	_Static_assert(offsetof(struct type, name) == (offset) &&	\
		       sizeof(((struct type *)0)->name) == (size), #name " has moved")

NUMBER(TCA_DYNPRIO_UNSPEC, 0);
NUMBER(TCA_DYNPRIO_PAD, 1);
NUMBER(TCA_DYNPRIO_KEYWORD, 2);
NUMBER(TCA_DYNPRIO_DEFAULTS, 3);
NUMBER(TCA_DYNPRIO_RATE, 4);
NUMBER(TCA_DYNPRIO_OVERHEAD, 5);
NUMBER(TCA_DYNPRIO_MPU, 6);
NUMBER(TCA_DYNPRIO_FRAMING, 7);
NUMBER(TCA_DYNPRIO_INGRESS, 8);
NUMBER(TCA_DYNPRIO_SPLIT_GSO, 9);
NUMBER(TCA_DYNPRIO_PRESET, 10);
NUMBER(TCA_DYNPRIO_BANDS, 11);
NUMBER(TCA_DYNPRIO_PRIOMAP, 12);
NUMBER(TCA_DYNPRIO_DSCP, 13);
NUMBER(TCA_DYNPRIO_FWMARK, 14);
NUMBER(TCA_DYNPRIO_WASH, 15);
NUMBER(TCA_DYNPRIO_STRICT, 16);
NUMBER(TCA_DYNPRIO_SLOPES, 17);
NUMBER(TCA_DYNPRIO_STARTS, 18);
NUMBER(TCA_DYNPRIO_EXPONENT, 19);
NUMBER(TCA_DYNPRIO_SLOPE_EXPONENT, 20);
NUMBER(TCA_DYNPRIO_DEADLINES, 21);
NUMBER(TCA_DYNPRIO_EDF, 22);
NUMBER(TCA_DYNPRIO_RATIOS, 23);
NUMBER(TCA_DYNPRIO_WEIGHTS, 24);
NUMBER(TCA_DYNPRIO_LATE_DROP, 25);
NUMBER(TCA_DYNPRIO_SHARES, 26);
NUMBER(TCA_DYNPRIO_SHORT, 27);
NUMBER(TCA_DYNPRIO_WINDOW, 28);
NUMBER(TCA_DYNPRIO_PATIENCE, 29);
NUMBER(TCA_DYNPRIO_REORDER, 30);
NUMBER(TCA_DYNPRIO_FLOWS, 31);
NUMBER(TCA_DYNPRIO_TARGET, 32);
NUMBER(TCA_DYNPRIO_INTERVAL, 33);
NUMBER(TCA_DYNPRIO_ECN, 34);
NUMBER(TCA_DYNPRIO_LIMIT, 35);
NUMBER(TCA_DYNPRIO_MEMLIMIT, 36);
NUMBER(TCA_DYNPRIO_DISCARD_TAIL, 37);
NUMBER(TCA_DYNPRIO_FLOW_MODE, 38);
NUMBER(TCA_DYNPRIO_NAT, 39);
NUMBER(TCA_DYNPRIO_HOST_RULES, 40);
NUMBER(TCA_DYNPRIO_HOST6_PREFIX, 41);
NUMBER(TCA_DYNPRIO_HOST_STATS, 42);
NUMBER(TCA_DYNPRIO_ACK_FILTER, 43);
NUMBER(TCA_DYNPRIO_SHORT_FLOWS, 44);
NUMBER(TCA_DYNPRIO_L4S, 45);
NUMBER(TCA_DYNPRIO_CE_THRESHOLD, 46);
NUMBER(TCA_DYNPRIO_BURST, 47);
NUMBER(TCA_DYNPRIO_RAW_OVERHEAD, 48);
NUMBER(TCA_DYNPRIO_HOST_CEILS, 49);

NUMBER(DYNPRIO_FRAMING_NONE, 0);
NUMBER(DYNPRIO_FRAMING_ATM, 1);
NUMBER(DYNPRIO_FRAMING_PTM, 2);

NUMBER(DYNPRIO_PRESET_NONE, 0);
NUMBER(DYNPRIO_PRESET_BESTEFFORT, 1);
NUMBER(DYNPRIO_PRESET_DIFFSERV3, 2);
NUMBER(DYNPRIO_PRESET_DIFFSERV4, 3);
NUMBER(DYNPRIO_PRESET_DIFFSERV8, 4);
NUMBER(DYNPRIO_PRESET_PRECEDENCE, 5);

NUMBER(DYNPRIO_MODE_FLOWBLIND, 0);
NUMBER(DYNPRIO_MODE_SRCHOST, 1);
NUMBER(DYNPRIO_MODE_DSTHOST, 2);
NUMBER(DYNPRIO_MODE_HOSTS, 3);
NUMBER(DYNPRIO_MODE_FLOWS, 4);
NUMBER(DYNPRIO_MODE_DUAL_SRCHOST, 5);
NUMBER(DYNPRIO_MODE_DUAL_DSTHOST, 6);
NUMBER(DYNPRIO_MODE_TRIPLE_ISOLATE, 7);

NUMBER(DYNPRIO_ACK_FILTER_OFF, 0);
NUMBER(DYNPRIO_ACK_FILTER_ON, 1);
NUMBER(DYNPRIO_ACK_FILTER_AGGRESSIVE, 2);

NUMBER(TCA_DYNPRIO_CLASS_UNSPEC, 0);
NUMBER(TCA_DYNPRIO_CLASS_PAD, 1);
NUMBER(TCA_DYNPRIO_CLASS_SLOPE, 2);
NUMBER(TCA_DYNPRIO_CLASS_START, 3);
NUMBER(TCA_DYNPRIO_CLASS_DEADLINE, 4);
NUMBER(TCA_DYNPRIO_CLASS_RATIO, 5);
NUMBER(TCA_DYNPRIO_CLASS_WEIGHT, 6);
NUMBER(TCA_DYNPRIO_CLASS_SHARE, 7);

NUMBER(TCA_DYNPRIO_GROUP_PAD, 1);
NUMBER(TCA_DYNPRIO_GROUP_DEFAULTS, 32);
NUMBER(TCA_DYNPRIO_GROUP_RATE, 33);
NUMBER(TCA_DYNPRIO_GROUP_CEIL, 34);
NUMBER(TCA_DYNPRIO_GROUP_WEIGHT, 35);
NUMBER(TCA_DYNPRIO_GROUP_ADDRESSES, 36);
NUMBER(TCA_DYNPRIO_GROUP_CLEAR, 37);
NUMBER(TCA_DYNPRIO_GROUP_TAKE, 38);
NUMBER(TCA_DYNPRIO_GROUP_NAME, 39);
NUMBER(TCA_DYNPRIO_GROUP_COOKIE, 40);

NUMBER(TCA_DYNPRIO_STATS_UNSPEC, 0);
NUMBER(TCA_DYNPRIO_STATS_QDISC, 1);
NUMBER(TCA_DYNPRIO_STATS_CLASS, 2);
NUMBER(TCA_DYNPRIO_STATS_HISTOGRAM, 3);
NUMBER(TCA_DYNPRIO_STATS_HOST, 4);
NUMBER(TCA_DYNPRIO_STATS_MQ, 5);
NUMBER(TCA_DYNPRIO_STATS_GROUP, 6);
NUMBER(DYNPRIO_FIRST_QUEUE, 0x100);

NUMBER(DYNPRIO_MAX_CLASSES, 16);
NUMBER(DYNPRIO_PRIOMAP_LEN, 16);
NUMBER(DYNPRIO_DSCP_LEN, 64);
NUMBER(DYNPRIO_ONE, 1000000);
NUMBER(DYNPRIO_OVERHEAD_RAW, -2147483648);
NUMBER(DYNPRIO_SHORT_AUTO, 4294967295);
NUMBER(DYNPRIO_BUCKETS, 80);
NUMBER(DYNPRIO_F_OUT_OF_REACH, 1);
NUMBER(DYNPRIO_MAX_HOST_RULES, 64);
NUMBER(DYNPRIO_MAX_HOST_CEILS, 32);
NUMBER(DYNPRIO_FIRST_GROUP, 0x100);
NUMBER(DYNPRIO_MQ_FIRST_GROUP, 0x1000);
NUMBER(DYNPRIO_MAX_DEPTH, 32);
NUMBER(DYNPRIO_MAX_PREFIXES, 1024);
NUMBER(DYNPRIO_NAME_SIZE, 64);
NUMBER(DYNPRIO_TOP_HOSTS, 8);
NUMBER(DYNPRIO_RULE_F_CLEAR, 1);

MEMBER(tc_dynprio_qdisc_stats, memory_used, 0, 8);
MEMBER(tc_dynprio_qdisc_stats, memory_limit, 8, 4);
MEMBER(tc_dynprio_qdisc_stats, utilization, 12, 4);
MEMBER(tc_dynprio_qdisc_stats, threshold, 16, 4);
MEMBER(tc_dynprio_qdisc_stats, target_us, 20, 4);
MEMBER(tc_dynprio_qdisc_stats, interval_us, 24, 4);
MEMBER(tc_dynprio_qdisc_stats, flags, 28, 4);
MEMBER(tc_dynprio_qdisc_stats, overlimit_drops, 32, 8);
MEMBER(tc_dynprio_qdisc_stats, max_len, 40, 4);
MEMBER(tc_dynprio_qdisc_stats, table_memory, 44, 4);

MEMBER(tc_dynprio_delay, mean_us, 0, 4);
MEMBER(tc_dynprio_delay, p50_us, 4, 4);
MEMBER(tc_dynprio_delay, p99_us, 8, 4);
MEMBER(tc_dynprio_delay, max_us, 12, 4);
NUMBER(sizeof(struct tc_dynprio_delay), 16);

MEMBER(tc_dynprio_class_stats, sent_packets, 0, 8);
MEMBER(tc_dynprio_class_stats, sent_bytes, 8, 8);
MEMBER(tc_dynprio_class_stats, drops, 16, 8);
MEMBER(tc_dynprio_class_stats, marks, 24, 8);
MEMBER(tc_dynprio_class_stats, late, 32, 8);
MEMBER(tc_dynprio_class_stats, delay_sum_us, 40, 8);
MEMBER(tc_dynprio_class_stats, backlog_bytes, 48, 8);
MEMBER(tc_dynprio_class_stats, slope, 56, 8);
MEMBER(tc_dynprio_class_stats, ratio, 64, 8);
MEMBER(tc_dynprio_class_stats, delay, 72, 16);
MEMBER(tc_dynprio_class_stats, recent, 88, 16);
MEMBER(tc_dynprio_class_stats, backlog_packets, 104, 4);
MEMBER(tc_dynprio_class_stats, flags, 108, 4);
MEMBER(tc_dynprio_class_stats, ack_drops, 112, 8);
MEMBER(tc_dynprio_class_stats, flows, 120, 2);
MEMBER(tc_dynprio_class_stats, bulk_flows, 122, 2);
MEMBER(tc_dynprio_class_stats, target_us, 124, 4);

MEMBER(tc_dynprio_host_rule, address, 0, 16);
MEMBER(tc_dynprio_host_rule, weight, 16, 4);
MEMBER(tc_dynprio_host_rule, prefix_len, 20, 2);
MEMBER(tc_dynprio_host_rule, flags, 22, 2);
NUMBER(sizeof(struct tc_dynprio_host_rule), 24);

MEMBER(tc_dynprio_host_stats, address, 0, 16);
MEMBER(tc_dynprio_host_stats, rate, 16, 8);
MEMBER(tc_dynprio_host_stats, backlog_bytes, 24, 8);
MEMBER(tc_dynprio_host_stats, flows, 32, 4);
MEMBER(tc_dynprio_host_stats, prefix_len, 36, 4);
MEMBER(tc_dynprio_host_stats, sent_bytes, 40, 8);

MEMBER(tc_dynprio_prefix, address, 0, 16);
MEMBER(tc_dynprio_prefix, prefix_len, 16, 4);

MEMBER(tc_dynprio_group_stats, sent_packets, 0, 8);
MEMBER(tc_dynprio_group_stats, sent_bytes, 8, 8);
MEMBER(tc_dynprio_group_stats, drops, 16, 8);
MEMBER(tc_dynprio_group_stats, marks, 24, 8);
MEMBER(tc_dynprio_group_stats, delay_sum_us, 32, 8);
MEMBER(tc_dynprio_group_stats, backlog_bytes, 40, 8);
MEMBER(tc_dynprio_group_stats, backlog_packets, 48, 4);
MEMBER(tc_dynprio_group_stats, flows, 52, 4);
MEMBER(tc_dynprio_group_stats, mean_delay_us, 56, 4);
MEMBER(tc_dynprio_group_stats, recent_max_delay_us, 60, 4);

MEMBER(tc_dynprio_mq_stats, clock_writes, 0, 8);
MEMBER(tc_dynprio_mq_stats, queues, 8, 4);
