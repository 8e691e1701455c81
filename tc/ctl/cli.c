// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli.h"
#include "lib/options/understood.h"
#include "lib/options/usage.h"

#define CACHE_LINE	64
#define HELP_COLUMN	26
#define BLANKS		" \t\n"

/* Whatever was typed, the message stays on one line. */
__attribute__((format(printf, 1, 0)))
static void say(const char *format, va_list args)
{
	char line[1024], *c;

	vsnprintf(line, sizeof(line), format, args);
	for (c = line; *c; c++)
		if ((unsigned char)*c < ' ')
			*c = '?';
	fflush(stdout);
	fprintf(stderr, "dynprioctl: %s\n", line);
}

void cli_refuse(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	exit(CLI_BAD_INPUT);
}

void cli_fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	exit(CLI_FAILED);
}

void cli_warn(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
}

void *cli_alloc(size_t count, size_t size)
{
	size_t bytes;
	void *memory;

	if (__builtin_mul_overflow(count, size, &bytes) ||
	    posix_memalign(&memory, CACHE_LINE, bytes ?: 1))
		cli_fail("out of memory");
	return memset(memory, 0, bytes);
}

static void print_flag(const struct cli_flag *flag)
{
	int column = printf("  %s %s", flag->name, flag->argument ?: "");
	const char *line = flag->help;

	do {
		int len = strcspn(line, "\n");

		printf("%*s%.*s\n", max_t(int, HELP_COLUMN - column, 1), "", len, line);
		line += len;
		column = 0;
	} while (*line++);
}

static void print_help(const struct cli_command *command)
{
	int i;

	printf("%s\n", command->usage);
	for (i = 0; i < command->flag_count; i++)
		if (command->flags[i].name)
			print_flag(&command->flags[i]);
	if (command->notes)
		printf("\n%s", command->notes);
}

static int find_flag(const struct cli_command *command, const char *word, size_t len)
{
	int i;

	for (i = 0; i < command->flag_count; i++) {
		const char *name = command->flags[i].name;

		if (name && strlen(name) == len && !strncmp(name, word, len))
			return i;
	}
	cli_refuse("unknown flag \"%.40s\"; \"dynprioctl %s --help\" lists them",
		   word, command->name);
}

/* Takes "--flag", "--flag=VALUE" or "--flag VALUE". Returns the words used. */
static int take_flag(const struct cli_command *command, char **argv, struct cli_args *args)
{
	size_t len = strcspn(*argv, "=");
	int i = find_flag(command, *argv, len);
	const struct cli_flag *flag = &command->flags[i];

	if (args->value[i])
		cli_refuse("%s is given twice", flag->name);
	if ((*argv)[len]) {
		if (!flag->argument)
			cli_refuse("%s takes no value", flag->name);
		args->value[i] = *argv + len + 1;
		return 1;
	}
	if (!flag->argument) {
		args->value[i] = "";
		return 1;
	}
	if (!argv[1] || !strncmp(argv[1], "--", 2))
		cli_refuse("%s needs %s", flag->name, flag->argument);
	args->value[i] = argv[1];
	return 2;
}

/* Flags may stand anywhere. A single dash starts none: "overhead -4" is an option. */
int cli_run(const struct cli_command *command, int argc, char **argv)
{
	struct cli_args args = { .flags = command->flags, .argv = argv };
	int i;

	for (i = 0; i < argc; i++) {
		if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h")) {
			print_help(command);
			return 0;
		}
	}
	for (i = 0; i < argc;) {
		if (!strcmp(argv[i], "help") && (!i || command->takes_options)) {
			print_help(command);
			if (command->takes_options) {
				puts("\nOPTIONS are those of tc:");
				dynprio_print_usage(stdout);
			}
			return 0;
		}
		if (!strncmp(argv[i], "--", 2) && strcmp(argv[i], command->separator ?: ""))
			i += take_flag(command, argv + i, &args);
		else
			argv[args.argc++] = argv[i++];
	}
	return command->run(&args);
}

s64 cli_number(const char *flag, const char *text, enum dynprio_unit unit, s64 min, s64 max)
{
	static const char *warned_of;	/* once is enough for a list */
	struct dynprio_error slip;
	s64 value;

	if (!dynprio_read_number(text, unit, &value))
		cli_refuse("%s needs %s, not \"%.40s\"", flag, dynprio_unit_name(unit), text);
	if (value < min || value > max)
		cli_refuse("%s must be from %s to %s, not \"%.40s\"%s", flag,
			   dynprio_number_text(min, unit).s, dynprio_number_text(max, unit).s,
			   text, dynprio_bare_hint(text, unit));
	if (flag != warned_of && dynprio_unit_slip(flag, text, unit, &slip)) {
		cli_warn("warning: %s", slip.s);
		warned_of = flag;
	}
	return value;
}

/* Reads values between commas, and returns their number. */
u32 cli_list(const char *flag, const char *text, enum dynprio_unit unit, s64 min, s64 max,
	     s64 *values, u32 max_count)
{
	char *copy = cli_alloc(strlen(text) + 1, 1), *rest = copy;
	u32 count = 0;

	memcpy(copy, text, strlen(text));
	while (rest) {
		if (count == max_count)
			cli_refuse("%s takes at most %u values", flag, max_count);
		values[count++] = cli_number(flag, strsep(&rest, ","), unit, min, max);
	}
	free(copy);
	return count;
}

static void warn_of_slip(void *blame, const char *message)
{
	cli_warn("warning: %s%s", (const char *)blame, message);
}

void cli_options(int argc, const char *const *argv, const char *blame, struct dynprio_request *req)
{
	struct dynprio_error error;
	char *copy, *rest, **words;
	int count = 0, i;
	size_t size = 1;

	for (i = 0; i < argc; i++)
		size += strlen(argv[i]) + 1;
	copy = cli_alloc(size, 1);
	words = cli_alloc(size, sizeof(*words));
	for (i = 0, rest = copy; i < argc; i++)
		rest += sprintf(rest, "%s ", argv[i]);
	while ((words[count] = strtok_r(count ? NULL : copy, BLANKS, &rest)))
		count++;

	if (!dynprio_parse(count, words, req, &error))
		cli_refuse("%s%s", blame, error.s);
	dynprio_warn_of_units(count, words, warn_of_slip, (void *)blame);
	free(words);
	free(copy);
}

/* What only looks like a path counts too, so that it is reported as a missing file. */
static bool is_file(const char *argument)
{
	char *word = strdupa(argument + strspn(argument, BLANKS));

	word[strcspn(word, BLANKS)] = '\0';
	if (dynprio_is_keyword(argument))
		return false;
	if (!strcmp(argument, "-") || !access(argument, F_OK))
		return true;
	return strpbrk(word, "./") && !dynprio_is_unit(word);
}

int cli_count_files(int argc, char *const *argv)
{
	int count = 0;

	while (count < argc && is_file(argv[count]))
		count++;
	return count;
}
