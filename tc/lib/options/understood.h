/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Showing people what their options came to. tc's units mislead: "20Mbps" is
 * bytes a second, a bare rate is bits a second and a bare time is microseconds.
 * The meaning stays tc's, so these only print and warn.
 */
#ifndef DYNPRIO_UNDERSTOOD_H
#define DYNPRIO_UNDERSTOOD_H

#include <stdio.h>

#include "lib/units.h"
#include "parse.h"

/* @message is one line, with no prefix and no newline. */
typedef void dynprio_warn_fn(void *context, const char *message);

/*
 * Prints the rate, the times that are in force, defaults included, and the hosts'
 * rules, with no newline: "bandwidth 160Mbit, edf 4us 10us, target 5ms, interval 100ms".
 */
void dynprio_print_understood(FILE *out, const struct dynprio_config *cfg);
/* The times alone: ", edf 4us 10us, ...", or nothing. */
void dynprio_print_times(FILE *out, const struct dynprio_config *cfg);

/* Whether @word, the value of option or flag @name, is a usual slip of unit. */
bool dynprio_unit_slip(const char *name, const char *word, enum dynprio_unit unit,
		       struct dynprio_error *warning);

/* Calls @warn once for each option that has a slip, in words that dynprio_parse() took. */
void dynprio_warn_of_units(int argc, char *const *argv, dynprio_warn_fn *warn, void *context);

/* Calls @warn if @cfg is for a download, by @download or by "ingress", and has no rate. */
void dynprio_warn_of_no_rate(const struct dynprio_config *cfg, bool download,
			     dynprio_warn_fn *warn, void *context);

#endif
