// SPDX-License-Identifier: GPL-2.0
/*
 * LibreQoS's ShapedDevices.csv: a row for each device, and one plan for each circuit.
 *
 * A fault is confined to its row: the row adds no address, and its circuit is marked as faulty.
 * A warning names what is read in a way that the author may not have meant.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "columns.h"
#include "garbled.h"
#include "lib/prefix.h"
#include "lib/printable.h"

#define DIGITS	"0123456789"

struct reader {
	struct roster *roster;
	struct header header;
	const struct csv_row *row;
	bool told_of_order;
};

static char *field(const struct reader *reader, enum column column)
{
	return field_of(&reader->header, reader->row, column);
}

/*
 * A decimal comma is taken too, but not "1,000", which may mean either. So may "1.000" where
 * semicolons separate the fields, as they do in the countries that write it.
 */
static const char *read_mbit(const char *text, char delimiter, u64 *rate)
{
	size_t whole = strspn(text, DIGITS), decimals = 0;
	char number[32], *end;
	double mbit;

	if (text[whole] == '.' || text[whole] == ',')
		decimals = 1 + strspn(text + whole + 1, DIGITS);
	if (text[strspn(text, DIGITS ".,eE+-")] || strlen(text) >= sizeof(number))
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

/* @group gets the whole plan, or none of it. */
static void read_plan(struct reader *reader, struct roster_group *group)
{
	u64 rate[SUBSCRIBER_WAYS], ceil[SUBSCRIBER_WAYS];
	unsigned int faults = reader->roster->faults;
	int way;

	for (way = 0; way < SUBSCRIBER_WAYS; way++) {
		bool sound = read_rate(reader, DOWNLOAD_MIN + way, &rate[way]);

		if (read_rate(reader, DOWNLOAD_MAX + way, &ceil[way]) && sound &&
		    rate[way] > ceil[way])
			roster_fault(reader->roster, reader->row->line, "\"%s\" is above \"%s\"",
				     headings[DOWNLOAD_MIN + way], headings[DOWNLOAD_MAX + way]);
	}
	if (reader->roster->faults != faults)
		return;
	memcpy(group->rate, rate, sizeof(rate));
	memcpy(group->ceil, ceil, sizeof(ceil));
}

/* A circuit's later rows may leave their rates empty. */
static bool gives_other_rate(const struct reader *reader, enum column column, u64 rate)
{
	const char *text = field(reader, column);
	u64 given;

	return *text && (read_mbit(text, reader->header.delimiter, &given) || given != rate);
}

static bool gives_other_plan(const struct reader *reader, const struct roster_group *group)
{
	int way;

	for (way = 0; way < SUBSCRIBER_WAYS; way++)
		if (gives_other_rate(reader, DOWNLOAD_MIN + way, group->rate[way]) ||
		    gives_other_rate(reader, DOWNLOAD_MAX + way, group->ceil[way]))
			return true;
	return false;
}

/* Returns the node that the row names, or -1. The order is LibreQoS's. */
static int find_parent(const struct reader *reader)
{
	static const struct {
		enum column column;
		enum roster_name kind;
	} order[] = {
		{ ANCHOR_ID, NODE_ID }, { BARE_ID, NODE_ID }, { PARENT_ID, NODE_ID },
		{ PARENT, NODE_KEY }, { PARENT, NODE_ALIAS },
	};
	int parent = -1;
	u32 i;

	for (i = 0; parent < 0 && i < ARRAY_SIZE(order); i++)
		if (*field(reader, order[i].column))
			parent = roster_find(reader->roster, field(reader, order[i].column),
					     order[i].kind);
	return parent;
}

/* What the row calls its parent. Empty if it asks for none. */
static const char *parent_text(const struct reader *reader)
{
	const char *name = field(reader, PARENT);

	if (*name && strcasecmp(name, "none"))
		return name;
	return field(reader, *field(reader, ANCHOR_ID) ? ANCHOR_ID : PARENT_ID);
}

/* Returns its index, or -1 if there are too many. */
static int add_circuit(struct reader *reader, const char *key, bool garbled)
{
	const char *name = field(reader, CIRCUIT_NAME), *asked = parent_text(reader);
	unsigned int line = reader->row->line;
	struct roster *roster = reader->roster;
	int parent = find_parent(reader);
	int index = roster_add(roster, key, *name ? name : key, false, parent);

	if (index < 0) {
		roster_fault(roster, line, "more than %d circuits and nodes", ROSTER_MAX_GROUPS);
		roster->lacks_rows = true;
		return index;
	}
	roster->group[index].line = line;
	roster->group[index].orphan = parent < 0 && *asked;
	/* As in LibreQoS, a flat network has no use for a parent's name. */
	if (roster->group[index].orphan && roster->nodes && !garbled)
		roster_fault(roster, line, "the network has no node %s\"%.60s\"",
			     asked == field(reader, PARENT) ? "" : "with the ID ", printable(asked).s);
	if (roster->group[index].parent != parent)
		roster_fault(roster, line, "inside \"%.60s\" it would be nested more than %d deep",
			     printable(roster->group[parent].name).s, DYNPRIO_MAX_DEPTH);
	return index;
}

/* The group's name may have been cut short, by up to a character more than it had to be. */
static bool gives_other_name(const struct reader *reader, const struct roster_group *group)
{
	const char *name = field(reader, CIRCUIT_NAME);

	if (!*name || !strcmp(group->name, group->key))
		return false;
	if (strlen(name) < sizeof(group->name))
		return strcmp(name, group->name);
	return strncmp(name, group->name, strlen(group->name));
}

/* A row that disagrees with its circuit's first may be another customer's, under the same ID. */
static void compare_with_first(struct reader *reader, const struct roster_group *group)
{
	int parent = find_parent(reader);
	const char *what;

	if (group->ceil[TO_SUBSCRIBER] && gives_other_plan(reader, group))
		what = "plan";
	else if (parent >= 0 ? parent != group->parent :
			       *parent_text(reader) && reader->roster->nodes && !group->orphan)
		what = "parent";
	else if (gives_other_name(reader, group))
		what = "name";
	else
		return;
	roster_warn(reader->roster, reader->row->line,
		    "\"%.60s\" has another %s on line %u, which this row shares; another circuit needs its own ID",
		    printable(group->key).s, what, group->line);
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
	if (reader->roster->group[index].prefixes > DYNPRIO_MAX_PREFIXES)
		roster_fault(reader->roster, reader->row->line, "a circuit has room for %d addresses",
			     DYNPRIO_MAX_PREFIXES);
}

/* For a comment, or a line above the header. */
static void warn_if_meant_as_row(struct reader *reader)
{
	enum column column;
	u64 rate;

	for (column = DOWNLOAD_MAX; column <= UPLOAD_MAX; column++)
		if (read_mbit(field(reader, column), reader->header.delimiter, &rate) || !rate)
			return;
	roster_warn(reader->roster, reader->row->line, "%s", reader->row->is_comment ?
		    "this row is left out, as # starts a comment; if that is part of a name, put the name in quotes" :
		    "this row is left out, as it is above the header");
}

/* A spreadsheet saves a long number as 1.23457E+15, and so gives many circuits one ID. */
static bool is_rounded(const char *id)
{
	if (!isdigit((unsigned char)*id++))
		return false;
	if (*id == '.' || *id == ',')
		id += 1 + strspn(id + 1, DIGITS);
	return !strncasecmp(id, "E+", 2) && id[2] && !id[2 + strspn(id + 2, DIGITS)];
}

/* What tells this row's circuit from the others, for the caller to free. It may be empty. */
static char *read_key(struct reader *reader)
{
	const char *id = field(reader, CIRCUIT_ID), *name = field(reader, CIRCUIT_NAME);
	char *key;

	if (!is_rounded(id))
		return must_allocate(strdup(*id ? id : name));
	roster_warn(reader->roster, reader->row->line,
		    "a spreadsheet has rounded the ID %.40s, so %s; save that column as text", id,
		    *name ? "this circuit goes by its name" : "this row is a circuit of its own");
	if (asprintf(&key, "%s %s", id, *name ? name : field(reader, *field(reader, IPV4) ? IPV4 : IPV6)) < 0)
		return must_allocate(NULL);
	return key;
}

/* Returns why the row's fields cannot be trusted to be in their columns, or NULL. */
static const char *find_garbling(const struct reader *reader, const char *key)
{
	if (reader->row->has_open_quote)
		return "a quote is opened here and not closed; put quotes around a whole field, and write \"\" for one inside it";
	if (has_extra_fields(&reader->header, reader->row))
		return "it has more fields than the header: put quotes around any that holds the separator";
	return *key ? NULL : "it has neither a circuit's ID nor its name";
}

/* Returns whether the row is sound. */
static bool read_device(struct reader *reader, int index)
{
	struct roster *roster = reader->roster;
	struct roster_group *group = &roster->group[index];
	unsigned int faults = roster->faults;
	u32 prefixes = group->prefixes;

	if (group->line != reader->row->line)
		compare_with_first(reader, group);
	if (!group->ceil[TO_SUBSCRIBER])
		read_plan(reader, group);
	read_addresses(reader, index);
	if (roster->faults != faults)
		group->prefixes = prefixes;
	return roster->faults == faults;
}

/* Returns false if there is no room for it. */
static bool read_circuit(struct reader *reader, const char *key)
{
	const char *garbling = find_garbling(reader, key);
	const struct csv_row *row = reader->row;
	struct roster *roster = reader->roster;
	int index = roster_find(roster, key, CIRCUIT_KEY);

	if (garbling) {
		roster_fault(roster, row->line, "%s", garbling);
		roster->lacks_rows = true;
	}
	if (!*key)
		return true;
	if (index < 0)
		index = add_circuit(reader, key, garbling);
	if (index < 0)
		return false;

	if (garbling || !read_device(reader, index)) {
		roster->group[index].faulty = true;
		/* A bad row that is short may have been cut, or have lost its ID to a quote. */
		roster->lacks_rows |= !row->has_line_end || lacks_fields(&reader->header, row);
	}
	if (!row->has_line_end) {
		roster->unended_line = row->line;
		roster->unended = index;
	}
	return true;
}

static enum csv_verdict read_row(struct csv_row *row, void *context)
{
	struct reader *reader = context;
	bool fits;
	char *key;

	reader->row = row;
	if (row->is_comment || row->line <= reader->header.line) {
		warn_if_meant_as_row(reader);
		return CSV_GO_ON;
	}
	if (has_swallowed_rows(&reader->header, row))
		return CSV_SPLIT;
	if (!reader->told_of_order && !row->has_open_quote &&
	    has_older_order(&reader->header, row)) {
		roster_warn(reader->roster, row->line,
			    "rows without \"%s\" and \"%s\" are read in the older order of columns",
			    headings[PARENT_ID], headings[ANCHOR_ID]);
		reader->told_of_order = true;
	}
	key = read_key(reader);
	fits = read_circuit(reader, key);
	free(key);
	return fits ? CSV_GO_ON : CSV_STOP;
}

void read_subscribers(struct roster *roster, const char *text)
{
	struct reader reader = { .roster = roster };
	u32 i;

	if (!find_header(roster, text, &reader.header)) {
		roster->lacks_rows = true;
		return;
	}
	csv_rows(text, reader.header.delimiter, read_row, &reader);
	if (!roster->lacks_rows && roster->count == roster->nodes)
		roster_warn(roster, 0, "it lists no subscriber");
	for (i = roster->nodes; i < roster->count; i++)
		if (!roster->group[i].prefixes && !roster->group[i].faulty)
			roster_warn(roster, roster->group[i].line,
				    "\"%.60s\" has no address, so its plan applies to nothing",
				    printable(roster->group[i].key).s);
}
