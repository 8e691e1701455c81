// SPDX-License-Identifier: GPL-2.0
/*
 * Runs do meet: on a rename, systemd stops one unit while it starts another.
 *
 * A run holds the lock exclusively, and followers share it for the length of a step. The
 * descriptor is never closed, so a killed run keeps the lock until its last request ends.
 */
#include <err.h>
#include <errno.h>
#include <sys/file.h>

#include "lib/privilege.h"
#include "lib/run_dir.h"
#include "lock.h"

static int lock_fd = -1;

static bool open_lock(void)
{
	if (lock_fd < 0) {
		struct run_path path = dynprio_run_path("lock");

		lock_fd = dynprio_run_open(&path);
	}
	return lock_fd >= 0;
}

bool wait_for_other_runs(void)
{
	if (!open_lock() && !has_net_admin()) {
		warnx("cannot change a device's qdiscs, which takes root or CAP_NET_ADMIN");
		return false;
	}
	/* Only another run refuses a shared lock. A follower's step is too short to mention. */
	if (open_lock() && !hold_runs_back(false))
		warnx("waiting for another run to end");

	/* A read-only or full file system must not leave the link unshaped. */
	if (lock_fd < 0 || flock(lock_fd, LOCK_EX))
		warn("warning: other runs are not kept out, for want of a lock in " DYNPRIO_RUN_DIR);
	return true;
}

bool hold_runs_back(bool wait)
{
	return !open_lock() || !flock(lock_fd, wait ? LOCK_SH : LOCK_SH | LOCK_NB) ||
	       errno != EWOULDBLOCK;
}

void let_runs_start(void)
{
	flock(lock_fd, LOCK_UN);
}
