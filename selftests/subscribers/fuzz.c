// SPDX-License-Identifier: GPL-2.0
/*
 * fuzz-subscribers ROUNDS SEED CSV JSON SCRATCH
 *
 * Reads damaged copies of the two files. With faults or without, what `apply` would send must be
 * a set of plans that the module would take. It prints how many had no fault.
 */
#include <err.h>
#include <stdio.h>

#include "../common/seeded.h"
#include "setup/groups/roster.h"

#define ROOM	65536

static const char *const tokens[] = {
	"\"", ",", ";", "\n", "\r", "\t", "#", "{", "}", "[", ":", "\\", "/", "/129", "-1", "1e999",
	"0", "0,5", "NaN", "null", "\xff\xfe", "\xfe\xff", "\xef\xbb\xbf", "\xc3", "\x81", "\033",
	"\"children\":{\"north\":{}},", "\\u0000", "99999999999999999999999999999999999",
	"'", "/*", "*/", "//", "\"virtual\":true,", "\"id\":\"north\",", "\"north\":[{}],", "1.2E+15",
};

/* Inserts a token or a piece of the text, deletes a piece, or replaces a byte. */
static size_t damage(char *text, size_t len)
{
	size_t at = below(len + 1), from = below(len + 1), count = below(len - from + 1) % 200;
	char piece[200];

	if (one_in(4)) {
		count %= 8;
		memmove(text + from, text + from + count, len - from - count);
		return len - count;
	}
	if (one_in(4)) {
		text[at] = random32();
		return len;
	}
	memcpy(piece, text + from, count);
	if (!one_in(4))
		count = sprintf(piece, "%s", ANY(tokens));
	memmove(text + at + count, text + at, len - at);
	memcpy(text + at, piece, count);
	return len + count;
}

static void write_damaged(const char *from, const char *to)
{
	FILE *in = fopen(from, "r"), *out = fopen(to, "w");
	static char text[ROOM];
	size_t len;

	if (!in || !out)
		err(EXIT_FAILURE, "%s", in ? to : from);
	len = fread(text, 1, ROOM / 2, in);
	do
		len = damage(text, len);
	while (one_in(2));
	fwrite(text, 1, one_in(20) ? below(len + 1) : len, out);
	fclose(in);
	fclose(out);
}

static bool is_sound(const struct roster *roster, int index)
{
	const struct roster_group *group = &roster->group[index];
	int way;

	/* Such a subscriber is left out. */
	if (group->faulty && !group->is_node && !group->prefixes)
		return roster->faults;
	for (way = 0; way < SUBSCRIBER_WAYS; way++)
		if (group->ceil[way] ? group->rate[way] > group->ceil[way] : !group->is_node)
			return false;
	return group->parent < index && group->depth <= DYNPRIO_MAX_DEPTH &&
	       group->prefixes <= DYNPRIO_MAX_PREFIXES &&
	       (group->parent < 0 || roster->group[group->parent].is_node) &&
	       roster_find(roster, group->key, group->is_node ? NODE_KEY : CIRCUIT_KEY) == index;
}

int main(int argc, char **argv)
{
	u32 round, accepted = 0, i;

	if (argc != 6)
		errx(EXIT_FAILURE, "usage: fuzz-subscribers ROUNDS SEED CSV JSON SCRATCH");
	seed_random(atoi(argv[2]));
	for (round = atoi(argv[1]); round; round--) {
		const char *path[2] = { argv[3], argv[4] };
		struct roster roster = {};

		write_damaged(path[round % 2], argv[5]);
		path[round % 2] = argv[5];
		accepted += roster_read(&roster, path[0], path[1]);
		for (i = 0; i < roster.count; i++)
			if (!is_sound(&roster, i))
				errx(EXIT_FAILURE, "%s gives an unsound plan", argv[5]);
		if (!roster.faults && (roster.lacks_nodes || roster.lacks_rows))
			errx(EXIT_FAILURE, "part of %s is lost without a fault", argv[5]);
		roster_free(&roster);
	}
	printf("%u\n", accepted);
	return 0;
}
