/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What dynprio-setup made on a device, so that it removes nothing else. The record
 * is an alternative name of the device, such as
 *
 *	dynprio-setup+upload+download+ifb+clsact@eth0
 *
 * An ifb whose name the user chose follows after a colon: ...@eth0:ifb4eth0.
 *
 * Unlike a file, a record follows a rename, goes when the device goes, and belongs to one
 * network namespace. A part is recorded before it is made and struck out after it is
 * removed, so a run that is killed leaves nothing unaccounted for.
 */
#ifndef DYNPRIO_SETUP_RECORD_H
#define DYNPRIO_SETUP_RECORD_H

#include "filter.h"

enum part {
	PART_UPLOAD	= 1 << 0,	/* the device's root qdisc */
	PART_DOWNLOAD	= 1 << 1,	/* the redirect, and the ifb's root qdisc */
	PART_IFB	= 1 << 2,
	PART_CLSACT	= 1 << 3,
};

struct record {
	unsigned int parts;
	char name[IF_NAMESIZE];	/* what the device was called when they were made */
	char ifb[IF_NAMESIZE];	/* and its ifb */
};

/* @name is the one that the user gave for @dev. Without a record, there are no parts. */
struct record record_read(const struct device *dev, const char *name);

/* With no parts, it takes the record away. */
bool record_write(const struct device *dev, const struct record *record);

/* The device that was set up as @name, whatever it is called now. */
struct device record_holder(const char *name);

/* Whether @dev has our redirect, given its record. @target may be a device that is gone. */
bool find_redirect(const struct device *dev, const struct record *record, struct device *target);

/* Whether @ifb was made for a device that has since gone, and taken the record along. */
bool is_orphan(const struct device *ifb);

#endif
