// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "json.h"
#include "writer.h"

static struct json_writer *start(const char *key)
{
	if (key)
		jsonw_name(get_json_writer(), key);
	return get_json_writer();
}

void json_object(const char *key)
{
	jsonw_start_object(start(key));
}

void json_end_object(void)
{
	jsonw_end_object(get_json_writer());
}

void json_list(const char *key)
{
	jsonw_start_array(start(key));
}

void json_end_list(void)
{
	jsonw_end_array(get_json_writer());
}

void json_literal(const char *key, const char *text)
{
	jsonw_printf(start(key), "%s", text);
}

void json_string(const char *key, const char *value)
{
	char *escaped = calloc(strlen(value) + 1, strlen("\\u0000")), *to = escaped;
	const u8 *c;

	if (!escaped)
		errx(EXIT_FAILURE, "out of memory");
	for (c = (const u8 *)value; *c; c++) {
		if (*c == '"' || *c == '\\')
			*to++ = '\\';
		if (*c < ' ')
			to += sprintf(to, "\\u%04x", *c);
		else
			*to++ = *c;
	}
	jsonw_printf(start(key), "\"%s\"", escaped);
	free(escaped);
}

void json_bool(const char *key, bool value)
{
	json_literal(key, value ? "true" : "false");
}

void json_null(const char *key)
{
	json_literal(key, "null");
}

void json_uint(const char *key, u64 value)
{
	jsonw_printf(start(key), "%llu", (unsigned long long)value);
}

void json_number(const char *key, double value, int decimals)
{
	char text[DBL_MAX_10_EXP + 32];
	int len;

	if (!isfinite(value)) {
		json_null(key);
		return;
	}
	len = snprintf(text, sizeof(text), "%.*f", clamp_t(int, decimals, 0, 20), value);
	while (strchr(text, '.') && (text[len - 1] == '0' || text[len - 1] == '.'))
		text[--len] = '\0';
	json_literal(key, strcmp(text, "-0") ? text : "0");
}
