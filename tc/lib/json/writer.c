// SPDX-License-Identifier: GPL-2.0
/*
 * tc's JSON writer, for dynprioctl and for a plugin whose tc does not export it. It writes one
 * line, straight to stdout. It stays out of the library, or every plugin would prefer it to tc's.
 */
#include <stdarg.h>
#include <stdio.h>

#include "writer.h"

struct json_writer {
	bool comma_due;
};

struct json_writer *get_json_writer(void)
{
	static struct json_writer writer;

	return &writer;
}

void jsonw_set_comma_due(struct json_writer *json, bool due)
{
	json->comma_due = due;
}

static void start_value(struct json_writer *json)
{
	if (json->comma_due)
		putchar(',');
	json->comma_due = true;
}

void jsonw_name(struct json_writer *json, const char *name)
{
	start_value(json);
	printf("\"%s\":", name);
	json->comma_due = false;
}

void jsonw_printf(struct json_writer *json, const char *format, ...)
{
	va_list args;

	start_value(json);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
}

static void open_with(struct json_writer *json, char bracket)
{
	start_value(json);
	putchar(bracket);
	json->comma_due = false;
}

static void close_with(struct json_writer *json, char bracket)
{
	putchar(bracket);
	json->comma_due = true;
}

void jsonw_start_object(struct json_writer *json)
{
	open_with(json, '{');
}

void jsonw_end_object(struct json_writer *json)
{
	close_with(json, '}');
}

void jsonw_start_array(struct json_writer *json)
{
	open_with(json, '[');
}

void jsonw_end_array(struct json_writer *json)
{
	close_with(json, ']');
}
