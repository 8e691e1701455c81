// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "keys.h"
#include "setup/encoding.h"

/*
 * json-c takes most of a kilobyte for an empty object, so a file within its size could still use
 * up a router's memory. This allows 32 values for each node that there is room for.
 */
#define MAX_VALUES	2000000
#define TOO_MANY_VALUES	"it has more than 2,000,000 values"

/* Returns what follows the string, comment or other character at @at. json-c takes both quotes. */
static const char *skip(const char *at)
{
	const char *end;

	if (*at == '"' || *at == '\'') {
		for (end = at + 1; *end && *end != *at; end++)
			end += *end == '\\' && end[1];
		return end + !!*end;
	}
	if (!strncmp(at, "//", 2))
		return strchrnul(at, '\n');
	if (!strncmp(at, "/*", 2)) {
		end = strstr(at + 2, "*/");
		return end ? end + 2 : strchr(at, '\0');
	}
	return at + 1;
}

/* A key is the last string before a colon. Whether the text is JSON is for json-c to say. */
static const char *write_tagged(FILE *out, const char *json)
{
	const char *at, *string = NULL, *written = json;
	unsigned int line = 1, values = 0, keys = 0;

	for (at = json; *at; at = skip(at)) {
		if (*at == '"' || *at == '\'')
			string = at + 1;
		if (strchr("{[,", *at) && ++values > MAX_VALUES)
			return TOO_MANY_VALUES;
		if (*at != ':' || !string)
			continue;
		fwrite(written, 1, string - written, out);
		for (; written < string; written++)
			line += *written == '\n';
		if (fprintf(out, "%u.%u:", line, keys++) < 0)
			return NO_MEMORY_TO_READ;
		string = NULL;
	}
	return fputs(written, out) < 0 || ferror(out) ? NO_MEMORY_TO_READ : NULL;
}

char *tag_keys(const char *json, const char **error)
{
	char *tagged = NULL;
	size_t size;
	FILE *out = open_memstream(&tagged, &size);

	*error = out ? write_tagged(out, json) : NULL;
	if (!out || fclose(out) || !tagged)
		*error = NO_MEMORY_TO_READ;
	if (!*error)
		return tagged;
	free(tagged);
	return NULL;
}

const char *untag_key(const char *key, unsigned int *line)
{
	const char *colon = strchr(key, ':');

	if (line)
		*line = strtoul(key, NULL, 10);
	return colon ? colon + 1 : key;
}
