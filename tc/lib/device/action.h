/* SPDX-License-Identifier: GPL-2.0 */
/* What a filter's actions do with a packet. */
#ifndef DYNPRIO_SETUP_ACTION_H
#define DYNPRIO_SETUP_ACTION_H

#include "filter.h"

/*
 * Sets @filter's fate, may_drop and targets. @police is the older way to attach a policer,
 * without the word "action". Either attribute may be NULL.
 */
void read_actions(const struct nlattr *actions, const struct nlattr *police, struct filter *filter);

#endif
