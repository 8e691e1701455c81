// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/config/options.h"
#include "roster.h"

/* Of faults, and of warnings. A file of another kind would have one on every line. */
#define MAX_MESSAGES	1000

/* An element of either tree. */
struct mention {
	const char *name;
	enum roster_name kind;
	struct tc_dynprio_prefix prefix;
	bool has_rival;		/* a later subscriber lists the prefix too */
	int index;
	unsigned int line;
};

void *must_allocate(void *memory)
{
	if (!memory)
		errx(EXIT_FAILURE, "out of memory");
	return memory;
}

__attribute__((format(printf, 4, 0)))
static void report(struct roster *roster, bool is_fault, unsigned int line, const char *format,
		   va_list args)
{
	unsigned int count = is_fault ? ++roster->faults : ++roster->warnings;

	if (count == MAX_MESSAGES + 1)
		fprintf(stderr, "%s: further %s are not shown\n", roster->path,
			is_fault ? "faults" : "warnings");
	if (count > MAX_MESSAGES)
		return;
	fprintf(stderr, line ? "%s:%u: " : "%s: ", roster->path, line);
	if (!is_fault)
		fputs("warning: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
}

void roster_fault(struct roster *roster, unsigned int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(roster, true, line, format, args);
	va_end(args);
}

void roster_warn(struct roster *roster, unsigned int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(roster, false, line, format, args);
	va_end(args);
}

static int by_name(const void *a, const void *b)
{
	const struct mention *x = a, *y = b;

	return (int)x->kind - (int)y->kind ?: strcmp(x->name, y->name);
}

static int by_address(const void *a, const void *b)
{
	const struct mention *x = a, *y = b;

	return memcmp(&x->prefix, &y->prefix, sizeof(x->prefix));
}

/* The tree gets a copy of @mention, with its name behind it. */
static void remember(void **tree, struct mention mention,
		     int (*compare)(const void *, const void *))
{
	const char *name = mention.name ?: "";
	struct mention *copy = must_allocate(malloc(sizeof(*copy) + strlen(name) + 1));

	*copy = mention;
	copy->name = strcpy((char *)(copy + 1), name);
	must_allocate(tsearch(copy, tree, compare));
}

static struct mention *find_name(const struct roster *roster, const char *name,
				 enum roster_name kind)
{
	struct mention **found = tfind(&(struct mention){ .name = name, .kind = kind },
				       &roster->by_key, by_name);

	return found ? *found : NULL;
}

static struct mention *find_address(const struct roster *roster,
				    const struct tc_dynprio_prefix *prefix)
{
	struct mention **found = tfind(&(struct mention){ .prefix = *prefix }, &roster->by_address,
				       by_address);

	return found ? *found : NULL;
}

/* Returns its index, or -1. */
int roster_find(const struct roster *roster, const char *name, enum roster_name kind)
{
	const struct mention *found = find_name(roster, name, kind);

	return found ? found->index : -1;
}

/* Gives a group a name. Returns false if another has it too: then it finds neither. */
bool roster_call(struct roster *roster, int index, const char *name, enum roster_name kind)
{
	struct mention *found = find_name(roster, name, kind);

	if (!found)
		remember(&roster->by_key,
			 (struct mention){ .name = name, .kind = kind, .index = index }, by_name);
	else if (found->index != index)
		found->index = -1;
	return !found || found->index == index;
}

/* The room of an array doubles whenever its count is a power of two. */
static void *make_room(void *array, u32 count, size_t size)
{
	return count & (count - 1) ? array :
				     must_allocate(reallocarray(array, 2 * count ?: 1, size));
}

/*
 * Returns its index, or -1 if there are too many. A long @name is cut, between two characters.
 * If @parent is at the greatest depth, the group goes beside it.
 */
int roster_add(struct roster *roster, const char *key, const char *name, bool is_node, int parent)
{
	size_t len = strnlen(name, DYNPRIO_NAME_SIZE - 1);
	struct roster_group *group;

	if (roster->count == ROSTER_MAX_GROUPS)
		return -1;
	if (parent >= 0 && roster->group[parent].depth == DYNPRIO_MAX_DEPTH)
		parent = roster->group[parent].parent;
	roster->group = make_room(roster->group, roster->count, sizeof(*group));
	group = &roster->group[roster->count];
	*group = (struct roster_group){
		.key = must_allocate(strdup(key)), .is_node = is_node, .parent = parent,
		.depth = 1 + (parent < 0 ? 0 : roster->group[parent].depth),
	};
	while (len && (name[len] & 0xc0) == 0x80)
		len--;
	memcpy(group->name, name, len);
	roster_call(roster, roster->count, key, is_node ? NODE_KEY : CIRCUIT_KEY);
	roster->nodes += is_node;
	return roster->count++;
}

/*
 * Gives a subscriber a prefix that is named on @line. Returns the one that has it now, and sets
 * @line to where that got it.
 */
int roster_claim(struct roster *roster, int index, const struct tc_dynprio_prefix *prefix,
		 unsigned int *line)
{
	struct mention mention = { .prefix = *prefix, .index = index, .line = *line };
	struct mention *found = find_address(roster, prefix);
	struct roster_group *group = &roster->group[index];

	if (found) {
		found->has_rival |= found->index != index;
		*line = found->line;
		return found->index;
	}
	remember(&roster->by_address, mention, by_address);
	group->prefix = make_room(group->prefix, group->prefixes, sizeof(*prefix));
	group->prefix[group->prefixes++] = *prefix;
	return index;
}

bool roster_has_address(const struct roster *roster, const struct tc_dynprio_prefix *prefix)
{
	return find_address(roster, prefix);
}

/* If several subscribers list @prefix, returns the first, which has it here; or else -1. */
int roster_first_of_rivals(const struct roster *roster, const struct tc_dynprio_prefix *prefix)
{
	const struct mention *found = find_address(roster, prefix);

	return found && found->has_rival ? found->index : -1;
}

/* Returns false if it is no rate that a group can have. 0 is one. */
bool roster_rate(double mbit, u64 *rate)
{
	double bytes = mbit * 125000 + 0.5;

	if (!(mbit >= 0 && bytes <= DYNPRIO_MAX_RATE + 1))
		return false;
	*rate = bytes;
	return !mbit || *rate >= DYNPRIO_MIN_RATE;
}

void roster_free(struct roster *roster)
{
	tdestroy(roster->by_key, free);
	tdestroy(roster->by_address, free);
	while (roster->count--) {
		free(roster->group[roster->count].key);
		free(roster->group[roster->count].prefix);
	}
	free(roster->group);
	free(roster->path);
	*roster = (struct roster){};
}
