// SPDX-License-Identifier: GPL-2.0
/* LibreQoS's network.json: objects by node name, each with two bandwidths and perhaps children. */
#include <errno.h>
#include <json-c/json.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "keys.h"
#include "lib/printable.h"
#include "setup/encoding.h"
#include "setup/groups/roster.h"

/* Each level is two objects deep. Far more than fit are parsed, for the better message. */
#define MAX_JSON_DEPTH	(8 * DYNPRIO_MAX_DEPTH)

#define for_each_member(entry, object) \
	for (entry = json_object_get_object(object)->head; entry; entry = entry->next)

/* The members of a node that count. The bandwidths are in the order of enum subscriber_way. */
enum member { DOWNLOAD, UPLOAD, CHILDREN, ID, NAME, ATTACHMENT, VIRTUAL, TYPE, MEMBERS };

static const char *const member_keys[MEMBERS] = {
	"downloadBandwidthMbps", "uploadBandwidthMbps", "children", "id", "name",
	"active_attachment_name", "virtual", "type",
};

static struct json_object *value_of(const struct lh_entry *entry)
{
	return (struct json_object *)entry->v;
}

/* MEMBERS if it is none of them. */
static enum member member_of(const struct lh_entry *entry)
{
	const char *key = untag_key(entry->k, NULL);
	enum member member = 0;

	while (member < MEMBERS && strcmp(key, member_keys[member]))
		member++;
	return member;
}

/* As a row's field would have it, for the caller to free. An escape may hide a no-break space. */
static char *tidy_name(const char *name)
{
	char *copy = must_allocate(strdup(name)), *trimmed;

	tidy_text(copy);
	trimmed = trimmed_copy(copy, strlen(copy));
	free(copy);
	return trimmed;
}

/* Whether there is a bandwidth anywhere inside @value. */
static bool hides_a_node(struct json_object *value)
{
	const struct lh_entry *entry;
	size_t i;

	if (json_object_is_type(value, json_type_array))
		for (i = 0; i < json_object_array_length(value); i++)
			if (hides_a_node(json_object_array_get_idx(value, i)))
				return true;
	if (json_object_is_type(value, json_type_object))
		for_each_member(entry, value)
			if (member_of(entry) <= UPLOAD || hides_a_node(value_of(entry)))
				return true;
	return false;
}

/* Sets each of @member that @node has. */
static void read_members(struct roster *roster, int index, struct json_object *node,
			 struct json_object *member[MEMBERS])
{
	struct roster_group *group = &roster->group[index];
	const struct lh_entry *entry;

	for_each_member(entry, node) {
		enum member which = member_of(entry);
		unsigned int line;
		const char *key = untag_key(entry->k, &line);

		if (which == MEMBERS) {
			if (hides_a_node(value_of(entry)))
				roster_warn(roster, line, "the nodes in \"%.60s\" are left out, as only \"children\" holds nodes",
					    printable(key).s);
			continue;
		}
		if (member[which] && which <= CHILDREN) {
			roster_fault(roster, line, "\"%.60s\" has \"%s\" twice",
				     printable(group->name).s, key);
			group->faulty = true;
			roster->lacks_nodes |= which == CHILDREN;
		}
		member[which] = value_of(entry);
	}
}

/* Returns false if @value is no rate. Nothing, 0 and less all give 0, as in LibreQoS. */
static bool read_bandwidth(struct json_object *value, u64 *rate)
{
	double mbit = json_object_get_double(value);

	/* json-c reads a number in quotes too, and gives 0 for any other text. */
	if (json_object_is_type(value, json_type_string))
		return mbit > 0 && roster_rate(mbit, rate);
	if (value && !json_object_is_type(value, json_type_int) &&
	    !json_object_is_type(value, json_type_double))
		return false;
	return roster_rate(mbit < 0 ? 0 : mbit, rate);
}

static void read_ceilings(struct roster *roster, int index, struct json_object *member[MEMBERS])
{
	struct roster_group *group = &roster->group[index];
	int way;

	if (json_object_get_boolean(member[VIRTUAL]) ||
	    (json_object_is_type(member[TYPE], json_type_string) &&
	     !strcasecmp(json_object_get_string(member[TYPE]), "virtual")))
		return;

	for (way = 0; way < SUBSCRIBER_WAYS; way++) {
		u64 rate;

		if (!read_bandwidth(member[way], &rate)) {
			roster_fault(roster, group->line,
				     "\"%.60s\" needs \"%s\", a number from 0.008 to 400000",
				     printable(group->name).s, member_keys[way]);
			group->faulty = true;
			continue;
		}
		/* The key may be misspelt. */
		if (!member[way])
			roster_warn(roster, group->line, "\"%.60s\" has no \"%s\", and gets its parent's",
				    printable(group->name).s, member_keys[way]);
		if (!rate && group->parent >= 0)
			rate = roster->group[group->parent].ceil[way];
		group->ceil[way] = rate;
	}
}

static void read_other_names(struct roster *roster, int index, struct json_object *member[MEMBERS])
{
	enum member which;

	for (which = ID; which <= ATTACHMENT; which++) {
		char *name;

		if (!json_object_is_type(member[which], json_type_string) &&
		    !json_object_is_type(member[which], json_type_int))
			continue;
		name = tidy_name(json_object_get_string(member[which]));
		if (which != ID)
			roster_call(roster, index, name, NODE_ALIAS);
		else if (*name && !roster_call(roster, index, name, NODE_ID))
			roster_warn(roster, roster->group[index].line,
				    "an earlier node has the ID \"%.60s\" too, so no row can use it",
				    printable(name).s);
		free(name);
	}
}

