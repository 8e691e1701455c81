// SPDX-License-Identifier: GPL-2.0
/* Fuzzing of the module's two inputs: netlink requests and frames. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>

#include <linux/if_ether.h>
#include <linux/if_packet.h>

#include "core/lib/address.h"
#include "stress.h"

#define ECN_BITS	0x03
#define ECN_ECT_1	0x01
#define MAX_EXCESS	300
#define MAX_RULES	(DYNPRIO_MAX_HOST_RULES + 1)
#define MAX_PAYLOAD	(MAX_RULES * sizeof(struct tc_dynprio_host_rule) + MAX_EXCESS)

static struct frame frame;
static struct tree tree;

/* Mostly what the option allows, since a refused request never reaches the queues. */
static u64 any_value(const struct dynprio_option *opt)
{
	s64 outside[] = { opt->min - 1, opt->max + 1, -1, 0, U32_MAX, 1ULL << 63, any_size() };
	s64 inside[] = { opt->min, opt->max, opt->special,
			 opt->min + any_size() % (opt->max - opt->min + 1) };

	return one_in(30) ? ANY(outside) : ANY(inside);
}

/* Few addresses, so that rules also replace each other. */
static size_t host_rules(u8 *payload, const struct dynprio_option *opt)
{
	size_t i, count = below(one_in(3) ? MAX_RULES + 1 : 4);
	struct tc_dynprio_host_rule rule;
	u32 word;

	for (i = 0; i < count; i++) {
		rule.prefix_len = one_in(200) ? random32() : DYNPRIO_ADDRESS_BITS - below(40);
		rule.flags = one_in(200) ? random32() : one_in(40) ? DYNPRIO_RULE_F_CLEAR : 0;
		rule.weight = one_in(10) ? any_value(opt) : DYNPRIO_ONE;
		dynprio_address_from_ipv4(rule.address, htonl(0x0a000000 | below(256)));
		for (word = 0; word < 4 && !one_in(500); word++)
			rule.address[word] &= dynprio_prefix_mask(rule.prefix_len, word);
		memcpy(payload + i * sizeof(rule), &rule, sizeof(rule));
	}
	return count * sizeof(rule);
}

static size_t sound_payload(u8 *payload, const struct dynprio_option *opt, u32 classes)
{
	size_t i, count = one_in(20) ? below(DYNPRIO_MAX_CLASSES + 2) : classes;
	u64 wide = any_value(opt);
	u32 narrow = wide;

	switch (opt->kind) {
	case DYNPRIO_U32:
	case DYNPRIO_S32:
		memcpy(payload, &narrow, sizeof(narrow));
		return sizeof(narrow);
	case DYNPRIO_U64:
		count = 1;
		/* fallthrough */
	case DYNPRIO_LIST:
		for (i = 0; i < count; i++, wide = one_in(2) ? wide : any_value(opt))
			memcpy(payload + i * sizeof(wide), &wide, sizeof(wide));
		return count * sizeof(wide);
	case DYNPRIO_MAP:
		for (i = 0; i < opt->len; i++)
			payload[i] = one_in(200) ? random32() : below(classes);
		return one_in(2) ? opt->len : 0;
	case DYNPRIO_RULES:
		return host_rules(payload, opt);
	default:
		return 0;
	}
}

/* Now and then it is short, long, repeated, unknown, or wrong about its own length. */
static void put_attribute(struct nlmsghdr *msg, int type, const struct dynprio_option *opt,
			  u32 classes)
{
	struct nlattr *attr = mnl_nlmsg_get_payload_tail(msg);
	u8 payload[MAX_PAYLOAD];
	size_t size;

	memset(payload, random32(), sizeof(payload));
	size = sound_payload(payload, opt, classes);
	if (one_in(15))
		size = one_in(2) ? below(size + 1) : size + below(MAX_EXCESS);
	if (one_in(30))
		type = one_in(2) ? TCA_DYNPRIO_MAX + 1U : type | (random32() & U16_MAX);
	mnl_attr_put(msg, type, size, payload);
	if (one_in(15))
		mnl_attr_put(msg, type, size, payload);
	if (one_in(100))
		attr->nla_len = one_in(2) ? below(8) : random32();
}

