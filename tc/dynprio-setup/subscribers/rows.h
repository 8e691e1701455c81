/* SPDX-License-Identifier: GPL-2.0 */
/* Splitting CSV into rows, each with the line on which it starts. */
#ifndef DYNPRIO_SETUP_ROWS_H
#define DYNPRIO_SETUP_ROWS_H

#include <stdbool.h>

#define CSV_MAX_FIELDS	128

struct csv_row {
	unsigned int line;
	int count;			/* may be above CSV_MAX_FIELDS, and the rest are left out */
	char *field[CSV_MAX_FIELDS];	/* without the spaces around them */
};

/* Returns whether to go on. */
typedef bool csv_row_fn(struct csv_row *row, void *context);

/*
 * Calls @each for all rows but comments and those without any text. Returns NULL, or else
 * what is wrong, and then sets @line.
 */
const char *csv_rows(const char *text, char delimiter, csv_row_fn *each, void *context,
		     unsigned int *line);

#endif
