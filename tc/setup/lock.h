/* SPDX-License-Identifier: GPL-2.0 */
/* Making the runs of apply and remove in one network namespace take turns, and followers too. */
#ifndef DYNPRIO_SETUP_LOCK_H
#define DYNPRIO_SETUP_LOCK_H

#include <stdbool.h>

/* Returns once no other run is under way. The turn lasts until this one and its children exit. */
bool wait_for_other_runs(void);

/*
 * For a follower: no run starts until let_runs_start(). If one is under way, this waits for it
 * if @wait, and otherwise returns false.
 */
bool hold_runs_back(bool wait);
void let_runs_start(void);

#endif
