/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the plugin needs of tc, whose headers no distribution ships. Only
 * functions whose signatures have stayed the same since iproute2 6.1 are here.
 */
#ifndef DYNPRIO_TC_H
#define DYNPRIO_TC_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stdio.h>

/* tc writes to `next`, so an instance must not be const. */
struct qdisc_util {
	struct qdisc_util *next;
	const char *id;
	int (*parse_qopt)(const struct qdisc_util *qu, int argc, char **argv,
			  struct nlmsghdr *msg, const char *dev);
	int (*print_qopt)(const struct qdisc_util *qu, FILE *out, struct rtattr *opt);
	int (*print_xstats)(const struct qdisc_util *qu, FILE *out, struct rtattr *xstats);
	int (*parse_copt)(const struct qdisc_util *qu, int argc, char **argv,
			  struct nlmsghdr *msg, const char *dev);
	int (*print_copt)(const struct qdisc_util *qu, FILE *out, struct rtattr *opt);
	void *unused[4];	/* has_block, and room for what a later tc adds */
};

int addattr_l(struct nlmsghdr *msg, int room, int type, const void *data, int len);
struct rtattr *addattr_nest(struct nlmsghdr *msg, int room, int type);
int addattr_nest_end(struct nlmsghdr *msg, struct rtattr *nest);

void print_nl(void);	/* honours -oneline */
bool is_json_context(void);

#endif
