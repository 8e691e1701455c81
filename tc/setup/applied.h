/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rates and reflectors that apply last put into force, for the follower. The device's file
 * cannot tell it those, as it may have been edited since. They are kept in DYNPRIO_RUN_DIR, in
 * the format of a device's file.
 */
#ifndef DYNPRIO_SETUP_APPLIED_H
#define DYNPRIO_SETUP_APPLIED_H

#include <sys/stat.h>

#include "conf.h"

void applied_write(const char *dev, const struct conf *conf);
void applied_delete(const char *dev);

/* Returns false if apply has not set up @dev. Call conf_free() in any case. */
bool applied_read(const char *dev, struct conf *conf);

/* Whether apply has run since the last call with this @seen, which starts as all zeroes. */
bool applied_is_new(const char *dev, struct stat *seen);

#endif
