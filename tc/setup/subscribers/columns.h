/* SPDX-License-Identifier: GPL-2.0 */
/* Finding the header of a file of subscribers, and each column by its heading. */
#ifndef DYNPRIO_SETUP_COLUMNS_H
#define DYNPRIO_SETUP_COLUMNS_H

#include "rows.h"
#include "setup/groups/roster.h"

enum column {
	CIRCUIT_ID, CIRCUIT_NAME, PARENT, PARENT_ID, ANCHOR_ID, IPV4, IPV6,
	DOWNLOAD_MIN, UPLOAD_MIN, DOWNLOAD_MAX, UPLOAD_MAX, SQM,
	BARE_ID,	/* the anchor to LibreQoS, but in other files it numbers the rows */
	COLUMNS
};

extern const char *const headings[COLUMNS];

struct header {
	unsigned int line;
	int fields;
	int at[COLUMNS];	/* each column's place in a row, plus one; or 0 */
	char delimiter;
};

/* Returns false, after reporting why, if the rows cannot be read. */
bool find_header(struct roster *roster, const char *text, struct header *header);

/* Whether @row lacks the columns PARENT_ID and ANCHOR_ID, although the header has them. */
bool has_older_order(const struct header *header, const struct csv_row *row);

/* Empty if the file or the row lacks it. */
char *field_of(const struct header *header, const struct csv_row *row, enum column column);

#endif
