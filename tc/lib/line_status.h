/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What `dynprio-setup follow` tells dynprioctl: a file for each qdisc's device, which anyone may
 * read. The file says when it expires, so one that a killed follower left is not believed.
 */
#ifndef DYNPRIO_LINE_STATUS_H
#define DYNPRIO_LINE_STATUS_H

#include "core/lib/base.h"

/* The writer must renew it sooner than this. */
#define LINE_STATUS_LIFE_S	3

struct line_status {
	u64 least, most;	/* bytes a second; 0: the line is not followed */
	u32 delay_us;
	bool has_delay;
};

/* Returns a descriptor for line_status_write(), or -1. */
int line_status_create(int ifindex);
bool line_status_write(int fd, const struct line_status *status);
void line_status_delete(int ifindex);

struct line_status line_status_read(int ifindex);

#endif
