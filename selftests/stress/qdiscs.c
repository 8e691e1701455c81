// SPDX-License-Identifier: GPL-2.0
/* Requests for dynprio, for the in-tree qdiscs around it, and for filters. */
#include <arpa/inet.h>
#include <stdio.h>

#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_gact.h>

#include "lib/options/group.h"
#include "stress.h"

#define PEER_RATE	250000		/* bytes per second */
#define PEER_LIMIT	50		/* packets */
#define TICKS_PER_MS	15625		/* the kernel's tick is 64 ns */

/* "duplicate" is a netem that sends its copies in through the root again. */
const char *const peers[] = {
	"htb", "hfsc", "drr", "qfq", "ets", "prio", "tbf", "netem",
	"pfifo", "pfifo_head_drop", "pfifo_fast", "fq_codel", "sfq", "cake", "duplicate",
};

const int classful_peers = 8, all_peers = ARRAY_SIZE(peers);

/* Of the qdisc under test. */
const char *dynprio_kind(void)
{
	return test_mq ? "dynprio_mq" : "dynprio";
}

/* Returns NULL if the parser refuses @words. */
struct nlmsghdr *dynprio_message(int flags, u32 parent, u32 handle, const char *words)
{
	struct nlmsghdr *msg = tc_message(RTM_NEWQDISC, flags, parent, handle, dynprio_kind());
	struct nlattr *nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
	char copy[1024], *argv[128], *word;
	struct dynprio_request req;
	struct dynprio_error error;
	int argc = 0, id;

	snprintf(copy, sizeof(copy), "%s", words);
	for (word = strtok(copy, " "); word; word = strtok(NULL, " "))
		argv[argc++] = word;
	if (!dynprio_parse(argc, argv, &req, &error))
		return NULL;
	if (flags & NLM_F_REPLACE)
		dynprio_option_set(&req, TCA_DYNPRIO_DEFAULTS, NULL, 0);

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++) {
		size_t size;
		const void *data = dynprio_option_data(&req, id, &size);

		if (dynprio_given(&req, id))
			mnl_attr_put(msg, id, size, data);
	}
	mnl_attr_nest_end(msg, nest);
	return msg;
}

int set_dynprio(int flags, u32 parent, u32 handle, const char *words)
{
	struct nlmsghdr *msg = dynprio_message(flags, parent, handle, words);

	return msg ? talk(msg, NULL, NULL) : -1;
}

static void put_option(struct nlmsghdr *msg, int type, size_t size, const void *data)
{
	struct nlattr *nest = mnl_attr_nest_start(msg, TCA_OPTIONS);

	mnl_attr_put(msg, type, size, data);
	mnl_attr_nest_end(msg, nest);
}

struct nlmsghdr *class_message(u32 classid, int attr, u64 value)
{
	struct nlmsghdr *msg = tc_message(RTM_NEWTCLASS, CHANGE, TC_H_MAJ(classid), classid,
					  dynprio_kind());

	put_option(msg, attr, sizeof(value), &value);
	return msg;
}

static bool put_attr(struct nlmsghdr *msg, int type, const void *data, size_t size)
{
	mnl_attr_put(msg, type, size, data);
	return true;
}

/* Adds or changes it. Without @words, deletes it. */
int set_group(u32 classid, u32 parent, const char *words)
{
	struct tc_dynprio_prefix room[DYNPRIO_TYPED_PREFIXES];
	struct dynprio_group_options group;
	char copy[1024], *argv[128], *word;
	struct dynprio_error error;
	struct nlmsghdr *msg;
	struct nlattr *nest;
	int argc = 0;

	if (!words)
		return talk(tc_message(RTM_DELTCLASS, 0, 0, classid, NULL), NULL, NULL);
	snprintf(copy, sizeof(copy), "%s", words);
	for (word = strtok(copy, " "); word; word = strtok(NULL, " "))
		argv[argc++] = word;
	if (!dynprio_parse_group(argc, argv, &group, room, &error))
		die("%s", error.s);

	msg = tc_message(RTM_NEWTCLASS, NLM_F_CREATE, parent, classid, dynprio_kind());
	nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
	dynprio_encode_group(msg, &group, put_attr);
	mnl_attr_nest_end(msg, nest);
	return talk(msg, NULL, NULL);
}

