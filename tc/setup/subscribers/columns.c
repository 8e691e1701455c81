// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>

#include "columns.h"
#include "lib/printable.h"

/* A title and notes may stand above the header. */
#define MAX_TITLE_ROWS	50

const char *const headings[COLUMNS] = {
	"Circuit ID", "Circuit Name", "Parent Node", "Parent Node ID", "Anchor Node ID", "IPv4", "IPv6",
	"Download Min Mbps", "Upload Min Mbps", "Download Max Mbps", "Upload Max Mbps", "sqm", "ID",
};

/* As LibreQoS's integrations write them. A heading with the unit comes first. */
static const char *const short_headings[COLUMNS] = {
	[DOWNLOAD_MIN] = "Download Min", "Upload Min", "Download Max", "Upload Max",
};

/* LibreQoS's other columns. */
static const char *const idle_headings[] = {
	"", "Device ID", "Device Name", "MAC", "Comment", "RADIUS Username", "Username",
};

/* A row that may be the header. */
struct candidate {
	struct header header;
	int known;
	const char *twice;	/* a heading that it has more than once */
	char unknown[200];	/* the headings that mean nothing, in quotes */
};

struct search {
	struct candidate best;
	char delimiter;		/* that is being tried */
	int rows;
};

/* Only letters and digits count, in either case. */
static bool same_heading(const char *a, const char *b)
{
	for (;; a++, b++) {
		while (*a && !isalnum((unsigned char)*a))
			a++;
		while (*b && !isalnum((unsigned char)*b))
			b++;
		if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b))
			return !*a && !*b;
	}
}

/* Returns its place in @list, or -1. */
static int find_heading(const char *text, const char *const *list, int count)
{
	while (count--)
		if (list[count] && same_heading(text, list[count]))
			break;
	return count;
}

static void note_unknown(struct candidate *candidate, const char *text)
{
	size_t len = strlen(candidate->unknown);

	if (find_heading(text, idle_headings, ARRAY_SIZE(idle_headings)) < 0)
		snprintf(candidate->unknown + len, sizeof(candidate->unknown) - len, "%s\"%.40s\"",
			 len ? ", " : "", text);
}

static enum csv_verdict try_header(struct csv_row *row, void *context)
{
	struct search *search = context;
	struct candidate candidate = {
		.header.line = row->line,
		.header.fields = row->count,
		.header.delimiter = search->delimiter,
	};
	int *at = candidate.header.at, short_at[COLUMNS] = {}, i, column;

	if (row->is_comment)
		return CSV_GO_ON;
	for (i = 0; i < row->count && i < CSV_MAX_FIELDS; i++) {
		int *places = at;

		column = find_heading(row->field[i], headings, COLUMNS);
		if (column < 0) {
			places = short_at;
			column = find_heading(row->field[i], short_headings, COLUMNS);
		}
		if (column < 0) {
			note_unknown(&candidate, row->field[i]);
			continue;
		}
		if (places[column] && column != BARE_ID)
			candidate.twice = headings[column];
		places[column] = i + 1;
		candidate.known++;
	}
	for (column = 0; column < COLUMNS; column++)
		at[column] = at[column] ?: short_at[column];
	if (candidate.known > search->best.known)
		search->best = candidate;
	return ++search->rows < MAX_TITLE_ROWS ? CSV_GO_ON : CSV_STOP;
}

static void need_column(struct roster *roster, const struct header *header, enum column one,
			enum column other)
{
	if (header->at[one] || header->at[other])
		return;
	roster_fault(roster, header->line,
		     one == other ? "there is no column \"%s\"" : "there is no column \"%s\" or \"%s\"",
		     headings[one], headings[other]);
}

/* An unknown heading is harmless, unless it is a misspelling of one that is missing. */
static void warn_of_unknown(struct roster *roster, const struct candidate *found)
{
	static const enum column optional[] = {
		CIRCUIT_ID, PARENT, IPV4, IPV6, DOWNLOAD_MIN, UPLOAD_MIN,
	};
	const struct header *header = &found->header;
	char missing[128] = "", *end = missing;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(optional); i++)
		if (!header->at[optional[i]] && (optional[i] != PARENT || roster->nodes))
			end += sprintf(end, "%s\"%s\"", *missing ? " or " : "", headings[optional[i]]);
	if (*missing && *found->unknown)
		roster_warn(roster, header->line, "there is no column %s, and these are ignored: %s",
			    missing, printable(found->unknown).s);
	if (header->fields > CSV_MAX_FIELDS)
		roster_warn(roster, header->line, "only the first %d columns are read", CSV_MAX_FIELDS);
}

/* The header is the row with most known headings, under whichever delimiter gives most. */
bool find_header(struct roster *roster, const char *text, struct header *header)
{
	unsigned int faults = roster->faults;
	const char *delimiter;
	struct search search = {};

	for (delimiter = ",;\t|"; *delimiter; delimiter++) {
		search.delimiter = *delimiter;
		search.rows = 0;
		csv_rows(text, *delimiter, try_header, &search);
	}
	if (!search.best.known) {
		roster_fault(roster, 0, "it has no header, such as \"Circuit ID,IPv4,Download Max Mbps,Upload Max Mbps\"");
		return false;
	}
	*header = search.best.header;
	need_column(roster, header, CIRCUIT_ID, CIRCUIT_NAME);
	need_column(roster, header, IPV4, IPV6);
	need_column(roster, header, DOWNLOAD_MAX, DOWNLOAD_MAX);
	need_column(roster, header, UPLOAD_MAX, UPLOAD_MAX);
	if (search.best.twice)
		roster_fault(roster, header->line, "there are two columns \"%s\"", search.best.twice);
	if (roster->faults != faults)
		return false;
	warn_of_unknown(roster, &search.best);
	return true;
}

/* LibreQoS's own example has the newer header, and rows without its two more columns. */
bool has_older_order(const struct header *header, const struct csv_row *row)
{
	int lacking = header->fields - row->count;

	return header->at[PARENT_ID] == header->at[PARENT] + 1 &&
	       header->at[ANCHOR_ID] == header->at[PARENT] + 2 &&
	       (lacking == 2 || (lacking == 3 && header->at[SQM]));
}

char *field_of(const struct header *header, const struct csv_row *row, enum column column)
{
	int at = header->at[column];

	if (at > header->at[PARENT] && has_older_order(header, row))
		at = column == PARENT_ID || column == ANCHOR_ID ? 0 : at - 2;
	return at > 0 && at <= min_t(int, row->count, CSV_MAX_FIELDS) ? row->field[at - 1] :
									(char *)"";
}
