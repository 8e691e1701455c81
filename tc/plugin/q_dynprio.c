// SPDX-License-Identifier: GPL-2.0
/* The entry points that tc calls. */
#include <linux/pkt_sched.h>

#include "lib/options/encode.h"
#include "lib/options/format.h"
#include "lib/options/text.h"
#include "lib/options/usage.h"
#include "lib/options/words.h"
#include "show.h"
#include "tc.h"

static bool wants_help(int argc, char **argv, void (*print_usage)(FILE *out))
{
	while (argc--) {
		if (!strcmp(argv[argc], "help")) {
			print_usage(stderr);
			return true;
		}
	}
	return false;
}

static int refuse(const struct dynprio_error *error)
{
	fprintf(stderr, "dynprio: %s\n", error->s);
	return -1;
}

static bool put_attr(struct nlmsghdr *msg, int type, const void *data, size_t size)
{
	return !addattr_l(msg, DYNPRIO_MESSAGE_ROOM, type, data, size);
}

static int parse_qdisc(const struct qdisc_util *qu, int argc, char **argv,
		       struct nlmsghdr *msg, const char *dev)
{
	struct dynprio_request req;
	struct dynprio_error error;
	struct rtattr *nest;

	if (wants_help(argc, argv, dynprio_print_usage))
		return -1;
	if (!dynprio_parse(argc, argv, &req, &error))
		return refuse(&error);

	nest = addattr_nest(msg, DYNPRIO_MESSAGE_ROOM, TCA_OPTIONS | NLA_F_NESTED);
	if (!dynprio_encode_options(msg, &req, put_attr))
		return -1;
	addattr_nest_end(msg, nest);
	return 0;
}

/* A dynprio_mq's queues have such numbers too, but take no words of their own. */
static bool names_group(const struct nlmsghdr *msg, int argc, char **argv)
{
	const struct tcmsg *tcm = NLMSG_DATA(msg);

	return TC_H_MIN(tcm->tcm_handle) >= DYNPRIO_FIRST_GROUP &&
	       (!argc || !strcmp(*argv, "weight") || !dynprio_is_class_word(*argv));
}

static int parse_group(int argc, char **argv, struct nlmsghdr *msg)
{
	struct tc_dynprio_prefix room[DYNPRIO_TYPED_PREFIXES];
	struct dynprio_group_options group;
	struct dynprio_error error;
	struct rtattr *nest;

	if (!dynprio_parse_group(argc, argv, &group, room, &error))
		return refuse(&error);
	nest = addattr_nest(msg, DYNPRIO_MESSAGE_ROOM, TCA_OPTIONS | NLA_F_NESTED);
	if (!dynprio_encode_group(msg, &group, put_attr))
		return -1;
	addattr_nest_end(msg, nest);
	return 0;
}

static int parse_class(const struct qdisc_util *qu, int argc, char **argv,
		       struct nlmsghdr *msg, const char *dev)
{
	struct dynprio_class_request req;
	struct dynprio_error error;
	struct rtattr *nest;
	int attr;

	if (wants_help(argc, argv, dynprio_print_class_usage))
		return -1;
	if (names_group(msg, argc, argv))
		return parse_group(argc, argv, msg);
	if (!dynprio_parse_class(argc, argv, &req, &error))
		return refuse(&error);

	nest = addattr_nest(msg, DYNPRIO_MESSAGE_ROOM, TCA_OPTIONS | NLA_F_NESTED);
	for (attr = 0; attr <= TCA_DYNPRIO_CLASS_MAX; attr++)
		if (req.given[attr] && !put_attr(msg, attr, &req.value[attr], sizeof(u64)))
			return -1;
	addattr_nest_end(msg, nest);
	return 0;
}

static int print_qdisc_options(const struct qdisc_util *qu, FILE *out, struct rtattr *opt)
{
	struct dynprio_request req;

	if (!opt)
		return 0;
	dynprio_read_options(RTA_DATA(opt), RTA_PAYLOAD(opt), &req);
	if (is_json_context())
		json_options(&req);
	else
		dynprio_print_options(out, &req);
	return 0;
}

static int print_class_options(const struct qdisc_util *qu, FILE *out, struct rtattr *opt)
{
	struct dynprio_group_options group;
	struct dynprio_class_request req;

	if (!opt)
		return 0;
	if (dynprio_read_group(RTA_DATA(opt), RTA_PAYLOAD(opt), &group)) {
		if (is_json_context())
			json_group_options(&group);
		else
			dynprio_print_group(out, &group);
		return 0;
	}
	dynprio_read_class_options(RTA_DATA(opt), RTA_PAYLOAD(opt), &req);
	if (is_json_context())
		json_class_options(&req);
	else
		text_class_options(out, &req);
	return 0;
}

static int print_stats(const struct qdisc_util *qu, FILE *out, struct rtattr *xstats)
{
	struct dynprio_stats stats;

	if (!xstats)
		return 0;
	dynprio_read_stats(RTA_DATA(xstats), RTA_PAYLOAD(xstats), &stats);
	if (is_json_context())
		json_stats(&stats);
	else
		text_stats(out, &stats, print_nl);
	return 0;
}

#define QDISC_UTIL(kind) {			\
	.id		= kind,			\
	.parse_qopt	= parse_qdisc,		\
	.print_qopt	= print_qdisc_options,	\
	.print_xstats	= print_stats,		\
	.parse_copt	= parse_class,		\
	.print_copt	= print_class_options,	\
}

/* tc looks for KIND_qdisc_util in q_KIND.so, so the plugin is there under both names. */
#pragma GCC visibility push(default)
struct qdisc_util dynprio_qdisc_util = QDISC_UTIL("dynprio");
struct qdisc_util dynprio_mq_qdisc_util = QDISC_UTIL("dynprio_mq");
#pragma GCC visibility pop
