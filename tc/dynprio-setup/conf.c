// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "common/understood.h"
#include "conf.h"

#define MAX_FILE_BYTES	65536
#define SPACES		" \t\v\f"

/* Stands for any character that only a comment may hold. */
#define FOREIGN		'\x7f'

const char *const direction_names[DIRECTIONS] = { "upload", "download" };

struct place {
	const char *path;
	unsigned int line;
};

__attribute__((format(printf, 2, 3)))
static bool fault(const struct place *at, const char *format, ...)
{
	va_list args;

	fprintf(stderr, "%s:%u: ", at->path, at->line);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	return false;
}

/* A byte-order mark and a no-break space are invisible in an editor. */
static char to_ascii(unsigned int code)
{
	if (code == 0xfeff || code == 0xa0)
		return ' ';
	return (code >= ' ' && code <= '~') || (code >= '\t' && code <= '\r') ? code : FOREIGN;
}

/* Beyond those two, UTF-8 needs no decoding, so comments may be in any code page. */
static unsigned int next_code(const u8 **at, const u8 *end, int utf16_high_byte)
{
	const u8 *byte = *at;

	if (utf16_high_byte >= 0 && end - byte >= 2) {
		*at += 2;
		return byte[utf16_high_byte] << 8 | byte[!utf16_high_byte];
	}
	if (end - byte >= 3 && !memcmp(byte, "\xef\xbb\xbf", 3)) {
		*at += 3;
		return 0xfeff;
	}
	if (end - byte >= 2 && !memcmp(byte, "\xc2\xa0", 2)) {
		*at += 2;
		return 0xa0;
	}
	return *(*at)++;
}

/* Rewrites @size bytes in place, as a string of ASCII whose lines end with LF. */
static void decode(char *text, size_t size)
{
	const u8 *at = (const u8 *)text, *end = at + size;
	int utf16_high_byte = -1;
	char last = 0;

	if (size >= 2 && !memcmp(text, "\xfe\xff", 2))
		utf16_high_byte = 0;
	if (size >= 2 && !memcmp(text, "\xff\xfe", 2))
		utf16_high_byte = 1;
	while (at < end) {
		char c = to_ascii(next_code(&at, end, utf16_high_byte));

		if (c != '\n' || last != '\r')
			*text++ = c == '\r' ? '\n' : c;
		last = c;
	}
	*text = '\0';
}

static char *load(const char *path)
{
	FILE *file = fopen(path, "re");
	char *text = malloc(MAX_FILE_BYTES + 1);
	size_t size = file && text ? fread(text, 1, MAX_FILE_BYTES + 1, file) : 0;
	bool whole = file && text && !ferror(file);

	if (!whole)
		warn("%s", path);
	else if (size > MAX_FILE_BYTES)
		warnx("%s: longer than %d bytes", path, MAX_FILE_BYTES);
	if (file)
		fclose(file);
	if (!whole || size > MAX_FILE_BYTES) {
		free(text);
		return NULL;
	}
	decode(text, size);
	return text;
}

/* The module's own rules judge the options, so a fault is found before anything changes. */
static bool read_options(const struct place *at, char *options, struct setting *setting)
{
	struct dynprio_error error;
	const char *misfit;
	char *word, *rest;

	if (strpbrk(options, "\"'`$;\\"))
		return fault(at, "this file is not shell: write the options plainly, on one line");
	word = strtok_r(options, SPACES, &rest);
	setting->multiqueue = word && !strcmp(word, "dynprio_mq");
	if (setting->multiqueue)
		word = strtok_r(NULL, SPACES, &rest);
	for (; word; word = strtok_r(NULL, SPACES, &rest)) {
		if (!strcmp(word, "dynprio_mq"))
			return fault(at, "\"dynprio_mq\" goes once, before the options");
		if (setting->count == CONF_MAX_WORDS)
			return fault(at, "more than %d words", CONF_MAX_WORDS);
		setting->words[setting->count++] = word;
	}
	if (!setting->count)
		return fault(at, "no options: give some, such as \"bandwidth 20mbit\", or remove the line");
	if (!dynprio_parse(setting->count, setting->words, &setting->request, &error))
		return fault(at, "%s", error.s);
	misfit = dynprio_config_apply(&setting->cfg, NULL, &setting->request);
	return !misfit || fault(at, "%s", misfit);
}

static bool read_line(const struct place *at, char *line, struct conf *conf)
{
	enum direction way;
	char *options;
	int len;

	line[strcspn(line, "#")] = '\0';
	line += strspn(line, SPACES);
	if (!*line)
		return true;
	if (strchr(line, FOREIGN))
		return fault(at, "a character that is not plain ASCII, outside a comment");

	len = strcspn(line, SPACES "=");
	options = line + len + strspn(line + len, SPACES);
	if (*options++ != '=')
		return fault(at, "expected \"upload = OPTIONS\" or \"download = OPTIONS\"");
	line[len] = '\0';

	for (way = 0; way < DIRECTIONS; way++) {
		struct setting *setting = &conf->setting[way];

		if (strcasecmp(line, direction_names[way]))
			continue;
		if (setting->line)
			return fault(at, "\"%s\" is already set, on line %u", line, setting->line);
		setting->line = at->line;
		return read_options(at, options, setting);
	}
	return fault(at, "unknown key \"%.40s\"; the keys are \"upload\" and \"download\"", line);
}

bool conf_read(const char *path, struct conf *conf)
{
	struct place at = { .path = path };
	bool sound = true;
	char *rest;

	memset(conf, 0, sizeof(*conf));
	conf->text = load(path);
	if (!conf->text)
		return false;
	for (rest = conf->text; rest;) {
		at.line++;
		sound &= read_line(&at, strsep(&rest, "\n"), conf);
	}
	/* A full disk leaves an empty file, which must not take the shaper away. */
	if (sound && !conf->setting[UPLOAD].line && !conf->setting[DOWNLOAD].line) {
		warnx("%s: has neither an \"upload\" nor a \"download\" line", path);
		return false;
	}
	return sound;
}

static void print_warning(void *place, const char *message)
{
	fault(place, "warning: %s", message);
}

void conf_warn(const char *path, const struct conf *conf)
{
	enum direction way;

	for (way = 0; way < DIRECTIONS; way++) {
		const struct setting *setting = &conf->setting[way];
		struct place at = { path, setting->line };

		if (!setting->line)
			continue;
		dynprio_warn_of_units(setting->count, setting->words, print_warning, &at);
		dynprio_warn_of_no_rate(&setting->cfg, way == DOWNLOAD, print_warning, &at);
	}
}
