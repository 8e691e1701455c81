/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers with tc's units, read and written so that one undoes the other. */
#ifndef DYNPRIO_UNITS_H
#define DYNPRIO_UNITS_H

#include "core/lib/base.h"

enum dynprio_unit {
	UNIT_COUNT,	/* a whole number */
	UNIT_MASK,	/* the same, written in hexadecimal */
	UNIT_DECIMAL,	/* millionths */
	UNIT_RATE,	/* bytes per second; a bare number is bits per second */
	UNIT_TIME,	/* microseconds, as a bare number is */
	UNIT_SIZE,	/* bytes */
};

struct dynprio_text {
	char s[32];
};

bool dynprio_looks_numeric(const char *word);
bool dynprio_is_bare(const char *word);
bool dynprio_is_unit(const char *word);
const char *dynprio_bare_hint(const char *word, enum dynprio_unit unit);
bool dynprio_read_number(const char *word, enum dynprio_unit unit, s64 *value);
const char *dynprio_unit_name(enum dynprio_unit unit);
struct dynprio_text dynprio_number_text(s64 value, enum dynprio_unit unit);
struct dynprio_text dynprio_delay_text(u64 delay_us);

#endif
