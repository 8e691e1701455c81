// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "garbled.h"

bool lacks_fields(const struct header *header, const struct csv_row *row)
{
	return row->count < header->fields && !has_older_order(header, row);
}

bool has_extra_fields(const struct header *header, const struct csv_row *row)
{
	int i;

	for (i = header->fields; i < row->count && i < CSV_MAX_FIELDS; i++)
		if (*row->field[i])
			return true;
	return false;
}

/* Digits with at most one decimal mark, so not an address. Quotes and spaces do not count. */
static bool is_number(const char *text, size_t len)
{
	int digits = 0, marks = 0;

	for (; len; len--, text++) {
		if (isdigit((unsigned char)*text))
			digits++;
		else if (*text == '.' || *text == ',')
			marks++;
		else if (*text != '"' && *text != ' ')
			return false;
	}
	return digits && marks <= 1;
}

/*
 * Whether a field of several lines holds what was meant as a row: about as many separators as the
 * header, and two rates between them. A note or a list of addresses has less than that.
 */
static bool holds_a_row(const struct header *header, const char *text)
{
	const char separators[] = { header->delimiter, '\n', '\0' };
	int delimiters = 0, numbers = 0;
	size_t len;

	if (!strchr(text, '\n'))
		return false;
	for (; *text; text += len + !!text[len]) {
		len = strcspn(text, separators);
		delimiters += text[len] == header->delimiter;
		numbers += is_number(text, len);
	}
	/* A row may lack the two IDs of its parent, and the last column. */
	return numbers >= 2 && delimiters >= max_t(int, header->fields - 4, 3);
}

bool has_swallowed_rows(const struct header *header, const struct csv_row *row)
{
	int i;

	if (row->last_line == row->line)
		return false;
	for (i = 0; i < row->count && i < CSV_MAX_FIELDS; i++)
		if (holds_a_row(header, row->field[i]))
			return true;
	return has_extra_fields(header, row);
}
