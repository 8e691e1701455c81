/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `dynprio-setup follow`: keeps the rates just below what the line can carry.
 *
 *	tap -> segment -> timestamps -+-> vote -> control -> shaper
 *	                      probes -+
 */
#ifndef DYNPRIO_FOLLOW_H
#define DYNPRIO_FOLLOW_H

#include "dynprio-setup/link.h"

/*
 * Runs until SIGTERM, SIGINT or SIGHUP, and then restores the rates that the file at @path has by
 * then. @conf is what it has now. With @trace, it prints each step on standard output.
 */
bool follow(const struct link *link, const char *path, const struct conf *conf, bool trace);

#endif
