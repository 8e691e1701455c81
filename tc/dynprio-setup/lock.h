/* SPDX-License-Identifier: GPL-2.0 */
/* Making the runs in one network namespace take turns. */
#ifndef DYNPRIO_SETUP_LOCK_H
#define DYNPRIO_SETUP_LOCK_H

#include <stdbool.h>

/* Returns once no other run is under way. The turn lasts until this one and its children exit. */
bool wait_for_other_runs(void);

#endif
