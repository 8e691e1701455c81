/* SPDX-License-Identifier: GPL-2.0 */
/* A class's options and the statistics, as tc and `dynprioctl show` print them for people. */
#ifndef DYNPRIO_TEXT_H
#define DYNPRIO_TEXT_H

#include <stdio.h>

#include "attrs.h"

void text_class_options(FILE *out, const struct dynprio_class_request *req);

/* @end_line is called between the lines, since tc -oneline has its own way to end one. */
void text_stats(FILE *out, const struct dynprio_stats *stats, void (*end_line)(void));

#endif
