/* SPDX-License-Identifier: GPL-2.0 */
/* Deciding what a reload does with each group, so that a bad file does the least harm. */
#ifndef DYNPRIO_SETUP_STEPS_H
#define DYNPRIO_SETUP_STEPS_H

#include "running.h"

/* One for each of the roster's groups. */
struct step {
	struct dynprio_group_options want;
	struct tc_dynprio_prefix *own_prefix;	/* for @want, if it differs from the roster's */
	struct live *live;	/* NULL if it is not running */
	u16 minor;		/* 0 until it has a number */
	bool skip;		/* it stays as it runs, or is left out */
	bool keeps_parent;	/* it stays inside its running parent */
};

/*
 * Also marks each running group that stays. Sets @cut_short, and says why, if the files look
 * cut short. While that is set, all groups stay.
 */
struct step *plan_steps(struct state *state, const struct roster *roster, enum subscriber_way way,
			bool *cut_short);
void free_steps(struct step *steps, u32 count);

/* The number of the parent that group @index is to have; 0 at the top. */
u16 parent_minor(const struct step *steps, const struct roster *roster, u32 index);

#endif
