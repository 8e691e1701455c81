/* SPDX-License-Identifier: GPL-2.0 */
/* The groups that a device's file asks for: the nodes of its network, and its subscribers. */
#ifndef DYNPRIO_SETUP_ROSTER_H
#define DYNPRIO_SETUP_ROSTER_H

#include "core/lib/address.h"

/* What dynprio_mq has numbers for. */
#define ROSTER_MAX_GROUPS	(0x10000 - DYNPRIO_MQ_FIRST_GROUP)

/* As the subscribers see it. */
enum subscriber_way { TO_SUBSCRIBER, FROM_SUBSCRIBER, SUBSCRIBER_WAYS };

/* Each kind has its own names. A node's aliases are the other names that a row may call it by. */
enum roster_name { CIRCUIT_KEY, NODE_KEY, NODE_ID, NODE_ALIAS };

struct roster_group {
	char *key;		/* a node's name, or a circuit's ID; it is unique within its kind */
	char name[DYNPRIO_NAME_SIZE];
	bool is_node;
	bool faulty;		/* what the files say of it is in doubt, so a running plan stays */
	bool orphan;		/* it names a parent that the network lacks, and is at the top */
	unsigned int line;	/* a subscriber's first */
	int parent;		/* its index, which is lower; or -1 */
	u32 depth;		/* 1 at the top */
	u64 rate[SUBSCRIBER_WAYS], ceil[SUBSCRIBER_WAYS];	/* bytes a second */
	struct tc_dynprio_prefix *prefix;	/* only those of sound rows */
	u32 prefixes;
};

/* Start from all zeroes. */
struct roster {
	struct roster_group *group;
	u32 count, nodes;	/* the nodes come first */
	void *by_key, *by_address;	/* trees of tsearch() */
	char *path;		/* of the file that was read last */
	unsigned int faults, warnings;
	bool lacks_nodes, lacks_rows;	/* a fault hides some, or all, of what a file lists */
	unsigned int unended_line;	/* the last row's, if it has no line end; or 0 */
	int unended;			/* that row's subscriber */
	bool force;		/* apply it even if it looks cut short */
};

/*
 * Either path may be NULL. Reports every fault on standard error, as FILE:LINE: CAUSE, and
 * returns whether there was none. In either case the roster holds all that could be read.
 */
bool roster_read(struct roster *roster, const char *subscribers_path, const char *network_path);
bool roster_has_address(const struct roster *roster, const struct tc_dynprio_prefix *prefix);
int roster_first_of_rivals(const struct roster *roster, const struct tc_dynprio_prefix *prefix);
void roster_free(struct roster *roster);

/* For the two readers. A @line of 0 is left out. */
__attribute__((format(printf, 3, 4)))
void roster_fault(struct roster *roster, unsigned int line, const char *format, ...);
__attribute__((format(printf, 3, 4)))
void roster_warn(struct roster *roster, unsigned int line, const char *format, ...);
int roster_find(const struct roster *roster, const char *name, enum roster_name kind);
bool roster_call(struct roster *roster, int index, const char *name, enum roster_name kind);
int roster_add(struct roster *roster, const char *key, const char *name, bool is_node, int parent);
int roster_claim(struct roster *roster, int index, const struct tc_dynprio_prefix *prefix,
		 unsigned int *line);
bool roster_rate(double mbit, u64 *rate);
void read_network(struct roster *roster, const char *text);
void read_subscribers(struct roster *roster, const char *text);

/* Returns @memory, or exits if that is NULL. */
void *must_allocate(void *memory);

#endif
