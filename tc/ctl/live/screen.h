/* SPDX-License-Identifier: GPL-2.0 */
/* A full-screen view of lines of text, which gives the terminal back as it found it. */
#ifndef DYNPRIOCTL_SCREEN_H
#define DYNPRIOCTL_SCREEN_H

#include "core/lib/base.h"

/* A line that starts with this is shown in reverse. */
#define SCREEN_HEADING	"\a"

/* Whether standard output is a terminal that can move its cursor. */
bool screen_available(void);

/* Each does nothing the second time, and exit() calls screen_leave(). */
void screen_enter(void);
void screen_leave(void);

u32 screen_columns(void);
/* Shows what fits. The user scrolls to the rest. */
void screen_show(const char *lines);
/* Returns early when there is cause to draw again, and false when the user quits. */
bool screen_wait(u64 timeout_ns);

#endif
