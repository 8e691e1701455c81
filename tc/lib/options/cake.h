/* SPDX-License-Identifier: GPL-2.0 */
/* cake's keywords that are not options of ours: what each stands for. */
#ifndef DYNPRIO_CAKE_H
#define DYNPRIO_CAKE_H

#include "core/lib/base.h"

#define CAKE_KEEP	(-1)

struct cake_link {
	const char *word;
	int overhead;	/* added to what the command has so far */
	int framing;	/* or CAKE_KEEP */
	int mpu;	/* or CAKE_KEEP */
	bool alone;	/* the overhead replaces what came before */
};

struct cake_rtt {
	const char *word;
	u32 us;
};

/* Each ends with an entry that has no word. */
extern const struct cake_link cake_links[];
extern const struct cake_rtt cake_rtts[];

#endif
