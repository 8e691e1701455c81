// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

#include "run_dir.h"

struct run_path dynprio_run_path(const char *format, ...)
{
	struct run_path path;
	struct stat netns;
	va_list args;
	int len;

	if (stat("/proc/self/ns/net", &netns))
		netns.st_ino = 0;
	len = sprintf(path.s, DYNPRIO_RUN_DIR "/%llu-", (unsigned long long)netns.st_ino);
	va_start(args, format);
	vsnprintf(path.s + len, sizeof(path.s) - len, format, args);
	va_end(args);
	return path;
}

int dynprio_run_open(const struct run_path *path)
{
	/* Whatever the umask is, any user's dynprioctl must be able to look inside. */
	if (!mkdir(DYNPRIO_RUN_DIR, 0755))
		chmod(DYNPRIO_RUN_DIR, 0755);
	else if (errno != EEXIST)
		return -1;
	return open(path->s, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
}
