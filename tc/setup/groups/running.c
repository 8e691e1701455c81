// SPDX-License-Identifier: GPL-2.0
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "lib/options/attrs.h"
#include "lib/printable.h"
#include "running.h"

#define MESSAGE_ROOM	(DYNPRIO_MAX_PREFIXES * sizeof(struct tc_dynprio_prefix) + 1024)

/* FNV-1a. A cookie is never 0. */
u64 cookie_of(const struct roster_group *group)
{
	u64 hash = 14695981039346656037ULL + group->is_node;
	const char *c;

	for (c = group->key; *c; c++)
		hash = (hash ^ (unsigned char)*c) * 1099511628211ULL;
	return hash ?: 1;
}

static int by_cookie(const void *a, const void *b)
{
	u64 x = ((const struct live *)a)->options.cookie;
	u64 y = ((const struct live *)b)->options.cookie;

	return (x > y) - (x < y);
}

struct state read_state(const struct device *dev)
{
	struct state state = { .dev = dev, .qdiscs = device_qdiscs(dev) };
	const struct nlmsghdr *nlh;
	u32 i;

	state.group = must_allocate(calloc(MINORS, sizeof(*state.group)));
	state.by_minor = must_allocate(calloc(MINORS, sizeof(*state.by_minor)));
	if (state.qdiscs.root_is_dynprio)
		state.dump = dump_tc(RTM_GETTCLASS, dev->ifindex, state.qdiscs.root_handle);
	dump_for_each(nlh, state.dump) {
		const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
		const struct nlattr *options = message_attr(nlh, sizeof(*tcm), TCA_OPTIONS);
		struct live *live = &state.group[state.count];

		if (state.count == MINORS - 1 ||
		    TC_H_MAJ(tcm->tcm_handle) != state.qdiscs.root_handle || !options ||
		    !dynprio_read_group(mnl_attr_get_payload(options),
					mnl_attr_get_payload_len(options), &live->options))
			continue;
		live->minor = TC_H_MIN(tcm->tcm_handle);
		live->parent = TC_H_MIN(tcm->tcm_parent);
		state.count++;
	}
	qsort(state.group, state.count, sizeof(*state.group), by_cookie);
	for (i = 0; i < state.count; i++)
		state.by_minor[state.group[i].minor] = &state.group[i];
	return state;
}

void free_state(struct state *state)
{
	free(state->dump.messages);
	free(state->group);
	free(state->by_minor);
}

struct live *find_live(const struct state *state, u64 cookie)
{
	struct live key = { .options.cookie = cookie };

	return bsearch(&key, state->group, state->count, sizeof(key), by_cookie);
}

/* Whether they have the same addresses, in any order. Neither has one twice. */
static bool same_addresses(const struct dynprio_group_options *a,
			   const struct dynprio_group_options *b)
{
	u32 i, n;

	if (a->prefixes != b->prefixes)
		return false;
	for (i = 0; i < a->prefixes; i++) {
		for (n = 0; n < b->prefixes &&
			    memcmp(&a->prefix[i], &b->prefix[(i + n) % b->prefixes],
				   sizeof(*a->prefix));)
			n++;
		if (n == b->prefixes)
			return false;
	}
	return true;
}

bool is_in_force(const struct live *live, const struct dynprio_group_options *want)
{
	const struct dynprio_group_options *has = &live->options;

	return has->rate == want->rate && has->ceil == want->ceil && has->weight == want->weight &&
	       !strcmp(has->name, want->name) && same_addresses(has, want);
}

static bool put_attr(struct nlmsghdr *msg, int type, const void *data, size_t size)
{
	return mnl_attr_put_check(msg, MESSAGE_ROOM, type, size, data);
}

static struct nlmsghdr *start_request(const struct state *state, u16 type, u16 minor, u16 parent)
{
	static uint32_t buf[MESSAGE_ROOM / sizeof(uint32_t)];
	struct nlmsghdr *msg = mnl_nlmsg_put_header(buf);
	struct tcmsg *tcm = mnl_nlmsg_put_extra_header(msg, sizeof(*tcm));

	msg->nlmsg_type = type;
	tcm->tcm_ifindex = state->dev->ifindex;
	tcm->tcm_handle = state->qdiscs.root_handle | minor;
	if (type == RTM_NEWTCLASS)
		tcm->tcm_parent = state->qdiscs.root_handle | parent;
	return msg;
}

static bool send_request(const struct state *state, struct nlmsghdr *msg, const char *verb,
			 const char *name)
{
	return netlink_change(msg, "%s the group \"%.100s\" on %s", verb, printable(name).s,
			      state->dev->name);
}

bool set_group(const struct state *state, u16 minor, u16 parent,
	       const struct dynprio_group_options *want)
{
	struct nlmsghdr *msg = start_request(state, RTM_NEWTCLASS, minor, parent);
	struct nlattr *nest = mnl_attr_nest_start(msg, TCA_OPTIONS);

	msg->nlmsg_flags = NLM_F_CREATE;
	dynprio_encode_group(msg, want, put_attr);
	mnl_attr_nest_end(msg, nest);
	return send_request(state, msg, "set", want->name);
}

bool move_group(const struct state *state, struct live *live, u16 parent)
{
	live->parent = parent;
	return send_request(state, start_request(state, RTM_NEWTCLASS, live->minor, parent), "move",
			    live->options.name);
}

bool delete_group(const struct state *state, const struct live *live)
{
	return send_request(state, start_request(state, RTM_DELTCLASS, live->minor, 0), "delete",
			    live->options.name);
}