/* Numbers and prefixes, whether or not the attribute takes them. */
static struct nlmsghdr *group_request(void)
{
	u32 first = DYNPRIO | DYNPRIO_MQ_FIRST_GROUP, count = below(4);
	struct nlmsghdr *msg = tc_message(RTM_NEWTCLASS, NLM_F_CREATE,
					  one_in(2) ? DYNPRIO : first + below(3), first + below(3),
					  dynprio_kind());
	struct nlattr *nest = mnl_attr_nest_start(msg, TCA_OPTIONS);

	while (count--) {
		int type = TCA_DYNPRIO_GROUP_MAX - below(10);
		struct tc_dynprio_prefix prefix = { { htonl(below(2) << 31) }, below(140) };

		if (type == TCA_DYNPRIO_GROUP_ADDRESSES && !one_in(4))
			mnl_attr_put(msg, type, sizeof(prefix), &prefix);
		else
			put_attribute(msg, type, &dynprio_options[one_in(2) ? TCA_DYNPRIO_RATE :
								  below(TCA_DYNPRIO_MAX + 1)], 1);
	}
	mnl_attr_nest_end(msg, nest);
	return msg;
}

static struct nlmsghdr *any_request(void)
{
	u32 classes = 1 + below(one_in(8) ? DYNPRIO_MAX_CLASSES : 4), count = below(5);
	bool for_class = one_in(5);
	struct nlmsghdr *msg;
	struct nlattr *nest;

	if (one_in(30))
		return group_request();
	if (for_class)
		msg = tc_message(RTM_NEWTCLASS, NLM_F_CREATE, DYNPRIO,
				 DYNPRIO | (one_in(20) ? random32() & U16_MAX : classes),
				 dynprio_kind());
	else
		msg = tc_message(RTM_NEWQDISC, CHANGE, 0, DYNPRIO, dynprio_kind());
	if (one_in(100))
		return msg;

	nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
	while (count--) {
		int type = below(for_class ? TCA_DYNPRIO_CLASS_MAX + 1 : TCA_DYNPRIO_MAX + 1);
		struct dynprio_option opt = dynprio_options[type];

		if (for_class) {
			opt = dynprio_options[dynprio_class_option(NULL, type)];
			opt.kind = opt.kind ? DYNPRIO_U64 : DYNPRIO_FLAG;
			count /= 2;
		}
		put_attribute(msg, type, &opt, classes);
	}
	mnl_attr_nest_end(msg, nest);
	if (one_in(100))
		nest->nla_type = TCA_OPTIONS;
	return msg;
}

/* The same options go to a new qdisc, whose init and destroy so meet them too. */
static struct nlmsghdr *as_new_child(struct nlmsghdr *msg)
{
	struct tcmsg *tcm = mnl_nlmsg_get_payload(msg);

	msg->nlmsg_flags |= NLM_F_CREATE | NLM_F_EXCL;
	tcm->tcm_parent = DYNPRIO | 1;
	tcm->tcm_handle = PARENT;
	return msg;
}

/* What a qdisc reports must make the same qdisc again. */
static void check_round_trip(const struct qdisc *model)
{
	static struct qdisc copy;
	struct nlmsghdr *msg;

	must(delete_qdisc(TC_H_ROOT), "deleting the model");
	msg = tc_message(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, TC_H_ROOT, DYNPRIO, "dynprio");
	mnl_attr_put(msg, TCA_OPTIONS | NLA_F_NESTED, model->options_len, model->options);
	must(talk(msg, NULL, NULL), "making a qdisc from a dump");
	get_qdisc(DYNPRIO, &copy);
	if (!same_options(model, &copy))
		die("a qdisc made from a dump differs from its model");
}

