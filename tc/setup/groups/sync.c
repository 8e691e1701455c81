// SPDX-License-Identifier: GPL-2.0
/*
 * One request gives a group all of its new plan, and takes its addresses from wherever they were.
 * Parents come before their children, and deletions last. So a run may be killed at any point.
 */
#include <err.h>

#include "lib/prefix.h"
#include "steps.h"
#include "sync.h"

/* What one direction has found out holds for the other too. */
static bool cut_short;

bool files_looked_cut_short(void)
{
	return cut_short;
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

/*
 * Numbers are given out from 0x1000 up, which leaves the lower ones for tc. Once there are none,
 * a new group takes over one that is to go.
 */
static bool number_groups(struct state *state, const struct roster *roster, struct step *steps)
{
	struct live *spare = state->group, *end = spare + state->count;
	u32 next = DYNPRIO_MQ_FIRST_GROUP, i;

	for (i = 0; i < roster->count; i++) {
		if (steps[i].minor || steps[i].skip)
			continue;
		while (next < MINORS && state->by_minor[next])
			next++;
		if (next < MINORS) {
			steps[i].minor = next++;
			continue;
		}
		while (spare < end && (spare->stays || !spare->options.cookie))
			spare++;
		if (spare == end) {
			warnx("%s has no numbers left for more groups", state->dev->name);
			return false;
		}
		spare->stays = true;
		steps[i].minor = spare->minor;
	}
	return true;
}

/*
 * A group that moves down takes along all that is inside it, even what is about to leave. The
 * kernel refuses that if it would nest too deep, so such a group first moves up as far as it must.
 */
static bool lift_if_in_the_way(const struct state *state, struct live *live)
{
	struct live *parent = state->by_minor[live->parent], *above = parent;

	if (live->worst_depth)
		return true;
	live->worst_depth = 1;
	if (parent && !lift_if_in_the_way(state, parent))
		return false;
	while (live->options.cookie && above && above->worst_depth >= DYNPRIO_MAX_DEPTH)
		above = state->by_minor[above->parent];
	live->worst_depth = max_t(u32, live->final_depth, 1 + (above ? above->worst_depth : 0));
	return above == parent || move_group(state, live, above ? above->minor : 0);
}

static bool make_room_to_move(const struct state *state, const struct roster *roster,
			      const struct step *steps)
{
	u32 i;

	for (i = 0; i < roster->count; i++)
		if (!steps[i].skip && state->by_minor[steps[i].minor])
			state->by_minor[steps[i].minor]->final_depth = roster->group[i].depth;
	for (i = 0; i < state->count; i++)
		if (!lift_if_in_the_way(state, &state->group[i]))
			return false;
	return true;
}

static bool take_steps(const struct state *state, const struct roster *roster,
		       const struct step *steps)
{
	u32 i;

	for (i = 0; i < roster->count; i++) {
		const struct step *step = &steps[i];
		u16 parent = parent_minor(steps, roster, i);

		if (step->skip || (step->live && step->live->parent == parent &&
				   is_in_force(step->live, &step->want)))
			continue;
		if (!set_group(state, step->minor, parent, &step->want))
			return false;
	}
	return true;
}

/* The deepest first. One that a group of tc's is still inside stays, and the others go. */
static bool delete_unwanted(const struct state *state)
{
	bool done = true;
	u32 depth, i;

	for (depth = DYNPRIO_MAX_DEPTH; depth; depth--) {
		for (i = 0; i < state->count; i++) {
			const struct live *live = &state->group[i];

			if (live->options.cookie && !live->stays && live->worst_depth == depth)
				done &= delete_group(state, live);
		}
	}
	return done;
}

bool sync_groups(const struct device *dev, const struct roster *roster, enum subscriber_way way)
{
	struct state state = read_state(dev);
	struct step *steps = plan_steps(&state, roster, way, &cut_short);
	bool done = number_groups(&state, roster, steps) &&
		    make_room_to_move(&state, roster, steps) && take_steps(&state, roster, steps) &&
		    delete_unwanted(&state);

	free_steps(steps, roster->count);
	free_state(&state);
	return done;
}
