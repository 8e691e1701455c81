// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "conf.h"
#include "encoding.h"
#include "lib/options/understood.h"
#include "lib/prefix.h"
#include "lib/units.h"

#define MAX_FILE_BYTES	65536
#define SPACES		" \t\v\f"

/* Stands for any character that only a comment may hold. */
#define FOREIGN		'\x7f'

#define LATIN1_NO_BREAK_SPACE	'\xa0'

const char *const direction_names[DIRECTIONS] = { "upload", "download" };

static const char *const key_names[KEYS] = {
	"follow-upload", "follow-download", "reflectors", "subscribers", "network", "faces",
};

/* cake's word names no limits, so it gets this factor on either side of `bandwidth`. */
#define AUTORATE_RANGE	10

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

/*
 * Returns @bytes, or a string that takes their place, as ASCII whose lines end with LF. A comment
 * may be in any code page, so only UTF-16 is converted. Returns NULL if that is damaged.
 */
static char *decode(char *bytes, size_t size)
{
	const char *utf16 = utf16_encoding(bytes, size);
	char *text = bytes, *c;

	if (utf16) {
		/* A program that knows no UTF-16 may have ended the last line with one byte. */
		size -= size % 2 && isspace((u8)bytes[size - 1]);
		text = to_utf8(utf16, bytes, &size);
		free(bytes);
		if (!text)
			return NULL;
	}
	for (c = text; c < text + size; c++)
		*c = *c ?: FOREIGN;
	*c = '\0';
	tidy_text(text);
	for (c = text; *c; c++)
		if (!isprint((u8)*c) && !isspace((u8)*c))
			*c = *c == LATIN1_NO_BREAK_SPACE ? ' ' : FOREIGN;
	return text;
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
	text = decode(text, size);
	if (!text)
		warnx("%s: it starts as UTF-16, but does not go on so", path);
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
		if (!strcmp(word, "autorate-ingress")) {
			setting->autorate = true;
			continue;
		}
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

static bool read_limits(const struct place *at, const char *key, char *text,
			struct setting *setting)
{
	struct dynprio_error slip;
	char *word[3], *rest;
	s64 rate[2];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(word); i++)
		word[i] = strtok_r(i ? NULL : text, SPACES, &rest);
	if (!word[0] || !word[1] || word[2])
		return fault(at, "\"%s\" needs a minimum and a maximum rate, such as \"5mbit 200mbit\"", key);
	for (i = 0; i < ARRAY_SIZE(rate); i++) {
		if (!dynprio_read_number(word[i], UNIT_RATE, &rate[i]) || !rate[i] ||
		    !dynprio_option_allows(TCA_DYNPRIO_RATE, rate[i]))
			return fault(at, "\"%s\" needs rates of 8kbit to 400gbit, not \"%.40s\"", key, word[i]);
		if (dynprio_unit_slip(key, word[i], UNIT_RATE, &slip))
			fault(at, "warning: %s", slip.s);
	}
	if (rate[0] > rate[1])
		return fault(at, "\"%s\" needs the minimum first, and then the maximum", key);
	setting->least = rate[0];
	setting->most = rate[1];
	return true;
}

/* A probe to any other could draw answers from many hosts, or never leave this one. */
static bool is_unicast(const __be32 address[4])
{
	u32 first_byte = ntohl(address[3]) >> 24;
	struct in6_addr ipv6;

	if (dynprio_address_is_ipv4(address))
		return first_byte && first_byte != 127 && first_byte < 224;
	memcpy(&ipv6, address, sizeof(ipv6));
	return !IN6_IS_ADDR_UNSPECIFIED(&ipv6) && !IN6_IS_ADDR_LOOPBACK(&ipv6) &&
	       !IN6_IS_ADDR_MULTICAST(&ipv6);
}

static bool read_reflectors(const struct place *at, char *text, struct conf *conf)
{
	char *word, *rest;
	u16 prefix_len;

	for (; (word = strtok_r(text, SPACES ",", &rest)); text = NULL) {
		__be32 *address = conf->reflector[conf->reflectors];

		if (conf->reflectors == CONF_MAX_REFLECTORS)
			return fault(at, "more than %d reflectors", CONF_MAX_REFLECTORS);
		if (strchr(word, '/') || !dynprio_read_prefix(word, address, &prefix_len) ||
		    !is_unicast(address))
			return fault(at, "a reflector must be the IPv4 or IPv6 address of one other host, not \"%.60s\"",
				     word);
		conf->reflectors++;
	}
	return conf->reflectors || fault(at, "\"reflectors\" needs an address; or remove the line");
}

