// SPDX-License-Identifier: GPL-2.0
#include <float.h>
#include <math.h>

#include "json.h"

static void quote(FILE *out, const char *text)
{
	fputc('"', out);
	for (; *text; text++) {
		unsigned char c = *text;

		if (c == '"' || c == '\\')
			fprintf(out, "\\%c", c);
		else if (c < ' ')
			fprintf(out, "\\u%04x", c);
		else
			fputc(c, out);
	}
	fputc('"', out);
}

static FILE *start(struct json *json, const char *key)
{
	if (json->comma)
		fputc(',', json->out);
	json->comma = true;
	if (key) {
		quote(json->out, key);
		fputc(':', json->out);
	}
	return json->out;
}

static void open_level(struct json *json, const char *key, bool list)
{
	fputc(list ? '[' : '{', start(json, key));
	json->lists = json->lists << 1 | list;
	json->depth++;
	json->comma = false;
}

void json_object(struct json *json, const char *key)
{
	open_level(json, key, false);
}

void json_list(struct json *json, const char *key)
{
	open_level(json, key, true);
}

void json_end(struct json *json)
{
	fputc(json->lists & 1 ? ']' : '}', json->out);
	json->lists >>= 1;
	json->comma = --json->depth;
	if (!json->depth)
		fputc('\n', json->out);
}

void json_string(struct json *json, const char *key, const char *value)
{
	quote(start(json, key), value);
}

void json_bool(struct json *json, const char *key, bool value)
{
	fputs(value ? "true" : "false", start(json, key));
}

void json_null(struct json *json, const char *key)
{
	fputs("null", start(json, key));
}

void json_uint(struct json *json, const char *key, u64 value)
{
	fprintf(start(json, key), "%llu", (unsigned long long)value);
}

void json_number(struct json *json, const char *key, double value, int decimals)
{
	char text[DBL_MAX_10_EXP + 32];
	int len;

	if (!isfinite(value)) {
		json_null(json, key);
		return;
	}
	len = snprintf(text, sizeof(text), "%.*f", clamp_t(int, decimals, 0, 20), value);
	while (strchr(text, '.') && (text[len - 1] == '0' || text[len - 1] == '.'))
		text[--len] = '\0';
	fputs(strcmp(text, "-0") ? text : "0", start(json, key));
}
