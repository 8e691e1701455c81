// SPDX-License-Identifier: GPL-2.0
/*
 * OpenWrt's tc exports only a few functions to plugins, and none for JSON. So this build has
 * a writer of its own, whose output goes between tc's, and must work out where tc has got to.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/json/writer.h"
#include "plugin/tc.h"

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

	if (json < 0) {
		json = command_line_asks_for_json();
		jsonw_set_comma_due(get_json_writer(), true);
	}
	return json;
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
	jsonw_set_comma_due(get_json_writer(), false);
	real_json_options(req);
	jsonw_set_comma_due(get_json_writer(), true);
}