static bool read_value(const struct place *at, enum conf_key key, char *text, struct conf *conf)
{
	struct value *value = &conf->value[key];
	size_t len;

	if (value->line)
		return fault(at, "\"%s\" is already set, on line %u", key_names[key], value->line);
	text += strspn(text, SPACES);
	for (len = strlen(text); len && strchr(SPACES, text[len - 1]); len--)
		text[len - 1] = '\0';
	*value = (struct value){ at->line, text };
	if (key == KEY_FOLLOW_UPLOAD || key == KEY_FOLLOW_DOWNLOAD)
		return read_limits(at, key_names[key], text, &conf->setting[key]);
	if (key == KEY_REFLECTORS)
		return read_reflectors(at, text, conf);
	if (key == KEY_FACES && strcasecmp(text, "internet") && strcasecmp(text, "subscribers"))
		return fault(at, "\"faces\" must be internet or subscribers, not \"%.40s\"", text);
	if (!len || strpbrk(text, "\"'`$"))
		return fault(at, "\"%s\" needs the name of a file, written plainly", key_names[key]);
	return true;
}

static bool read_line(const struct place *at, char *line, struct conf *conf)
{
	enum direction way;
	enum conf_key key;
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
	for (key = 0; key < KEYS; key++)
		if (!strcasecmp(line, key_names[key]))
			return read_value(at, key, options, conf);
	return fault(at, "unknown key \"%.40s\"; the keys are \"upload\", \"download\", \"follow-upload\", \"follow-download\", \"reflectors\", \"subscribers\", \"network\" and \"faces\"",
		     line);
}

/* A relative name starts from the folder of the device's file. NULL if the key is not set. */
static char *named_path(const char *conf_path, const struct value *value)
{
	const char *slash = strrchr(conf_path, '/');
	char *path;

	if (!value->line)
		return NULL;
	if (asprintf(&path, "%.*s%s", slash && *value->text != '/' ? (int)(slash + 1 - conf_path) : 0,
		     conf_path, value->text) < 0)
		return must_allocate(NULL);
	return path;
}

static bool read_roster(const char *path, struct conf *conf)
{
	char *subscribers = named_path(path, &conf->value[KEY_SUBSCRIBERS]);
	char *network = named_path(path, &conf->value[KEY_NETWORK]);
	enum direction way;
	bool sound = true;

	roster_read(&conf->roster, subscribers, network);
	for (way = 0; way < DIRECTIONS && (subscribers || network); way++)
		if (conf->setting[way].line && !conf->setting[way].cfg.flows)
			sound = fault(&(struct place){ path, conf->setting[way].line },
				      "\"fifo\" has no groups, so it cannot hold subscribers to their plans");
	free(subscribers);
	free(network);
	return sound;
}

static bool settle_limits(const char *path, struct conf *conf, enum direction way)
{
	struct setting *setting = &conf->setting[way];
	struct place at = { path, conf->value[way].line ?: setting->line };
	const char *asker = setting->most ? key_names[way] : "autorate-ingress";
	u64 rate = setting->cfg.rate;

	if (!setting->most && !setting->autorate)
		return true;
	if (!rate)
		return fault(&at, "\"%s\" needs a \"bandwidth\" to start from, in the line \"%s = ...\"",
			     asker, direction_names[way]);
	if (!setting->most) {
		setting->least = max_t(u64, rate / AUTORATE_RANGE, DYNPRIO_MIN_RATE);
		setting->most = min_t(u64, rate * AUTORATE_RANGE, DYNPRIO_MAX_RATE);
	}
	if (rate < setting->least || rate > setting->most)
		return fault(&at, "the %s's \"bandwidth\", %s, is not between these two rates",
			     direction_names[way], dynprio_number_text(rate, UNIT_RATE).s);
	return true;
}

static bool settle_following(const char *path, struct conf *conf)
{
	bool sound = settle_limits(path, conf, UPLOAD);

	sound &= settle_limits(path, conf, DOWNLOAD);
	if (sound && conf->reflectors && !conf_follows(conf))
		fault(&(struct place){ path, conf->value[KEY_REFLECTORS].line },
		      "warning: \"reflectors\" has no effect without \"follow-upload\" or \"follow-download\"");
	return sound;
}

bool conf_read(const char *path, struct conf *conf, bool with_roster)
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
	return sound && settle_following(path, conf) && (!with_roster || read_roster(path, conf));
}

void conf_free(struct conf *conf)
{
	roster_free(&conf->roster);
	free(conf->text);
}

enum subscriber_way conf_way(const struct conf *conf, enum direction way)
{
	const struct value *faces = &conf->value[KEY_FACES];
	bool inward = faces->line && !strcasecmp(faces->text, "subscribers");

	return (way == UPLOAD) == inward ? TO_SUBSCRIBER : FROM_SUBSCRIBER;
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
