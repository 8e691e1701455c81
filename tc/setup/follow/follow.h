/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `dynprio-setup follow`: keeps the rates just below what the line can carry.
 *
 *	tap -> segment -> timestamps -+-> vote -> control -> shaper
 *	                      probes -+
 */
#ifndef DYNPRIO_FOLLOW_H
#define DYNPRIO_FOLLOW_H

#include "setup/apply/link.h"

/*
 * Follows what apply last put into force, or if that follows nothing, @conf, which is from the
 * file at @path. It runs until SIGTERM, SIGINT or SIGHUP, and then restores the applied rates; or
 * until apply leaves it nothing to follow. With @trace, it prints each step on standard output.
 */
bool follow(const struct link *link, const char *path, const struct conf *conf, bool trace);

#endif
