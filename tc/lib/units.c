// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "units.h"

#define KI	1024.0
#define MI	(KI * KI)
#define GI	(MI * KI)
#define TI	(GI * KI)

/* Stands for any number too large to keep, and is beyond every option's range. */
#define HUGE_NUMBER	(1LL << 62)

struct suffix {
	const char *name;
	double scale;
};

static const struct suffix no_suffix[] = { { "", 1 }, {} };
static const struct suffix decimal[] = { { "", DYNPRIO_ONE }, {} };

static const struct suffix rates[] = {
	{ "", 1 / 8.0 }, { "bit", 1 / 8.0 }, { "bps", 1 },
	{ "kbit", 1e3 / 8 }, { "mbit", 1e6 / 8 }, { "gbit", 1e9 / 8 }, { "tbit", 1e12 / 8 },
	{ "kibit", KI / 8 }, { "mibit", MI / 8 }, { "gibit", GI / 8 }, { "tibit", TI / 8 },
	{ "kbps", 1e3 }, { "mbps", 1e6 }, { "gbps", 1e9 }, { "tbps", 1e12 },
	{ "kibps", KI }, { "mibps", MI }, { "gibps", GI }, { "tibps", TI },
	{}
};

static const struct suffix times[] = {
	{ "", 1 }, { "us", 1 }, { "usec", 1 }, { "usecs", 1 },
	{ "ms", 1e3 }, { "msec", 1e3 }, { "msecs", 1e3 },
	{ "s", 1e6 }, { "sec", 1e6 }, { "secs", 1e6 },
	{ "ns", 1e-3 }, { "nsec", 1e-3 }, { "nsecs", 1e-3 },
	{}
};

static const struct suffix sizes[] = {
	{ "", 1 }, { "b", 1 },
	{ "k", KI }, { "kb", KI }, { "m", MI }, { "mb", MI }, { "g", GI }, { "gb", GI },
	{ "kbit", KI / 8 }, { "mbit", MI / 8 }, { "gbit", GI / 8 },
	{}
};

static const struct {
	const char *name;
	const struct suffix *suffixes;
} units[] = {
	[UNIT_COUNT] = { "a whole number", no_suffix },
	[UNIT_MASK] = { "a mask such as 0xf0", no_suffix },
	[UNIT_DECIMAL] = { "a number", decimal },
	[UNIT_RATE] = { "a rate such as 20mbit", rates },
	[UNIT_TIME] = { "a time such as 5ms", times },
	[UNIT_SIZE] = { "a size such as 200 or 4mb", sizes },
};

const char *dynprio_unit_name(enum dynprio_unit unit)
{
	return units[unit].name;
}

/* No keyword does, so this is where a list ends. */
bool dynprio_looks_numeric(const char *word)
{
	return *word && strchr("0123456789.+-", *word);
}

/* Whether it is a number with no unit. */
bool dynprio_is_bare(const char *word)
{
	return dynprio_looks_numeric(word) && !isalpha((unsigned char)word[strlen(word) - 1]);
}

/* Whether it is a unit with no number, such as "Mbit" or "Mbit/s". */
bool dynprio_is_unit(const char *word)
{
	size_t len = strcspn(word, "/"), unit;
	const struct suffix *suffix;

	for (unit = 0; len && unit < ARRAY_SIZE(units); unit++)
		for (suffix = units[unit].suffixes; suffix->name; suffix++)
			if (strlen(suffix->name) == len && !strncasecmp(word, suffix->name, len))
				return true;
	return false;
}

/* What to add to a message that @word is out of range; often nothing. */
const char *dynprio_bare_hint(const char *word, enum dynprio_unit unit)
{
	if (!dynprio_is_bare(word) || strtod(word, NULL) <= 0)
		return "";
	if (unit == UNIT_RATE)
		return " (a bare rate is bits a second)";
	return unit == UNIT_TIME ? " (a bare time is microseconds)" : "";
}

/*
 * Rounds to the unit's grain, except that nothing becomes 0, which often means
 * "off": what is too small to keep is refused. The caller never sets a locale.
 */
bool dynprio_read_number(const char *word, enum dynprio_unit unit, s64 *value)
{
	const char *digits = word + (*word == '-' || *word == '+');
	bool whole = unit == UNIT_COUNT || unit == UNIT_MASK;
	const struct suffix *suffix;
	double number;
	char *end;

	if (!dynprio_looks_numeric(digits) || (!whole && !strncasecmp(digits, "0x", 2)))
		return false;
	number = whole && unit == UNIT_MASK ? strtoll(word, &end, 0) : strtod(word, &end);
	if (end == word)
		return false;

	for (suffix = units[unit].suffixes; suffix->name; suffix++) {
		if (strcasecmp(end, suffix->name))
			continue;
		number *= suffix->scale;
		if (number >= HUGE_NUMBER || number <= -HUGE_NUMBER) {
			*value = number > 0 ? HUGE_NUMBER : -HUGE_NUMBER;
			return true;
		}
		/* tc rounds a rate down; the margin is for 0.1 not being exact. */
		*value = number + (number < 0 ? -0.5 : unit == UNIT_RATE ? 0.001 : 0.5);
		return whole ? *value == number : *value || !number;
	}
	return false;
}

/* value / scale without trailing zeroes. @scale is a power of 10. */
static struct dynprio_text fraction(s64 value, s64 scale, const char *suffix)
{
	struct dynprio_text text;
	int len = sprintf(text.s, "%lld", (long long)(value / scale));

	if (value % scale)
		text.s[len++] = '.';
	for (value %= scale; value; value %= scale) {
		scale /= 10;
		text.s[len++] = '0' + value / scale;
	}
	snprintf(text.s + len, sizeof(text.s) - len, "%s", suffix);
	return text;
}

/* Exact, so that it can be typed back in. Only a count may be negative. */
struct dynprio_text dynprio_number_text(s64 value, enum dynprio_unit unit)
{
	struct dynprio_text text;

	switch (unit) {
	case UNIT_MASK:
		sprintf(text.s, "0x%llx", (unsigned long long)value);
		return text;
	case UNIT_DECIMAL:
		return fraction(value, DYNPRIO_ONE, "");
	case UNIT_RATE:
		value *= 8;
		if (value >= 1000000000)
			return fraction(value, 1000000000, "Gbit");
		return value >= 1000000 ? fraction(value, 1000000, "Mbit") :
					  fraction(value, 1000, "Kbit");
	case UNIT_TIME:
		if (value >= USEC_PER_SEC)
			return fraction(value, USEC_PER_SEC, "s");
		return value >= USEC_PER_MSEC ? fraction(value, USEC_PER_MSEC, "ms") :
						fraction(value, 1, value ? "us" : "");
	case UNIT_SIZE:
		if (value >= 4096 && !(value % 1024))
			return value % (1 << 20) ? fraction(value >> 10, 1, "Kb") :
						   fraction(value >> 20, 1, "Mb");
		break;
	case UNIT_COUNT:
		break;
	}
	return fraction(value, 1, "");
}

/* A measured time, to three digits. */
struct dynprio_text dynprio_delay_text(u64 delay_us)
{
	u64 grain = 1;

	while (delay_us / grain >= 1000)
		grain *= 10;
	if (!delay_us)
		return fraction(0, 1, "us");
	return dynprio_number_text((delay_us + grain / 2) / grain * grain, UNIT_TIME);
}
