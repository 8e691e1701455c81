// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/prefix.h"
#include "lib/printable.h"
#include "steps.h"

/* Without --force, a reload may delete this many groups of a kind, or this part of them. */
#define FREE_DELETIONS	10
#define FREE_PART	5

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

static struct step first_step(const struct state *state, const struct roster_group *group,
			      enum subscriber_way way)
{
	struct step step = { .want = options_of(group, way) };
	struct live *live = find_live(state, step.want.cookie);

	/* Two keys may have one hash. */
	if (live && !live->stays) {
		live->stays = true;
		step.live = live;
		step.minor = live->minor;
	}
	/* Others are placed inside a node, so a faulty one still goes where the file puts it. */
	if (group->faulty && group->is_node && step.live)
		step.want.ceil = live->options.ceil;
	step.skip = group->faulty && !group->is_node && (step.live || !group->prefixes);
	return step;
}

u16 parent_minor(const struct step *steps, const struct roster *roster, u32 index)
{
	int parent = roster->group[index].parent;

	if (steps[index].keeps_parent)
		return steps[index].live->parent;
	return parent < 0 ? 0 : steps[parent].minor;
}

/* Counts our groups that the files lack, among those with addresses or those without. */
static u32 count_unlisted(const struct state *state, bool with_addresses, u32 *total)
{
	const struct live *live;
	u32 unlisted = 0;

	*total = 0;
	for (live = state->group; live < state->group + state->count; live++) {
		if (!live->options.cookie || !!live->options.prefixes != with_addresses)
			continue;
		++*total;
		unlisted += !live->stays;
	}
	return unlisted;
}

/* The two kinds are counted apart, so that many of one cannot hide the loss of the other. */
static bool deletes_too_many(const struct state *state, bool subscribers)
{
	u32 total, unlisted = count_unlisted(state, subscribers, &total);

	if (unlisted <= FREE_DELETIONS || unlisted * FREE_PART <= total)
		return false;
	warnx("%s: the files lack %u of its %u %s, so nothing is deleted; if that is meant, use apply --force",
	      state->dev->name, unlisted, total,
	      subscribers ? "subscribers" : "groups without an address, such as nodes");
	return true;
}

/* A file may be cut in the middle of a number or an address, which leaves a row that is valid. */
static bool doubts_last_row(const struct state *state, const struct roster *roster,
			    struct step *steps)
{
	struct step *step = &steps[roster->unended];

	if (step->skip)
		return false;
	if (!step->live) {
		fprintf(stderr, "%s:%u: warning: the last row has no line end, so the plan that it adds on %s may be cut short\n",
			roster->path, roster->unended_line, state->dev->name);
		return false;
	}
	if (is_in_force(step->live, &step->want) &&
	    step->live->parent == parent_minor(steps, roster, roster->unended))
		return false;
	fprintf(stderr, "%s:%u: the last row has no line end and may be cut short, so \"%.60s\" keeps its plan on %s; end the line, or use apply --force\n",
		roster->path, roster->unended_line, printable(step->live->options.name).s,
		state->dev->name);
	step->skip = true;
	return true;
}

static void drop_prefix(struct step *step, const struct tc_dynprio_prefix *prefix)
{
	struct dynprio_group_options *want = &step->want;
	struct tc_dynprio_prefix *kept = must_allocate(calloc(want->prefixes + 1, sizeof(*kept)));
	u32 i, count = 0;

	for (i = 0; i < want->prefixes; i++)
		if (memcmp(&want->prefix[i], prefix, sizeof(*prefix)))
			kept[count++] = want->prefix[i];
	free(step->own_prefix);
	step->own_prefix = kept;
	want->prefix = kept;
	want->prefixes = count;
}

/*
 * Of two rows with one address the later is the faulty one, but it may be the one that has the
 * address now. Then it keeps it, or it would be left with a plan for nothing.
 */
static void keep_addresses(const struct state *state, const struct roster *roster,
			   struct step *steps, const struct live *live)
{
	const struct tc_dynprio_prefix *prefix = live->options.prefix;
	u32 i;

	for (i = 0; i < live->options.prefixes; i++, prefix++) {
		int rival = roster_first_of_rivals(roster, prefix);

		if (rival < 0 || steps[rival].skip)
			continue;
		drop_prefix(&steps[rival], prefix);
		warnx("%s: %s stays with \"%.60s\", which has it now", state->dev->name,
		      dynprio_prefix_text(prefix->address, prefix->prefix_len).s,
		      printable(live->options.name).s);
	}
}

static void keep_ancestors(const struct state *state, const struct live *live)
{
	struct live *above = state->by_minor[live->parent];

	for (; above && !above->stays; above = state->by_minor[above->parent])
		above->stays = true;
}

/* Returns how many of ours would otherwise have gone. */
static u32 keep_all(struct state *state)
{
	u32 kept = 0, i;

	for (i = 0; i < state->count; i++) {
		kept += state->group[i].options.cookie && !state->group[i].stays;
		state->group[i].stays = true;
	}
	return kept;
}

struct step *plan_steps(struct state *state, const struct roster *roster, enum subscriber_way way,
			bool *cut_short)
{
	struct step *steps = must_allocate(calloc(roster->count + 1, sizeof(*steps)));
	bool unread = roster->lacks_nodes || roster->lacks_rows, lacks_nodes = roster->lacks_nodes;
	u32 kept, i;

	for (i = 0; i < roster->count; i++)
		steps[i] = first_step(state, &roster->group[i], way);
	if (!unread && !roster->force) {
		lacks_nodes = deletes_too_many(state, false);
		*cut_short |= deletes_too_many(state, true) || lacks_nodes;
	}
	/* A network that is lost must not take every subscriber out of its tower. */
	for (i = 0; lacks_nodes && i < roster->count; i++)
		steps[i].keeps_parent = roster->group[i].orphan && steps[i].live;
	if (roster->unended_line && !roster->force)
		*cut_short |= doubts_last_row(state, roster, steps);

	kept = unread || *cut_short ? keep_all(state) : 0;
	if (kept && unread)
		warnx("%s: nothing is deleted, as the files could not be read whole; they lack %u of its groups",
		      state->dev->name, kept);
	for (i = 0; i < roster->count; i++) {
		if (steps[i].skip && steps[i].live) {
			keep_addresses(state, roster, steps, steps[i].live);
			keep_ancestors(state, steps[i].live);
		}
	}
	return steps;
}

void free_steps(struct step *steps, u32 count)
{
	while (count--)
		free(steps[count].own_prefix);
	free(steps);
}
