// SPDX-License-Identifier: GPL-2.0
#include <csv.h>
#include <stdlib.h>

#include "rows.h"
#include "setup/encoding.h"
#include "setup/groups/roster.h"

struct splitter {
	struct csv_parser parser;
	struct csv_row row;
	bool has_text;
};

static void end_field(void *data, size_t len, void *context)
{
	struct splitter *splitter = context;
	struct csv_row *row = &splitter->row;

	if (row->count < CSV_MAX_FIELDS) {
		row->field[row->count] = trimmed_copy(len ? data : "", len);
		splitter->has_text |= *row->field[row->count];
	}
	row->count++;
}

static void free_fields(struct csv_row *row)
{
	for (row->count = min_t(int, row->count, CSV_MAX_FIELDS); row->count;)
		free(row->field[--row->count]);
}

static void end_row(int terminator, void *context)
{
	struct splitter *splitter = context;

	splitter->row.has_open_quote = false;
}

/* libcsv's own would take a tab that separates fields for padding. */
static int is_space(unsigned char c)
{
	return c == ' ';
}

static void feed(struct splitter *splitter, const char *text, size_t len)
{
	if (csv_parse(&splitter->parser, text, len, end_field, end_row, splitter) != len)
		must_allocate(NULL);
}

/*
 * Reads the row that starts at @text, on @line, and returns what follows it. libcsv is fed a line
 * at a time, to count them. A comment never goes on in the next line, as it may hold a lone quote.
 */
static const char *split_row(struct splitter *splitter, const char *text, unsigned int line,
			     bool one_line)
{
	struct csv_row *row = &splitter->row;

	splitter->has_text = false;
	row->line = line;
	row->is_comment = text[strspn(text, " ")] == '#';
	row->has_open_quote = true;
	do {
		size_t len = strcspn(text, "\n");

		feed(splitter, text, len);
		feed(splitter, "\n", 1);
		row->last_line = line++;
		row->has_line_end = text[len];
		text += len + row->has_line_end;
	} while (row->has_open_quote && *text && !one_line && !row->is_comment);
	if (row->has_open_quote)
		csv_fini(&splitter->parser, end_field, NULL, splitter);
	return text;
}

void csv_rows(const char *text, char delimiter, csv_row_fn *each, void *context)
{
	enum csv_verdict verdict = CSV_GO_ON;
	unsigned int line = 1, split_until = 0;
	struct splitter splitter = {};
	struct csv_row *row = &splitter.row;

	csv_init(&splitter.parser, CSV_REPALL_NL);
	csv_set_delim(&splitter.parser, delimiter);
	csv_set_space_func(&splitter.parser, is_space);

	/* Lines that were split are not joined again, which keeps the time linear. */
	while (*text && verdict != CSV_STOP) {
		const char *rest = split_row(&splitter, text, line, line < split_until);
		bool joined = row->last_line > line;

		if (joined && row->has_open_quote)
			verdict = CSV_SPLIT;
		else if (splitter.has_text || row->has_open_quote)
			verdict = each(row, context);
		else
			verdict = CSV_GO_ON;
		free_fields(row);
		if (joined && verdict == CSV_SPLIT) {
			split_until = row->last_line;
		} else {
			text = rest;
			line = row->last_line + 1;
		}
	}
	csv_free(&splitter.parser);
}
