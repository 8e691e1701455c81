/* SPDX-License-Identifier: GPL-2.0 */
/* Splitting CSV into rows, each with the line on which it starts. */
#ifndef DYNPRIO_SETUP_ROWS_H
#define DYNPRIO_SETUP_ROWS_H

#include <stdbool.h>

#define CSV_MAX_FIELDS	128

struct csv_row {
	unsigned int line, last_line;
	bool is_comment;		/* its line starts with # */
	bool has_open_quote;		/* its line ends inside quotes, and so does the row */
	bool has_line_end;
	int count;			/* may be above CSV_MAX_FIELDS, and the rest are left out */
	char *field[CSV_MAX_FIELDS];	/* without the spaces around them */
};

enum csv_verdict {
	CSV_GO_ON,
	CSV_STOP,
	CSV_SPLIT,	/* a stray quote has joined this row's lines: give each of them alone */
};

typedef enum csv_verdict csv_row_fn(struct csv_row *row, void *context);

/* Calls @each for all rows that have any text. */
void csv_rows(const char *text, char delimiter, csv_row_fn *each, void *context);

#endif
