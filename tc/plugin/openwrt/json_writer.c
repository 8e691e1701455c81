// SPDX-License-Identifier: GPL-2.0
/*
 * OpenWrt's tc exports only a few functions to plugins, and its JSON writer is
 * not among them. These stand in for it, in the OpenWrt build only. tc's writer
 * and this one both write straight to stdout, so their output interleaves.
 */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "plugin/tc.h"

struct json_writer {
	bool comma_due;
};

/* tc takes any prefix of -json, with one dash or two. */
static bool is_json_flag(const char *word)
{
	if (!strncmp(word, "--", 2))
		word++;
	return strlen(word) >= 2 && !strncmp(word, "-json", strlen(word));
}

static bool command_line_asks_for_json(void)
{
	FILE *file = fopen("/proc/self/cmdline", "re");
	bool json = false;
	char *word = NULL;
	size_t room = 0;

	if (!file)
		return false;
	while (!json && getdelim(&word, &room, '\0', file) > 0)
		json = is_json_flag(word);
	free(word);
	fclose(file);
	return json;
}

bool is_json_context(void)
{
	static int json = -1;

	if (json < 0)
		json = command_line_asks_for_json();
	return json;
}

struct json_writer *get_json_writer(void)
{
	static struct json_writer writer = { .comma_due = true };

	return &writer;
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

/*
 * tc has just opened "options" when it asks for a qdisc's options, but has written
 * other members when it asks for a class's, or for statistics. The link wraps the
 * plugin's function for the former (ld --wrap), so that it starts without a comma.
 */
struct dynprio_request;

void first_json_options(const struct dynprio_request *req) __asm__("__wrap_json_options");
void real_json_options(const struct dynprio_request *req) __asm__("__real_json_options");

void first_json_options(const struct dynprio_request *req)
{
	get_json_writer()->comma_due = false;
	real_json_options(req);
	get_json_writer()->comma_due = true;
}
