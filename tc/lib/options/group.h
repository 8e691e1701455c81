/* SPDX-License-Identifier: GPL-2.0 */
/* A group's options: from words, to and from netlink, and back to words. */
#ifndef DYNPRIO_COMMON_GROUP_H
#define DYNPRIO_COMMON_GROUP_H

#include <stdio.h>

#include "encode.h"
#include "parse.h"

/* As many as fit in one of tc's requests. */
#define DYNPRIO_TYPED_PREFIXES	180

struct dynprio_group_options {
	u64 given;		/* a bit for each TCA_DYNPRIO_GROUP_ attribute */
	u64 rate, ceil, cookie;
	u32 weight;
	char name[DYNPRIO_NAME_SIZE];
	u32 prefixes;
	const struct tc_dynprio_prefix *prefix;	/* in the caller's memory */
};

#define GROUP_BIT(name)	BIT_ULL(TCA_DYNPRIO_GROUP_##name)

bool dynprio_is_group_word(const char *word);

/* The prefixes go to @room. */
bool dynprio_parse_group(int argc, char *const *argv, struct dynprio_group_options *group,
			 struct tc_dynprio_prefix room[DYNPRIO_TYPED_PREFIXES],
			 struct dynprio_error *error);

bool dynprio_encode_group(struct nlmsghdr *msg, const struct dynprio_group_options *group,
			  dynprio_put_fn *put);
void dynprio_print_group(FILE *out, const struct dynprio_group_options *group);

#endif