/* Counts what the kernel answered, and what its dumps showed; netns/fuzz.sh judges. */
void fuzz_netlink(u32 messages)
{
	u32 accepted = 0, changed = 0, refused = 0, explained = 0, harmless = 0, i;
	static struct qdisc before, after;
	int sender;

	enter_namespace(1);
	must(set_dynprio(REPLACE, TC_H_ROOT, DYNPRIO, "bandwidth 8kbit"), "adding dynprio");
	get_qdisc(DYNPRIO, &before);
	sender = open_sender();

	for (i = 1; i <= messages; i++) {
		struct nlmsghdr *msg = any_request();
		bool create = msg->nlmsg_type == RTM_NEWQDISC && one_in(20);
		int err = talk(create ? as_new_child(msg) : msg, NULL, NULL);
		bool has_reason = *refusal, same;

		if (!err && create)
			must(delete_qdisc(DYNPRIO | 1), "deleting a new qdisc");
		get_qdisc(DYNPRIO, &after);
		same = same_options(&before, &after);
		before = after;

		if (err) {
			refused++;
			explained += has_reason;
			harmless += same;
			if (!has_reason || !same)
				fprintf(stderr, "message %u was refused (%s) %s\n", i, strerror(-err),
					same ? "without a reason" : "yet had an effect");
		} else {
			accepted++;
			changed += !same;
		}

		if (one_in(8)) {
			plain_frame(&frame, 60 + below(1455), below(8), random32());
			send_frame(sender, &frame);
		}
		if (i % 100 == 0)
			audit(&tree);
		if (i % 100 == 0 && !test_mq)
			check_round_trip(&before);
	}
	printf("accepted=%u\nchanged=%u\nrefused=%u\nexplained=%u\nharmless=%u\n", accepted,
	       changed, refused, explained, harmless);
}

static int open_tap(void)
{
	struct sockaddr_ll link = { .sll_family = AF_PACKET, .sll_ifindex = ifindex,
				    .sll_protocol = htons(ETH_P_ALL) };
	struct timeval patience = { .tv_sec = 20 };
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || bind(fd, (struct sockaddr *)&link, sizeof(link)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)))
		die("a packet socket: %s", strerror(errno));
	return fd;
}

/*
 * Whether only one IP header's traffic class differs, and IPv4's checksum with it.
 * If so, @before and @after are that byte.
 */
static bool only_tos_differs(const u8 *in, const u8 *out, u32 len, u8 *before, u8 *after)
{
	u32 ip = 0, shift, i;
	u16 old, new;

	while (in[ip] == out[ip])
		ip++;
	ip &= ~1U;
	for (i = ip + 2; i < len; i++)
		if (in[i] != out[i] && (in[ip] >> 4 != 4 || (i - ip) / 2 != 5))
			return false;
	if (ip < ETH_HLEN || (in[ip] >> 4 != 4 && in[ip] >> 4 != 6))
		return false;
	shift = in[ip] >> 4 == 6 ? 4 : 0;
	old = in[ip] << 8 | in[ip + 1];
	new = out[ip] << 8 | out[ip + 1];
	*before = old >> shift;
	*after = new >> shift;
	return !((old ^ new) & ~(0xff << shift));
}

/* Whatever a frame holds, it must come out as it went in, or washed or marked if so asked. */
void fuzz_frames(u32 frames)
{
	static const char *const setups[] = {
		"flows nowash nol4s unlimited", "flows wash", "fifo wash overhead -64",
		"flows nowash l4s ce-threshold 1us raw bandwidth 10mbit",
	};
	u32 offered = 0, washed = 0, marked = 0, i;
	u8 before, after;
	static u8 out[MAX_FRAME];
	const char *setup = NULL;
	int sender, tap;

	enter_namespace(1);
	must(set_dynprio(REPLACE, TC_H_ROOT, DYNPRIO, "diffserv8"), "adding dynprio");
	sender = open_sender();
	tap = open_tap();

	for (i = 0; offered < frames; i++) {
		if (i % 200 == 0) {
			setup = setups[i / 200 % ARRAY_SIZE(setups)];
			must(set_dynprio(CHANGE, 0, DYNPRIO, setup), setup);
		}
		odd_frame(&frame);
		if (i > 2 * frames + 100)
			die("the socket refuses most frames: %s", strerror(errno));
		if (!send_frame(sender, &frame))
			continue;
		offered++;
		if (recv(tap, out, sizeof(out), 0) != frame.len)
			die("frame %u was lost or cut", i);
		if (!memcmp(frame.data, out, frame.len))
			continue;
		if (!only_tos_differs(frame.data, out, frame.len, &before, &after))
			die("frame %u was damaged under \"%s\"", i, setup);
		if (strstr(setup, " wash") && after == (before & ECN_BITS))
			washed++;
		else if (strstr(setup, " l4s") && (before & ECN_BITS) == ECN_ECT_1 &&
			 after == (before | ECN_BITS))
			marked++;
		else
			die("frame %u: %#x became %#x under \"%s\"", i, before, after, setup);
	}
	audit(&tree);
	printf("washed=%u\nmarked=%u\nsent=%llu\n", washed, marked, tree.qdisc->packets);
}
