// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "change.h"
#include "record.h"

#define PREFIX		"dynprio-setup+"
#define ALTNAME_BYTES	128

/* In the order of the bits of enum part. */
static const char *const part_names[] = { "+upload", "+download", "+ifb", "+clsact" };

/* The next of a device's alternative names that is a record. Start with @after NULL. */
static const char *next_record(const struct nlmsghdr *nlh, const char *after)
{
	const struct nlattr *names = message_attr(nlh, sizeof(struct ifinfomsg), IFLA_PROP_LIST);
	const struct nlattr *attr;

	if (!names)
		return NULL;
	mnl_attr_for_each_nested(attr, names) {
		const char *text = attr_string(attr);

		if (!strncmp(text, PREFIX, strlen(PREFIX)) && strchr(text, '@') &&
		    (!after || text > after))
			return text;
	}
	return NULL;
}

/* @text is DEV or DEV:IFB. No device has a colon in its name. */
static void parse_names(const char *text, struct record *record)
{
	int len = strcspn(text, ":");

	snprintf(record->name, sizeof(record->name), "%.*s", len, text);
	if (text[len])
		snprintf(record->ifb, sizeof(record->ifb), "%s", text + len + 1);
	else
		ifb_name(record->name, record->ifb);
}

/* A rewrite that was killed half way leaves two records, and both count. */
static struct record parse(const struct nlmsghdr *nlh)
{
	struct record record = {};
	const char *text = NULL;
	size_t i;

	while ((text = next_record(nlh, text))) {
		const char *at = strchr(text, '@');

		for (i = 0; i < MNL_ARRAY_SIZE(part_names); i++)
			if (memmem(text, at - text, part_names[i], strlen(part_names[i])))
				record.parts |= 1 << i;
		parse_names(at + 1, &record);
	}
	return record;
}

bool find_redirect(const struct device *dev, const struct record *record, struct device *target)
{
	struct filters filters = filters_read(dev, INGRESS_PARENT);
	bool found = false;
	size_t i;

	for (i = 0; i < filters.count && !found; i++) {
		const struct filter *filter = &filters.filter[i];

		if (filter->chain || filter->pref != REDIRECT_PREF ||
		    strcmp(filter->kind, "matchall") || filter->fate != FATE_REDIRECTED)
			continue;
		*target = device_by_index(filter->redirect_to);
		found = record->parts & PART_DOWNLOAD && (!target->ifindex || target->is_ifb);
	}
	free(filters.filter);
	if (!found)
		*target = (struct device){};
	return found;
}

struct record record_read(const struct device *dev, const char *name)
{
	struct dump dump = dump_links();
	const struct nlmsghdr *nlh;
	struct record record = {};

	dump_for_each(nlh, dump)
		if (device_parse(nlh).ifindex == dev->ifindex)
			record = parse(nlh);
	free(dump.messages);
	if (!record.parts) {
		snprintf(record.name, sizeof(record.name), "%s", name);
		ifb_name(record.name, record.ifb);
	}
	return record;
}

static bool rewrite(const struct nlmsghdr *nlh, const struct record *record)
{
	char wanted[ALTNAME_BYTES] = "dynprio-setup", usual_ifb[IF_NAMESIZE];
	struct device dev = device_parse(nlh);
	bool missing = record->parts;
	const char *text = NULL;
	size_t i;

	for (i = 0; i < MNL_ARRAY_SIZE(part_names); i++)
		if (record->parts & 1 << i)
			strcat(wanted, part_names[i]);
	strcat(strcat(wanted, "@"), record->name);
	ifb_name(record->name, usual_ifb);
	if (strcmp(record->ifb, usual_ifb))
		strcat(strcat(wanted, ":"), record->ifb);

	while ((text = next_record(nlh, text)))
		missing = missing && strcmp(text, wanted);
	if (missing && !add_altname(&dev, wanted))
		return false;
	while ((text = next_record(nlh, text)))
		if (strcmp(text, wanted) && !delete_altname(&dev, text))
			return false;
	return true;
}

bool record_write(const struct device *dev, const struct record *record)
{
	struct dump dump = dump_links();
	const struct nlmsghdr *nlh;
	bool written = true;

	dump_for_each(nlh, dump)
		if (device_parse(nlh).ifindex == dev->ifindex)
			written = rewrite(nlh, record);
	free(dump.messages);
	return written;
}

/* Names are compared by their ifbs', since a stored record may have only a long name's hash. */
static bool is_for(const struct record *record, const char *ifb)
{
	char recorded[IF_NAMESIZE];

	ifb_name(record->name, recorded);
	return record->parts && !strcmp(recorded, ifb);
}

struct device record_holder(const char *name)
{
	struct dump dump = dump_links();
	const struct nlmsghdr *nlh;
	struct device holder = {};
	char wanted[IF_NAMESIZE];

	ifb_name(name, wanted);
	dump_for_each(nlh, dump) {
		struct record record = parse(nlh);

		if (is_for(&record, wanted)) {
			holder = device_parse(nlh);
			break;
		}
	}
	free(dump.messages);
	return holder;
}

bool is_orphan(const struct device *ifb)
{
	struct qdiscs qdiscs = device_qdiscs(ifb);
	struct filter filter;

	return ifb->is_ifb && qdiscs.root_is_dynprio && qdiscs.root_handle == ROOT_HANDLE &&
	       !find_filter_to(ifb, &filter);
}
