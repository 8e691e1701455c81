// SPDX-License-Identifier: GPL-2.0
#include "group.h"
#include "lib/prefix.h"
#include "lib/printable.h"
#include "lib/units.h"

#define fail(error, ...) (snprintf((error)->s, sizeof((error)->s), __VA_ARGS__), false)

static const char *const words[TCA_DYNPRIO_GROUP_MAX + 1] = {
	[TCA_DYNPRIO_GROUP_RATE] = "rate",
	[TCA_DYNPRIO_GROUP_CEIL] = "ceil",
	[TCA_DYNPRIO_GROUP_WEIGHT] = "weight",
	[TCA_DYNPRIO_GROUP_ADDRESSES] = "address",
	[TCA_DYNPRIO_GROUP_NAME] = "name",
};

/* 0 if it is none of them. */
static int attr_of(const char *word)
{
	int attr = TCA_DYNPRIO_GROUP_MAX;

	while (attr && (!words[attr] || strcmp(word, words[attr])))
		attr--;
	return attr;
}

bool dynprio_is_group_word(const char *word)
{
	return attr_of(word);
}

static bool read_rate(const char *word, const char *text, u64 *rate, struct dynprio_error *error)
{
	s64 value = 0;

	if (strcmp(text, "off") && (!dynprio_read_number(text, UNIT_RATE, &value) || !value ||
				    !dynprio_option_allows(TCA_DYNPRIO_RATE, value)))
		return fail(error, "\"%s\" must be off, or 8kbit to 400gbit, not \"%.40s\"%s", word,
			    printable(text).s, dynprio_bare_hint(text, UNIT_RATE));
	*rate = value;
	return true;
}

static bool read_address(const char *text, struct dynprio_group_options *group,
			 struct tc_dynprio_prefix *room, struct dynprio_error *error)
{
	struct tc_dynprio_prefix prefix;
	u16 len;

	if (!strcmp(text, "off")) {
		group->given |= GROUP_BIT(CLEAR);
		group->prefixes = 0;
		return true;
	}
	if (!dynprio_read_prefix(text, prefix.address, &len))
		return fail(error, "\"address\" needs \"off\", or an address or prefix such as 192.168.1.0/24, not \"%.60s\"",
			    printable(text).s);
	if (!dynprio_trim_prefix(prefix.address, len))
		return fail(error, "\"address %s\" has bits set after its prefix: write %s, or the address alone",
			    text, dynprio_prefix_text(prefix.address, len).s);
	if (group->prefixes == DYNPRIO_TYPED_PREFIXES)
		return fail(error, "one command takes \"address\" %d times: add the rest with tc class change",
			    DYNPRIO_TYPED_PREFIXES);
	prefix.prefix_len = len;
	room[group->prefixes++] = prefix;
	return true;
}

static bool read_value(int attr, const char *text, struct dynprio_group_options *group,
		       struct tc_dynprio_prefix *room, struct dynprio_error *error)
{
	s64 weight;

	switch (attr) {
	case TCA_DYNPRIO_GROUP_RATE:
		return read_rate(words[attr], text, &group->rate, error);
	case TCA_DYNPRIO_GROUP_CEIL:
		return read_rate(words[attr], text, &group->ceil, error);
	case TCA_DYNPRIO_GROUP_ADDRESSES:
		return read_address(text, group, room, error);
	case TCA_DYNPRIO_GROUP_NAME:
		if (strlen(text) >= sizeof(group->name))
			return fail(error, "\"name\" takes at most %zu bytes", sizeof(group->name) - 1);
		strcpy(group->name, text);
		return true;
	default:
		if (!dynprio_read_number(text, UNIT_DECIMAL, &weight) ||
		    !dynprio_option_allows(TCA_DYNPRIO_HOST_RULES, weight))
			return fail(error, "\"weight\" must be 0.1 to 100, not \"%.40s\"", printable(text).s);
		group->weight = weight;
		return true;
	}
}

bool dynprio_parse_group(int argc, char *const *argv, struct dynprio_group_options *group,
			 struct tc_dynprio_prefix room[DYNPRIO_TYPED_PREFIXES],
			 struct dynprio_error *error)
{
	*group = (struct dynprio_group_options){ .prefix = room };
	for (; argc; argc -= 2, argv += 2) {
		int attr = attr_of(*argv);

		if (!attr)
			return fail(error, "unknown word \"%.40s\"; a group takes rate, ceil, weight, address and name",
				    printable(*argv).s);
		if (argc == 1)
			return fail(error, "\"%s\" needs a value", *argv);
		if (group->given & BIT_ULL(attr) && attr != TCA_DYNPRIO_GROUP_ADDRESSES)
			return fail(error, "\"%s\" is given twice", *argv);
		group->given |= BIT_ULL(attr);
		if (!read_value(attr, argv[1], group, room, error))
			return false;
	}
	return true;
}

bool dynprio_encode_group(struct nlmsghdr *msg, const struct dynprio_group_options *group,
			  dynprio_put_fn *put)
{
	const struct {
		const void *data;
		size_t size;
	} payload[TCA_DYNPRIO_GROUP_MAX + 1] = {
		[TCA_DYNPRIO_GROUP_RATE] = { &group->rate, sizeof(group->rate) },
		[TCA_DYNPRIO_GROUP_CEIL] = { &group->ceil, sizeof(group->ceil) },
		[TCA_DYNPRIO_GROUP_WEIGHT] = { &group->weight, sizeof(group->weight) },
		[TCA_DYNPRIO_GROUP_ADDRESSES] = { group->prefix,
						  group->prefixes * sizeof(*group->prefix) },
		[TCA_DYNPRIO_GROUP_NAME] = { group->name, strlen(group->name) + 1 },
		[TCA_DYNPRIO_GROUP_COOKIE] = { &group->cookie, sizeof(group->cookie) },
	};
	u64 given = group->given;
	int attr;

	/* Only tc's `replace` allows for both an existing class and a new one. */
	if (msg->nlmsg_flags & NLM_F_CREATE && !(msg->nlmsg_flags & NLM_F_EXCL))
		given |= GROUP_BIT(DEFAULTS);
	for (attr = TCA_DYNPRIO_GROUP_DEFAULTS; attr <= TCA_DYNPRIO_GROUP_MAX; attr++)
		if (given & BIT_ULL(attr) && !put(msg, attr, payload[attr].data ?: "", payload[attr].size))
			return false;
	return true;
}

void dynprio_print_group(FILE *out, const struct dynprio_group_options *group)
{
	u32 i;

	if (*group->name)
		fprintf(out, strchr(group->name, ' ') ? "name \"%s\" " : "name %s ", printable(group->name).s);
	if (group->rate)
		fprintf(out, "rate %s ", dynprio_number_text(group->rate, UNIT_RATE).s);
	if (group->ceil)
		fprintf(out, "ceil %s ", dynprio_number_text(group->ceil, UNIT_RATE).s);
	fprintf(out, "weight %s ", dynprio_number_text(group->weight, UNIT_DECIMAL).s);
	for (i = 0; i < group->prefixes; i++)
		fprintf(out, "address %s ",
			dynprio_prefix_text(group->prefix[i].address,
					    group->prefix[i].prefix_len).s);
}
