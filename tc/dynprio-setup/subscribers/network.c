// SPDX-License-Identifier: GPL-2.0
/* LibreQoS's network.json: objects by node name, each with two bandwidths and perhaps children. */
#include <stdlib.h>

#include "common/printable.h"
#include "library.h"
#include "roster.h"

#if __has_include("json-c/json.h")
#include <json-c/json.h>

/* Each level is two objects deep. Far more than fit are parsed, for the better message. */
#define MAX_JSON_DEPTH	128

static struct {
	LIBRARY_MEMBER(json_tokener_new_ex);
	LIBRARY_MEMBER(json_tokener_parse_ex);
	LIBRARY_MEMBER(json_tokener_get_error);
	LIBRARY_MEMBER(json_tokener_error_desc);
	LIBRARY_MEMBER(json_tokener_get_parse_end);
	LIBRARY_MEMBER(json_tokener_free);
	LIBRARY_MEMBER(json_object_put);
	LIBRARY_MEMBER(json_object_is_type);
	LIBRARY_MEMBER(json_object_get_double);
	LIBRARY_MEMBER(json_object_object_get_ex);
	LIBRARY_MEMBER(json_object_get_object);
} lib;

static const char *const bandwidth_keys[SUBSCRIBER_WAYS] = {
	"downloadBandwidthMbps", "uploadBandwidthMbps",
};

/* json-c keeps no positions, but nodes come in the file's order, so a search finds each. */
struct reader {
	struct roster *roster;
	const char *at;
	unsigned int line;
};

static bool load_library(void)
{
	void *handle = dlopen("libjson-c.so.5", RTLD_NOW);
	bool loaded;

	loaded = handle &&
		 LIBRARY_LOAD(handle, json_tokener_new_ex) &&
		 LIBRARY_LOAD(handle, json_tokener_parse_ex) &&
		 LIBRARY_LOAD(handle, json_tokener_get_error) &&
		 LIBRARY_LOAD(handle, json_tokener_error_desc) &&
		 LIBRARY_LOAD(handle, json_tokener_get_parse_end) &&
		 LIBRARY_LOAD(handle, json_tokener_free) &&
		 LIBRARY_LOAD(handle, json_object_put) &&
		 LIBRARY_LOAD(handle, json_object_is_type) &&
		 LIBRARY_LOAD(handle, json_object_get_double) &&
		 LIBRARY_LOAD(handle, json_object_object_get_ex) &&
		 LIBRARY_LOAD(handle, json_object_get_object);
	return loaded;
}

static void move_to(struct reader *reader, const char *to)
{
	for (; reader->at < to; reader->at++)
		reader->line += *reader->at == '\n';
}

/* A name with an escape in it is not found, and gets the line of the node before it. */
static void find_key(struct reader *reader, const char *name)
{
	size_t len = strlen(name);
	const char *at;

	for (at = reader->at; len && (at = strstr(at + 1, name));) {
		const char *after = at + len + 1;

		if (at[-1] == '"' && at[len] == '"' && after[strspn(after, " \t\n")] == ':') {
			move_to(reader, at);
			return;
		}
	}
}

static void read_bandwidths(struct reader *reader, struct json_object *node, int index)
{
	struct roster_group *group = &reader->roster->group[index];
	struct json_object *value;
	int way;

	for (way = 0; way < SUBSCRIBER_WAYS; way++)
		if (!lib.json_object_object_get_ex(node, bandwidth_keys[way], &value) ||
		    !(lib.json_object_is_type(value, json_type_int) ||
		      lib.json_object_is_type(value, json_type_double)) ||
		    !roster_rate(lib.json_object_get_double(value), &group->ceil[way]) ||
		    !group->ceil[way])
			roster_fault(reader->roster, reader->line,
				     "\"%.60s\" needs \"%s\", a number from 0.008 to 400000",
				     printable(group->key).s, bandwidth_keys[way]);
}

static bool is_inside(const struct roster *roster, int index, int ancestor)
{
	while (index > ancestor)
		index = roster->group[index].parent;
	return index == ancestor;
}

static void read_nodes(struct reader *reader, struct json_object *nodes, int parent);

static void read_node(struct reader *reader, const char *name, struct json_object *node, int parent)
{
	struct roster *roster = reader->roster;
	int earlier = roster_find(roster, name, true), index;
	struct printable text = printable(name);
	struct json_object *children;

	find_key(reader, name);
	if (earlier >= 0 && is_inside(roster, parent, earlier)) {
		roster_fault(roster, reader->line, "a loop: \"%.60s\" is inside itself", text.s);
		return;
	}
	if (earlier >= 0) {
		roster_fault(roster, reader->line, "\"%.60s\" is already a node, on line %u", text.s,
			     roster->group[earlier].line);
		return;
	}
	index = roster_add(roster, name, name, true, parent);
	if (index < 0) {
		roster_fault(roster, reader->line, "more than %d nodes", ROSTER_MAX_GROUPS);
		return;
	}
	roster->group[index].line = reader->line;
	if (roster->group[index].depth == DYNPRIO_MAX_DEPTH + 1)
		roster_fault(roster, reader->line, "\"%.60s\" is nested more than %d deep", text.s,
			     DYNPRIO_MAX_DEPTH);
	read_bandwidths(reader, node, index);
	if (lib.json_object_object_get_ex(node, "children", &children) && children)
		read_nodes(reader, children, index);
}

static void read_nodes(struct reader *reader, struct json_object *nodes, int parent)
{
	const struct lh_entry *entry;

	if (!lib.json_object_is_type(nodes, json_type_object)) {
		roster_fault(reader->roster, reader->line, "%s must be an object of nodes, by their names",
			     parent < 0 ? "the file" : "\"children\"");
		return;
	}
	/* Other keys, such as a comment, hold no object. */
	for (entry = lib.json_object_get_object(nodes)->head; entry; entry = entry->next)
		if (reader->roster->count < ROSTER_MAX_GROUPS || !reader->roster->faults)
			if (lib.json_object_is_type(entry->v, json_type_object))
				read_node(reader, entry->k, (struct json_object *)entry->v, parent);
}

void read_network(struct roster *roster, const char *text)
{
	struct reader reader = { roster, text, 1 };
	enum json_tokener_error error;
	struct json_tokener *tokener;
	struct json_object *nodes;
	const char *end;

	if (!load_library()) {
		roster_fault(roster, 0, "reading it needs the library json-c (Debian: libjson-c5)");
		return;
	}
	tokener = must_allocate(lib.json_tokener_new_ex(MAX_JSON_DEPTH));
	nodes = lib.json_tokener_parse_ex(tokener, text, strlen(text) + 1);
	error = lib.json_tokener_get_error(tokener);
	end = text + min_t(size_t, lib.json_tokener_get_parse_end(tokener), strlen(text));
	if (error == json_tokener_success && !end[strspn(end, " \t\n")]) {
		read_nodes(&reader, nodes, -1);
	} else {
		move_to(&reader, end);
		roster_fault(roster, reader.line, "not JSON: %s",
			     error ? lib.json_tokener_error_desc(error) : "there is more after its end");
	}
	lib.json_object_put(nodes);
	lib.json_tokener_free(tokener);
}

#else

void read_network(struct roster *roster, const char *text)
{
	roster_fault(roster, 0, "this program was built without json-c (Debian: libjson-c-dev)");
}

#endif