static bool is_inside(const struct roster *roster, int index, int ancestor)
{
	while (index > ancestor)
		index = roster->group[index].parent;
	return index == ancestor;
}

/*
 * Returns its index, or -1 if there are too many. The second node of a name is kept for the sake
 * of those inside it, under a key that no name can be, as it starts with a space.
 */
static int add_node(struct roster *roster, const char *name, unsigned int line, int parent)
{
	int earlier = roster_find(roster, name, NODE_KEY), index;
	char spare_key[16];

	if (earlier >= 0) {
		if (is_inside(roster, parent, earlier))
			roster_fault(roster, line, "a loop: \"%.60s\" is inside itself", printable(name).s);
		else
			roster_fault(roster, line, "\"%.60s\" is already a node, on line %u",
				     printable(name).s, roster->group[earlier].line);
		roster->group[earlier].faulty = true;
	}
	snprintf(spare_key, sizeof(spare_key), " %u", roster->count);
	index = roster_add(roster, earlier < 0 ? name : spare_key, name, true, parent);
	if (index < 0) {
		roster_fault(roster, line, "more than %d nodes", ROSTER_MAX_GROUPS);
		roster->lacks_nodes = true;
		return index;
	}
	roster->group[index].line = line;
	if (roster->group[index].parent != parent)
		roster_fault(roster, line, "\"%.60s\" is nested more than %d deep", printable(name).s,
			     DYNPRIO_MAX_DEPTH);
	return index;
}

static bool read_nodes(struct roster *roster, struct json_object *nodes, int parent);

/* Returns false if there is no room for more. */
static bool read_node(struct roster *roster, const struct lh_entry *entry, int parent)
{
	struct json_object *member[MEMBERS] = {};
	unsigned int line;
	char *name = tidy_name(untag_key(entry->k, &line));
	int index = add_node(roster, name, line, parent);

	free(name);
	if (index < 0)
		return false;
	read_members(roster, index, value_of(entry), member);
	read_ceilings(roster, index, member);
	read_other_names(roster, index, member);
	return !member[CHILDREN] || read_nodes(roster, member[CHILDREN], index);
}

/* Text among the nodes is a comment, and so is an array of it. */
static void name_what_is_no_node(struct roster *roster, const struct lh_entry *entry)
{
	struct json_object *value = value_of(entry);
	unsigned int line;
	const char *key = untag_key(entry->k, &line);
	size_t i;

	if (!json_object_is_type(value, json_type_array)) {
		if (!json_object_is_type(value, json_type_string))
			roster_warn(roster, line, "\"%.60s\" is left out, as a node is an object",
				    printable(key).s);
		return;
	}
	for (i = 0; i < json_object_array_length(value); i++) {
		struct json_object *element = json_object_array_get_idx(value, i);

		if (json_object_is_type(element, json_type_object) || hides_a_node(element)) {
			roster_fault(roster, line, "\"%.60s\" is an array, but nodes go in an object, by their names",
				     printable(key).s);
			roster->lacks_nodes = true;
			return;
		}
	}
}

static bool read_nodes(struct roster *roster, struct json_object *nodes, int parent)
{
	const struct lh_entry *entry;

	if (!json_object_is_type(nodes, json_type_object)) {
		roster_fault(roster, parent < 0 ? 1 : roster->group[parent].line,
			     "%s must be an object of nodes, by their names",
			     parent < 0 ? "the file" : "\"children\"");
		roster->lacks_nodes = true;
		return true;
	}
	for_each_member(entry, nodes) {
		if (!json_object_is_type(value_of(entry), json_type_object))
			name_what_is_no_node(roster, entry);
		else if (!read_node(roster, entry, parent))
			return false;
	}
	return true;
}

/* Returns whether @text could be parsed. */
static bool parse(struct roster *roster, const char *text)
{
	struct json_tokener *tokener = must_allocate(json_tokener_new_ex(MAX_JSON_DEPTH));
	enum json_tokener_error error;
	struct json_object *nodes;
	unsigned int line = 1;
	bool starved, parsed;
	const char *end;

	/* Before version 0.17, json-c has no error for a lack of memory. */
	errno = 0;
	nodes = json_tokener_parse_ex(tokener, text, strlen(text) + 1);
	starved = errno == ENOMEM;
	error = json_tokener_get_error(tokener);
	end = text + min_t(size_t, json_tokener_get_parse_end(tokener), strlen(text));
	json_tokener_free(tokener);

	parsed = !starved && error == json_tokener_success && !end[strspn(end, " \t\n")];
	for (; text < end; text++)
		line += *text == '\n';
	if (parsed)
		read_nodes(roster, nodes, -1);
	else if (starved)
		roster_fault(roster, 0, NO_MEMORY_TO_READ);
	else if (error == json_tokener_error_depth)
		roster_fault(roster, line, "it is nested more than %d deep", DYNPRIO_MAX_DEPTH);
	else
		roster_fault(roster, line, "not JSON: %s",
			     error ? json_tokener_error_desc(error) : "there is more after its end");
	json_object_put(nodes);
	return parsed;
}

void read_network(struct roster *roster, const char *text)
{
	const char *error;
	char *tagged = tag_keys(text, &error);

	if (!tagged)
		roster_fault(roster, 0, "%s", error);
	if (!tagged || !parse(roster, tagged))
		roster->lacks_nodes = true;
	free(tagged);
}
