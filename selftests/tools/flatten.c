// SPDX-License-Identifier: GPL-2.0
/*
 * Reads JSON and prints a line PATH=VALUE for each value, as 0.classes.1.drops=7.
 * Strings keep their quotes, so that a test can tell "7" from 7. Anything that
 * is not strictly JSON is an error. jq would take seconds to start in a guest.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char text[1 << 20], path[1024];
static const char *at = text;

static void require(int condition)
{
	if (condition)
		return;
	fprintf(stderr, "flatten: not JSON at \"%.30s\"\n", at);
	exit(1);
}

static int take(const char *word)
{
	if (strncmp(at, word, strlen(word)))
		return 0;
	at += strlen(word);
	return 1;
}

static void skip_space(void)
{
	at += strspn(at, " \t\r\n");
}

static void skip_digits(void)
{
	require(isdigit(*at));
	at += strspn(at, "0123456789");
}

static void skip_string(void)
{
	require(take("\""));
	while (!take("\"")) {
		if (take("\\"))
			require(*at && strchr("\"\\/bfnrtu", *at));
		require((unsigned char)*at >= ' ');
		at++;
	}
}

static void skip_scalar(void)
{
	if (*at == '"') {
		skip_string();
		return;
	}
	if (take("true") || take("false") || take("null"))
		return;
	take("-");
	if (!take("0"))
		skip_digits();
	if (take("."))
		skip_digits();
	if (take("e") || take("E")) {
		at += *at == '+' || *at == '-';
		skip_digits();
	}
}

static void value(size_t len);

static void members(size_t len, const char *close)
{
	int index = 0;

	skip_space();
	if (take(close)) {
		printf("%.*s=%s%s\n", (int)len - !!len, path, *close == ']' ? "[" : "{", close);
		return;
	}
	do {
		const char *key;
		size_t added;

		skip_space();
		key = at;
		if (*close == '}') {
			skip_string();
			added = snprintf(path + len, sizeof(path) - len, "%.*s.",
					 (int)(at - key - 2), key + 1);
			skip_space();
			require(take(":"));
		} else {
			added = snprintf(path + len, sizeof(path) - len, "%d.", index++);
		}
		require(len + added < sizeof(path));
		value(len + added);
	} while (take(","));
	require(take(close));
}

static void value(size_t len)
{
	const char *start;

	skip_space();
	start = at;
	if (take("{")) {
		members(len, "}");
	} else if (take("[")) {
		members(len, "]");
	} else {
		skip_scalar();
		printf("%.*s=%.*s\n", (int)len - !!len, path, (int)(at - start), start);
	}
	skip_space();
}

int main(void)
{
	require(fread(text, 1, sizeof(text), stdin) < sizeof(text));
	value(0);
	require(!*at);
	return 0;
}
