/* SPDX-License-Identifier: GPL-2.0 */
/* Loss and wait with a finite buffer: one link, Poisson arrivals, exponential lengths. */
#ifndef DYNPRIOCTL_BUFFER_H
#define DYNPRIOCTL_BUFFER_H

#include "question.h"

/* The work of two priorities grows as the fourth power of this. */
#define BUFFER_MAX_PRIORITY_ROOM	33

u32 buffer_room(const struct question *q);
void buffer_fifo(const struct question *q, struct answer_row *rows);
void buffer_two_priorities(const struct question *q, struct answer_row *rows);

#endif
