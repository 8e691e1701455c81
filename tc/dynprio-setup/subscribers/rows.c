// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "library.h"
#include "roster.h"
#include "rows.h"

#if __has_include("csv.h")
#include <csv.h>

static struct {
	LIBRARY_MEMBER(csv_init);
	LIBRARY_MEMBER(csv_parse);
	LIBRARY_MEMBER(csv_free);
	LIBRARY_MEMBER(csv_set_delim);
	LIBRARY_MEMBER(csv_set_space_func);
} lib;

struct splitter {
	struct csv_row row;
	bool in_row, has_text, stopped;
	csv_row_fn *each;
	void *context;
};

static bool load_library(void)
{
	void *handle = dlopen("libcsv.so.3", RTLD_NOW);
	bool loaded;

	loaded = handle &&
		 LIBRARY_LOAD(handle, csv_init) &&
		 LIBRARY_LOAD(handle, csv_parse) &&
		 LIBRARY_LOAD(handle, csv_free) &&
		 LIBRARY_LOAD(handle, csv_set_delim) &&
		 LIBRARY_LOAD(handle, csv_set_space_func);
	return loaded;
}

static void end_field(void *data, size_t len, void *context)
{
	struct splitter *splitter = context;
	struct csv_row *row = &splitter->row;
	const char *text = len ? data : "";

	for (; len && strchr(" \t\n", *text); len--)
		text++;
	while (len && strchr(" \t\n", text[len - 1]))
		len--;
	splitter->has_text |= len;
	if (row->count < CSV_MAX_FIELDS)
		row->field[row->count] = must_allocate(strndup(text, len));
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

	if (splitter->has_text)
		splitter->stopped = !splitter->each(&splitter->row, splitter->context);
	free_fields(&splitter->row);
	splitter->in_row = false;
	splitter->has_text = false;
}

/* libcsv's own would take a tab that separates fields for padding. */
static int is_space(unsigned char c)
{
	return c == ' ';
}

/* It is fed a line at a time, to count them, and as a comment may hold a lone quote. */
const char *csv_rows(const char *text, char delimiter, csv_row_fn *each, void *context,
		     unsigned int *line)
{
	struct splitter splitter = { .each = each, .context = context };
	struct csv_parser parser;
	size_t len;

	*line = 0;
	if (!load_library() || lib.csv_init(&parser, CSV_REPALL_NL))
		return "reading it needs the library libcsv (Debian: libcsv3)";
	lib.csv_set_delim(&parser, delimiter);
	lib.csv_set_space_func(&parser, is_space);

	for (; *text && !splitter.stopped; text += len + !!text[len]) {
		len = strcspn(text, "\n");
		++*line;
		if (!splitter.in_row && text[strspn(text, " ")] == '#')
			continue;
		if (!splitter.in_row)
			splitter.row.line = *line;
		splitter.in_row = true;
		if (lib.csv_parse(&parser, text, len, end_field, end_row, &splitter) != len ||
		    lib.csv_parse(&parser, "\n", 1, end_field, end_row, &splitter) != 1)
			must_allocate(NULL);
	}
	lib.csv_free(&parser);
	free_fields(&splitter.row);
	*line = splitter.row.line;
	return splitter.in_row ? "a quote is opened here and never closed" : NULL;
}

#else

const char *csv_rows(const char *text, char delimiter, csv_row_fn *each, void *context,
		     unsigned int *line)
{
	*line = 0;
	return "this program was built without libcsv (Debian: libcsv-dev)";
}

#endif
