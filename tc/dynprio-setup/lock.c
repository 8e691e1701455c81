// SPDX-License-Identifier: GPL-2.0
/*
 * Runs do meet: on a rename, systemd stops one unit while it starts another.
 *
 * Whoever can open a file can lock it, and a run must wait for as long as the lock is held.
 * So the lock is on a sysctl that each network namespace has, and that only its administrator
 * may open. It is never read. Unlike a file in /run, it needs no writable file system.
 *
 * The descriptors are never closed, so a killed run keeps the lock until its last request ends.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "lock.h"

#define ADMIN_ONLY_FILE	"/proc/sys/net/ipv4/tcp_fastopen_key"

#define POLLS		500
#define POLL_US		20000

static bool is_held(int fd)
{
	return flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK;
}

/*
 * Runs of an older release, or under another mount of /proc, share only the namespace itself.
 * Any user can lock that, so this wait has an end.
 */
static void wait_for_namespace(void)
{
	int fd = open("/proc/self/ns/net", O_RDONLY), polls = POLLS;

	while (fd >= 0 && is_held(fd) && polls--)
		usleep(POLL_US);
}

bool wait_for_other_runs(void)
{
	int fd = open(ADMIN_ONLY_FILE, O_RDONLY);

	if (fd >= 0 && is_held(fd))
		warnx("waiting for another run to end");
	if (fd < 0 || flock(fd, LOCK_EX)) {
		warn("cannot lock %s to keep other runs out%s", ADMIN_ONLY_FILE,
		     errno == EACCES ? ", which takes root" : "");
		return false;
	}
	wait_for_namespace();
	return true;
}