static void put_peer_options(struct nlmsghdr *msg, const char *kind)
{
	struct tc_tbf_qopt tbf = {
		.rate = { .rate = PEER_RATE, .linklayer = TC_LINKLAYER_ETHERNET },
		.limit = PEER_LIMIT * 1000, .buffer = 10 * TICKS_PER_MS,
	};
	struct tc_htb_glob htb = { .version = 3, .rate2quantum = 10, .defcls = 1 };
	struct tc_netem_qopt netem = { .limit = PEER_LIMIT, .latency = 5 * TICKS_PER_MS };
	struct tc_prio_qopt prio = { .bands = 2 };
	struct tc_hfsc_qopt hfsc = { .defcls = 1 };
	u32 limit = PEER_LIMIT;
	u8 bands = 1;

	netem.duplicate = strcmp(kind, "duplicate") ? 0 : U32_MAX / 2;
	if (!strcmp(kind, "htb"))
		put_option(msg, TCA_HTB_INIT, sizeof(htb), &htb);
	else if (!strcmp(kind, "tbf"))
		put_option(msg, TCA_TBF_PARMS, sizeof(tbf), &tbf);
	else if (!strcmp(kind, "ets"))
		put_option(msg, TCA_ETS_NBANDS, sizeof(bands), &bands);
	else if (!strcmp(kind, "fq_codel"))
		put_option(msg, TCA_FQ_CODEL_LIMIT, sizeof(limit), &limit);
	else if (!strcmp(kind, "hfsc"))
		mnl_attr_put(msg, TCA_OPTIONS, sizeof(hfsc), &hfsc);
	else if (!strcmp(kind, "prio"))
		mnl_attr_put(msg, TCA_OPTIONS, sizeof(prio), &prio);
	else if (!strcmp(kind, "netem") || netem.duplicate)
		mnl_attr_put(msg, TCA_OPTIONS, sizeof(netem), &netem);
	else if (!strcmp(kind, "pfifo") || !strcmp(kind, "pfifo_head_drop"))
		mnl_attr_put(msg, TCA_OPTIONS, sizeof(limit), &limit);
}

/*
 * Gives a qdisc that starts without classes the class :1, and all its traffic.
 * hfsc gets no real-time curve: in Linux 6.12 such a class stalls for good if it
 * is reset while it has packets, with or without dynprio.
 */
static int add_peer_class(const char *kind, u32 handle)
{
	struct tc_ratespec rate = { .rate = PEER_RATE, .linklayer = TC_LINKLAYER_ETHERNET };
	struct tc_htb_opt htb = { .rate = rate, .ceil = rate, .quantum = 1514,
				  .buffer = 10 * TICKS_PER_MS, .cbuffer = 10 * TICKS_PER_MS };
	struct nlmsghdr *msg = tc_message(RTM_NEWTCLASS, NLM_F_CREATE, handle, handle | 1, kind);
	struct tc_service_curve curve = { .m2 = PEER_RATE };
	u32 bytes = 1514;

	if (!strcmp(kind, "htb"))
		put_option(msg, TCA_HTB_PARMS, sizeof(htb), &htb);
	else if (!strcmp(kind, "hfsc"))
		put_option(msg, TCA_HFSC_FSC, sizeof(curve), &curve);
	else if (!strcmp(kind, "drr"))
		put_option(msg, TCA_DRR_QUANTUM, sizeof(bytes), &bytes);
	else if (!strcmp(kind, "qfq"))
		put_option(msg, TCA_QFQ_LMAX, sizeof(bytes), &bytes);
	else
		return 0;
	return talk(msg, NULL, NULL) ?: add_filter(handle, 1, handle | 1, TC_ACT_UNSPEC);
}

int add_peer(const char *kind, u32 parent, u32 handle)
{
	struct nlmsghdr *msg = tc_message(RTM_NEWQDISC, REPLACE, parent, handle,
					  strcmp(kind, "duplicate") ? kind : "netem");

	put_peer_options(msg, kind);
	return talk(msg, NULL, NULL) ?: add_peer_class(kind, handle);
}

static void put_action(struct nlmsghdr *msg, int action)
{
	struct nlattr *list = mnl_attr_nest_start(msg, TCA_BASIC_ACT);
	struct nlattr *first = mnl_attr_nest_start(msg, 1), *options;
	struct tc_gact gact = { .action = action };

	mnl_attr_put_strz(msg, TCA_ACT_KIND, "gact");
	options = mnl_attr_nest_start(msg, TCA_ACT_OPTIONS);
	mnl_attr_put(msg, TCA_GACT_PARMS, sizeof(gact), &gact);
	mnl_attr_nest_end(msg, options);
	mnl_attr_nest_end(msg, first);
	mnl_attr_nest_end(msg, list);
}

/* Priority 1 matches every frame; the others one protocol each. */
int add_filter(u32 parent, u32 priority, u32 classid, int action)
{
	static const u16 protocols[] = { ETH_P_ARP, ETH_P_ALL, ETH_P_IPV6, ETH_P_IP };
	struct nlmsghdr *msg = tc_message(RTM_NEWTFILTER, NLM_F_CREATE, parent, 0, "basic");
	struct nlattr *nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
	struct tcmsg *tcm = mnl_nlmsg_get_payload(msg);

	tcm->tcm_info = HANDLE(priority, htons(protocols[priority % ARRAY_SIZE(protocols)]));
	mnl_attr_put_u32(msg, TCA_BASIC_CLASSID, classid);
	if (action != TC_ACT_UNSPEC)
		put_action(msg, action);
	mnl_attr_nest_end(msg, nest);
	return talk(msg, NULL, NULL);
}

int delete_filters(u32 parent)
{
	return talk(tc_message(RTM_DELTFILTER, 0, parent, 0, NULL), NULL, NULL);
}

int delete_qdisc(u32 parent)
{
	return talk(tc_message(RTM_DELQDISC, 0, parent, 0, NULL), NULL, NULL);
}
