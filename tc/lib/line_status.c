// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock.h"
#include "line_status.h"
#include "run_dir.h"

/* One line, always of this length, so that each write replaces all of the last. */
#define LINE_BYTES	96

static struct run_path path_of(int ifindex)
{
	return dynprio_run_path("%d.line", ifindex);
}

int line_status_create(int ifindex)
{
	struct run_path path = path_of(ifindex);
	int fd = dynprio_run_open(&path);

	if (fd >= 0)
		fchmod(fd, 0644);
	return fd;
}

bool line_status_write(int fd, const struct line_status *status)
{
	char line[LINE_BYTES];
	int len = snprintf(line, sizeof(line), "%llu %llu %llu %d %u",
			   (u64)clock_s(CLOCK_MONOTONIC) + LINE_STATUS_LIFE_S, status->least,
			   status->most, status->has_delay, status->delay_us);

	memset(line + len, ' ', sizeof(line) - len);
	line[sizeof(line) - 1] = '\n';
	return pwrite(fd, line, sizeof(line), 0) == sizeof(line);
}

void line_status_delete(int ifindex)
{
	unlink(path_of(ifindex).s);
}

struct line_status line_status_read(int ifindex)
{
	FILE *file = fopen(path_of(ifindex).s, "re");
	struct line_status status = {};
	int fields = 0, has_delay = 0;
	u64 expires_s;

	if (file) {
		fields = fscanf(file, "%llu %llu %llu %d %u", &expires_s, &status.least,
				&status.most, &has_delay, &status.delay_us);
		fclose(file);
	}
	status.has_delay = has_delay;
	if (fields != 5 || clock_s(CLOCK_MONOTONIC) > expires_s)
		return (struct line_status){};
	return status;
}
