/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The groups of a running qdisc. Each of ours carries a cookie, which is a hash of its node's name
 * or its circuit's ID. So it keeps its number and its counters from one run to the next, and
 * nothing else need be recorded.
 */
#ifndef DYNPRIO_SETUP_RUNNING_H
#define DYNPRIO_SETUP_RUNNING_H

#include "lib/device/device.h"
#include "lib/options/group.h"
#include "roster.h"

#define MINORS		0x10000

struct live {
	struct dynprio_group_options options;	/* its addresses are in the dump */
	u16 minor, parent;
	bool stays;
	u32 final_depth;	/* where the files put it; 0 if they do not */
	u32 worst_depth;	/* the deepest that it can be on its way there; 0 until known */
};

struct state {
	const struct device *dev;
	struct qdiscs qdiscs;
	struct dump dump;
	struct live *group;	/* by cookie, so those that something else made come first */
	u32 count;
	struct live **by_minor;
};

struct state read_state(const struct device *dev);
void free_state(struct state *state);

u64 cookie_of(const struct roster_group *group);

/* NULL if none has it. */
struct live *find_live(const struct state *state, u64 cookie);

/* Whether @live has these rates, name and addresses. */
bool is_in_force(const struct live *live, const struct dynprio_group_options *want);

/* Each is one request, and reports a failure. set_group() also makes one. */
bool set_group(const struct state *state, u16 minor, u16 parent,
	       const struct dynprio_group_options *want);
bool move_group(const struct state *state, struct live *live, u16 parent);
bool delete_group(const struct state *state, const struct live *live);

#endif
