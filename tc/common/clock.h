/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DYNPRIO_CLOCK_H
#define DYNPRIO_CLOCK_H

#include <time.h>

static inline double clock_s(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

#endif
