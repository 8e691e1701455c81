// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/options.h"
#include "encoding.h"
#include "roster.h"

/* A file of another kind would have one on every line. */
#define MAX_FAULTS	1000

/* An element of either tree. */
struct mention {
	const char *key;
	bool is_node;
	struct tc_dynprio_prefix prefix;
	int index;
	unsigned int line;
};

void *must_allocate(void *memory)
{
	if (!memory)
		errx(EXIT_FAILURE, "out of memory");
	return memory;
}

void roster_fault(struct roster *roster, unsigned int line, const char *format, ...)
{
	va_list args;

	if (++roster->faults > MAX_FAULTS) {
		if (roster->faults == MAX_FAULTS + 1)
			fprintf(stderr, "%s: further faults are not shown\n", roster->path);
		return;
	}
	fprintf(stderr, line ? "%s:%u: " : "%s: ", roster->path, line);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
}

static int by_key(const void *a, const void *b)
{
	const struct mention *x = a, *y = b;

	return x->is_node - y->is_node ?: strcmp(x->key, y->key);
}

static int by_address(const void *a, const void *b)
{
	const struct mention *x = a, *y = b;

	return memcmp(&x->prefix, &y->prefix, sizeof(x->prefix));
}

static void remember(void **tree, struct mention mention,
		     int (*compare)(const void *, const void *))
{
	struct mention *copy = must_allocate(malloc(sizeof(*copy)));

	*copy = mention;
	must_allocate(tsearch(copy, tree, compare));
}

/* Returns its index, or -1. */
int roster_find(const struct roster *roster, const char *key, bool is_node)
{
	struct mention **found = tfind(&(struct mention){ .key = key, .is_node = is_node },
				       &roster->by_key, by_key);

	return found ? (*found)->index : -1;
}

/* The room of an array doubles whenever its count is a power of two. */
static void *make_room(void *array, u32 count, size_t size)
{
	return count & (count - 1) ? array :
				     must_allocate(reallocarray(array, 2 * count ?: 1, size));
}

/* Returns its index, or -1 if there are too many. A long @name is cut, between two characters. */
int roster_add(struct roster *roster, const char *key, const char *name, bool is_node, int parent)
{
	size_t len = strnlen(name, DYNPRIO_NAME_SIZE - 1);
	struct roster_group *group;

	if (roster->count == ROSTER_MAX_GROUPS)
		return -1;
	roster->group = make_room(roster->group, roster->count, sizeof(*group));
	group = &roster->group[roster->count];
	*group = (struct roster_group){
		.key = must_allocate(strdup(key)), .is_node = is_node, .parent = parent,
		.depth = 1 + (parent < 0 ? 0 : roster->group[parent].depth),
	};
	while (len && (name[len] & 0xc0) == 0x80)
		len--;
	memcpy(group->name, name, len);
	remember(&roster->by_key,
		 (struct mention){ .key = group->key, .is_node = is_node, .index = roster->count },
		 by_key);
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
	struct mention **found = tfind(&mention, &roster->by_address, by_address);
	struct roster_group *group = &roster->group[index];

	if (found) {
		*line = (*found)->line;
		return (*found)->index;
	}
	remember(&roster->by_address, mention, by_address);
	group->prefix = make_room(group->prefix, group->prefixes, sizeof(*prefix));
	group->prefix[group->prefixes++] = *prefix;
	return index;
}

bool roster_has_address(const struct roster *roster, const struct tc_dynprio_prefix *prefix)
{
	return tfind(&(struct mention){ .prefix = *prefix }, &roster->by_address, by_address);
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

static void read_file(struct roster *roster, const char *path,
		      void (*reader)(struct roster *roster, const char *text))
{
	const char *error;
	char *text = path ? load_utf8(path, &error) : NULL;

	roster->path = path;
	if (text)
		reader(roster, text);
	else if (path)
		roster_fault(roster, 0, "%s", error);
	free(text);
}

bool roster_read(struct roster *roster, const char *subscribers_path, const char *network_path)
{
	read_file(roster, network_path, read_network);
	read_file(roster, subscribers_path, read_subscribers);
	return !roster->faults;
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
	*roster = (struct roster){};
}
