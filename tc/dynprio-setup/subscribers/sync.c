// SPDX-License-Identifier: GPL-2.0
/*
 * Each group carries a cookie, which is a hash of its node's name or its circuit's ID. So it keeps
 * its number and its counters from one run to the next, and nothing else need be recorded.
 *
 * One request gives a group all of its new plan, and takes its addresses from wherever they were.
 * Parents come before their children, and deletions last. So a run may be killed at any point.
 */
#include <err.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "common/attrs.h"
#include "common/prefix.h"
#include "common/printable.h"
#include "sync.h"

#define MINORS		0x10000
#define MESSAGE_ROOM	(DYNPRIO_MAX_PREFIXES * sizeof(struct tc_dynprio_prefix) + 1024)

struct live {
	struct dynprio_group_options options;	/* its addresses are in the dump */
	u16 minor, parent;
	bool wanted;
};

/* What the kernel has. */
struct state {
	const struct device *dev;
	struct qdiscs qdiscs;
	struct dump dump;
	struct live *group;	/* by cookie */
	u32 count;
	struct live **by_minor;
};

/* FNV-1a. A cookie is never 0. */
static u64 cookie_of(const struct roster_group *group)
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

static int by_prefix(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct tc_dynprio_prefix));
}

static struct state read_state(const struct device *dev)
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

static void free_state(struct state *state)
{
	free(state->dump.messages);
	free(state->group);
	free(state->by_minor);
}

bool can_sync_groups(const struct device *dev, const struct roster *roster)
{
	struct state state = read_state(dev);
	bool clear = true;
	u32 i, n;

	for (i = 0; i < state.count && !state.group[i].options.cookie; i++) {
		const struct dynprio_group_options *other = &state.group[i].options;

		for (n = 0; n < other->prefixes; n++) {
			if (!roster_has_address(roster, &other->prefix[n]))
				continue;
			warnx("%s is in the file, and in %s's group :%x, which something else made",
			      dynprio_prefix_text(other->prefix[n].address,
						  other->prefix[n].prefix_len).s,
			      dev->name, state.group[i].minor);
			clear = false;
		}
	}
	free_state(&state);
	return clear;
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
			    by_prefix(&a->prefix[i], &b->prefix[(i + n) % b->prefixes]);)
			n++;
		if (n == b->prefixes)
			return false;
	}
	return true;
}

static bool is_in_force(const struct live *live, const struct dynprio_group_options *want,
			u16 parent)
{
	const struct dynprio_group_options *has = &live->options;

	return live->parent == parent && has->rate == want->rate && has->ceil == want->ceil &&
	       has->weight == want->weight && !strcmp(has->name, want->name) &&
	       same_addresses(has, want);
}

static bool put_attr(struct nlmsghdr *msg, int type, const void *data, size_t size)
{
	return mnl_attr_put_check(msg, MESSAGE_ROOM, type, size, data);
}

/* Without @want, it deletes the group. */
static bool send_group(const struct state *state, u16 minor, u16 parent, const char *name,
		       const struct dynprio_group_options *want)
{
	static uint32_t buf[MESSAGE_ROOM / sizeof(uint32_t)];
	struct nlmsghdr *msg = mnl_nlmsg_put_header(buf);
	struct tcmsg *tcm = mnl_nlmsg_put_extra_header(msg, sizeof(*tcm));
	struct nlattr *nest;

	msg->nlmsg_type = want ? RTM_NEWTCLASS : RTM_DELTCLASS;
	tcm->tcm_ifindex = state->dev->ifindex;
	tcm->tcm_handle = state->qdiscs.root_handle | minor;
	if (want) {
		msg->nlmsg_flags = NLM_F_CREATE;
		tcm->tcm_parent = state->qdiscs.root_handle | parent;
		nest = mnl_attr_nest_start(msg, TCA_OPTIONS);
		dynprio_encode_group(msg, want, put_attr);
		mnl_attr_nest_end(msg, nest);
	}
	return netlink_change(msg, "%s the group \"%.100s\" on %s", want ? "set" : "delete",
			      printable(name).s, state->dev->name);
}

static struct dynprio_group_options options_of(const struct roster_group *group,
					       enum subscriber_way way)
{
	struct dynprio_group_options want = {
		.given = GROUP_BIT(RATE) | GROUP_BIT(CEIL) | GROUP_BIT(ADDRESSES) |
			 GROUP_BIT(TAKE) | GROUP_BIT(NAME) | GROUP_BIT(COOKIE),
		.rate = group->rate[way],
		.ceil = group->ceil[way],
		.weight = DYNPRIO_ONE,
		.cookie = cookie_of(group),
		.prefix = group->prefix,
		.prefixes = group->prefixes,
	};

	strcpy(want.name, group->name);
	return want;
}

/*
 * Sets @minors to the number of each of the roster's groups. They are given out from 0x1000 up,
 * which leaves the lower ones for tc. Once there are none, it takes over a group that is to go.
 */
static bool number_groups(struct state *state, const struct roster *roster, u16 *minors)
{
	u32 next = DYNPRIO_MQ_FIRST_GROUP, unwanted = 0, i;

	for (i = 0; i < roster->count; i++) {
		struct live key = { .options.cookie = cookie_of(&roster->group[i]) };
		struct live *live = bsearch(&key, state->group, state->count, sizeof(key),
					    by_cookie);

		if (live && !live->wanted) {
			live->wanted = true;
			minors[i] = live->minor;
		}
	}
	for (i = 0; i < roster->count; i++) {
		while (next < MINORS && state->by_minor[next])
			next++;
		while (next == MINORS && unwanted < state->count &&
		       (state->group[unwanted].wanted || !state->group[unwanted].options.cookie))
			unwanted++;
		if (minors[i])
			continue;
		if (next == MINORS && unwanted == state->count) {
			warnx("%s has no numbers left for more groups", state->dev->name);
			return false;
		}
		if (next == MINORS)
			state->group[unwanted].wanted = true;
		minors[i] = next < MINORS ? next++ : state->group[unwanted].minor;
	}
	return true;
}

static u32 depth_of(const struct state *state, const struct live *live)
{
	u32 depth = 0;

	for (; live && depth < DYNPRIO_MAX_DEPTH; live = state->by_minor[live->parent])
		depth++;
	return depth;
}

/* The deepest first. One that a group of tc's is still inside stays, and the others go. */
static bool delete_unwanted(const struct state *state)
{
	bool done = true;
	u32 depth, i;

	for (depth = DYNPRIO_MAX_DEPTH; depth; depth--) {
		for (i = 0; i < state->count; i++) {
			const struct live *live = &state->group[i];

			if (live->options.cookie && !live->wanted && depth_of(state, live) == depth)
				done &= send_group(state, live->minor, 0, live->options.name, NULL);
		}
	}
	return done;
}

bool sync_groups(const struct device *dev, const struct roster *roster, enum subscriber_way way)
{
	u16 *minors = must_allocate(calloc(roster->count + 1, sizeof(*minors)));
	struct state state = read_state(dev);
	bool done = number_groups(&state, roster, minors);
	u32 i;

	for (i = 0; done && i < roster->count; i++) {
		const struct roster_group *group = &roster->group[i];
		struct dynprio_group_options want = options_of(group, way);
		u16 parent = group->parent < 0 ? 0 : minors[group->parent];
		const struct live *live = state.by_minor[minors[i]];

		if (!live || live->options.cookie != want.cookie ||
		    !is_in_force(live, &want, parent))
			done = send_group(&state, minors[i], parent, want.name, &want);
	}
	done = done && delete_unwanted(&state);
	free_state(&state);
	free(minors);
	return done;
}
