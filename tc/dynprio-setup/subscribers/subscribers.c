// SPDX-License-Identifier: GPL-2.0
/* LibreQoS's ShapedDevices.csv: a row for each device, and one plan for each circuit. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "common/prefix.h"
#include "common/printable.h"
#include "roster.h"
#include "rows.h"

/* A title and notes may stand above the header. */
#define MAX_TITLE_ROWS	50

enum column {
	CIRCUIT_ID, CIRCUIT_NAME, PARENT, PARENT_ID, ANCHOR_ID, IPV4, IPV6,
	DOWNLOAD_MIN, UPLOAD_MIN, DOWNLOAD_MAX, UPLOAD_MAX, SQM, COLUMNS
};

static const char *const headings[COLUMNS] = {
	"Circuit ID", "Circuit Name", "Parent Node", "Parent Node ID", "Anchor Node ID", "IPv4", "IPv6",
	"Download Min Mbps", "Upload Min Mbps", "Download Max Mbps", "Upload Max Mbps", "sqm",
};

struct header {
	unsigned int line;
	int known, fields;
	int at[COLUMNS];	/* each column's place in a row, plus one; or 0 */
	const char *twice;	/* a heading that it has more than once */
	char delimiter;
};

struct reader {
	struct roster *roster;
	struct header header;	/* the likeliest so far */
	char delimiter;		/* that is being tried */
	int rows;
	bool told_of_order;
	const struct csv_row *row;
	int shift;		/* the fields that this row lacks after its parent */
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

static bool try_header(struct csv_row *row, void *context)
{
	struct reader *reader = context;
	struct header header = { .line = row->line, .fields = row->count,
				 .delimiter = reader->delimiter };
	int i, column;

	for (i = 0; i < row->count && i < CSV_MAX_FIELDS; i++) {
		for (column = 0; column < COLUMNS; column++) {
			if (!same_heading(row->field[i], headings[column]))
				continue;
			if (header.at[column])
				header.twice = headings[column];
			header.at[column] = i + 1;
			header.known++;
		}
	}
	if (header.known > reader->header.known)
		reader->header = header;
	return ++reader->rows < MAX_TITLE_ROWS;
}

static void need_column(struct reader *reader, enum column one, enum column other)
{
	if (reader->header.at[one] || reader->header.at[other])
		return;
	roster_fault(reader->roster, reader->header.line,
		     one == other ? "there is no column \"%s\"" : "there is no column \"%s\" or \"%s\"",
		     headings[one], headings[other]);
}

/* The header is the row with most known headings, under whichever delimiter gives most. */
static bool find_header(struct reader *reader, const char *text)
{
	unsigned int faults = reader->roster->faults, line;
	const char *delimiter, *error;

	for (delimiter = ",;\t|"; *delimiter; delimiter++) {
		reader->delimiter = *delimiter;
		reader->rows = 0;
		error = csv_rows(text, *delimiter, try_header, reader, &line);
		if (error && !line) {
			roster_fault(reader->roster, 0, "%s", error);
			return false;
		}
	}
	if (!reader->header.known) {
		roster_fault(reader->roster, 0, "it has no header, such as \"Circuit ID,IPv4,Download Max Mbps,Upload Max Mbps\"");
		return false;
	}
	need_column(reader, CIRCUIT_ID, CIRCUIT_NAME);
	need_column(reader, IPV4, IPV6);
	need_column(reader, DOWNLOAD_MAX, DOWNLOAD_MAX);
	need_column(reader, UPLOAD_MAX, UPLOAD_MAX);
	if (reader->header.twice)
		roster_fault(reader->roster, reader->header.line, "there are two columns \"%s\"",
			     reader->header.twice);
	return reader->roster->faults == faults;
}

/* Empty if the file or the row lacks it. */
static char *field(const struct reader *reader, enum column column)
{
	int at = reader->header.at[column];

	if (at > reader->header.at[PARENT])
		at -= reader->shift;
	return at > 0 && at <= min_t(int, reader->row->count, CSV_MAX_FIELDS) ?
	       reader->row->field[at - 1] : (char *)"";
}

/*
 * A decimal comma is taken too, but not "1,000", which may mean either. So may "1.000" where
 * semicolons separate the fields, as they do in the countries that write it.
 */
static const char *read_mbit(const char *text, char delimiter, u64 *rate)
{
	size_t whole = strspn(text, "0123456789"), decimals = 0;
	char number[32], *end;
	double mbit;

	if (text[whole] == '.' || text[whole] == ',')
		decimals = 1 + strspn(text + whole + 1, "0123456789");
	if (text[strspn(text, "0123456789.,eE+-")] || strlen(text) >= sizeof(number))
		return "a plain number of Mbit/s";
	if ((text[whole] == ',' || delimiter == ';') && decimals == 4 && whole && *text != '0')
		return "written without a separator before three digits, which may mean thousands";
	strcpy(number, text);
	if (decimals)
		number[whole] = '.';
	mbit = strtod(number, &end);
	if (*end)
		return "a plain number of Mbit/s";
	return roster_rate(mbit, rate) ? NULL : "from 0.008 to 400000";
}

static bool read_rate(struct reader *reader, enum column column, u64 *rate)
{
	const char *text = field(reader, column);
	const char *wanted = read_mbit(text, reader->header.delimiter, rate);

	if (!wanted && !*rate && column >= DOWNLOAD_MAX)
		wanted = "from 0.008 to 400000";
	if (wanted)
		roster_fault(reader->roster, reader->row->line, "\"%s\" must be %s, not \"%.40s\"",
			     headings[column], wanted, printable(text).s);
	return !wanted;
}

static void read_plan(struct reader *reader, struct roster_group *group)
{
	int way;

	for (way = 0; way < SUBSCRIBER_WAYS; way++) {
		bool sound = read_rate(reader, DOWNLOAD_MIN + way, &group->rate[way]);

		if (read_rate(reader, DOWNLOAD_MAX + way, &group->ceil[way]) && sound &&
		    group->rate[way] > group->ceil[way])
			roster_fault(reader->roster, reader->row->line, "\"%s\" is above \"%s\"",
				     headings[DOWNLOAD_MIN + way], headings[DOWNLOAD_MAX + way]);
	}
}

/* As in LibreQoS, a flat network has no use for a parent's name. */
static int read_parent(struct reader *reader)
{
	const char *name = field(reader, PARENT);
	struct roster *roster = reader->roster;
	int parent;

	if (!*name || !roster->nodes)
		return -1;
	parent = roster_find(roster, name, true);
	if (parent < 0 && strcasecmp(name, "none"))
		roster_fault(roster, reader->row->line, "the network has no node \"%.60s\"",
			     printable(name).s);
	if (parent >= 0 && roster->group[parent].depth == DYNPRIO_MAX_DEPTH)
		roster_fault(roster, reader->row->line, "inside \"%.60s\" it would be nested more than %d deep",
			     printable(name).s, DYNPRIO_MAX_DEPTH);
	return parent;
}

/* An address with a prefix length, as on an interface, stands for that prefix. */
static void read_address(struct reader *reader, int index, const char *text)
{
	unsigned int line = reader->row->line, first_line = line;
	struct roster *roster = reader->roster;
	struct tc_dynprio_prefix prefix;
	u16 len;
	int owner;

	if (!dynprio_read_prefix(text, prefix.address, &len)) {
		roster_fault(roster, line, "\"%.60s\" is no address or prefix", printable(text).s);
		return;
	}
	dynprio_trim_prefix(prefix.address, len);
	prefix.prefix_len = len;
	owner = roster_claim(roster, index, &prefix, &first_line);
	if (owner != index)
		roster_fault(roster, line, "%s already belongs to \"%.60s\", on line %u",
			     dynprio_prefix_text(prefix.address, len).s,
			     printable(roster->group[owner].key).s, first_line);
	else if (first_line == line && roster->group[index].prefixes == DYNPRIO_MAX_PREFIXES + 1)
		roster_fault(roster, line, "a circuit has room for %d addresses", DYNPRIO_MAX_PREFIXES);
}

static void read_addresses(struct reader *reader, int index)
{
	enum column column;
	char *text, *rest;

	for (column = IPV4; column <= IPV6; column++)
		for (rest = field(reader, column); *rest && (text = strtok_r(rest, ",; \t\n", &rest));) {
			read_address(reader, index, text);
			if (!rest)
				break;
		}
}

/* LibreQoS's own example has the newer header, and rows without its two more columns. */
static bool has_older_order(const struct reader *reader)
{
	const struct header *header = &reader->header;
	int lacking = header->fields - reader->row->count;

	return header->at[PARENT_ID] == header->at[PARENT] + 1 &&
	       header->at[ANCHOR_ID] == header->at[PARENT] + 2 &&
	       (lacking == 2 || (lacking == 3 && header->at[SQM]));
}

/* A comma that was not quoted moves all that follows it. */
static bool has_extra_fields(const struct reader *reader)
{
	int i;

	for (i = reader->header.fields; i < reader->row->count && i < CSV_MAX_FIELDS; i++)
		if (*reader->row->field[i])
			return true;
	return false;
}

static bool read_row(struct csv_row *row, void *context)
{
	struct reader *reader = context;
	struct roster *roster = reader->roster;
	const char *key, *name;
	int index;

	if (row->line <= reader->header.line)
		return true;
	reader->row = row;
	reader->shift = has_older_order(reader) ? 2 : 0;
	if (reader->shift && !reader->told_of_order)
		fprintf(stderr, "%s:%u: warning: rows without \"%s\" and \"%s\" are read in the older order of columns\n",
			roster->path, row->line, headings[PARENT_ID], headings[ANCHOR_ID]);
	reader->told_of_order |= reader->shift;

	name = field(reader, CIRCUIT_NAME);
	key = *field(reader, CIRCUIT_ID) ? field(reader, CIRCUIT_ID) : name;
	if (has_extra_fields(reader) || !*key) {
		roster_fault(roster, row->line, *key ? "it has more fields than the header: put quotes around any that holds the separator" :
			     "it has neither a circuit's ID nor its name");
		return true;
	}
	index = roster_find(roster, key, false);
	if (index < 0) {
		index = roster_add(roster, key, *name ? name : key, false, read_parent(reader));
		if (index < 0) {
			roster_fault(roster, row->line, "more than %d circuits and nodes", ROSTER_MAX_GROUPS);
			return false;
		}
		roster->group[index].line = row->line;
		read_plan(reader, &roster->group[index]);
	}
	read_addresses(reader, index);
	return true;
}

void read_subscribers(struct roster *roster, const char *text)
{
	struct reader reader = { .roster = roster };
	const char *error;
	unsigned int line;
	u32 i;

	if (!find_header(&reader, text))
		return;
	error = csv_rows(text, reader.header.delimiter, read_row, &reader, &line);
	if (error)
		roster_fault(roster, line, "%s", error);
	if (!roster->faults && roster->count == roster->nodes)
		fprintf(stderr, "%s: warning: it lists no subscriber\n", roster->path);
	for (i = roster->nodes; !roster->faults && i < roster->count; i++)
		if (!roster->group[i].prefixes)
			fprintf(stderr,
				"%s:%u: warning: \"%.60s\" has no address, so its plan applies to nothing\n",
				roster->path, roster->group[i].line,
				printable(roster->group[i].key).s);
}
