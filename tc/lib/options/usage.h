/* SPDX-License-Identifier: GPL-2.0 */
/* What `help` prints, for the qdisc and for a class. */
#ifndef DYNPRIO_USAGE_H
#define DYNPRIO_USAGE_H

#include <stdio.h>

void dynprio_print_usage(FILE *out);
void dynprio_print_class_usage(FILE *out);

#endif
