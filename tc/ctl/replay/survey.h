/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A qdisc sees one direction of one interface, and each packet once. A survey
 * notices a capture that holds more, and names the filters that would part it.
 */
#ifndef DYNPRIOCTL_SURVEY_H
#define DYNPRIOCTL_SURVEY_H

#include "frame.h"

/* How a capture was taken shows early, so later packets are not looked at. */
#define SURVEY_PACKETS	200000

struct survey;

struct survey *survey_new(void);
void survey_add(struct survey *survey, const struct frame_origin *origin, u32 len, u64 time_ns);

/* Each warns if it is so, and returns that. @filter is the one in force, or NULL. */
bool survey_warn_of_mixture(const struct survey *survey, const char *filter);
bool survey_warn_of_duplicates(const struct survey *survey);

#endif
