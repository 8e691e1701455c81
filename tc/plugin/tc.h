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

struct json_writer;
struct json_writer *get_json_writer(void);
void jsonw_name(struct json_writer *json, const char *name);
__attribute__((format(printf, 2, 3)))
void jsonw_printf(struct json_writer *json, const char *format, ...);
void jsonw_start_object(struct json_writer *json);
void jsonw_end_object(struct json_writer *json);
void jsonw_start_array(struct json_writer *json);
void jsonw_end_array(struct json_writer *json);

#endif
