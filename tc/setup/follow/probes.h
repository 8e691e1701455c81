/* SPDX-License-Identifier: GPL-2.0 */
/* ICMP echoes to the file's reflectors, for when there is no TCP to learn from. */
#ifndef DYNPRIO_FOLLOW_PROBES_H
#define DYNPRIO_FOLLOW_PROBES_H

#include "setup/conf.h"
#include "vote.h"

/* Answers are taken for this many of the latest probes. */
#define PROBES_KEPT	128

enum { PROBE_IPV4, PROBE_IPV6, PROBE_FAMILIES };

struct probes {
	int fd[PROBE_FAMILIES];		/* -1 if the kernel lacks that family */
	struct vote *vote;		/* of round trips */
	u64 cookie;
	u16 sequence;
	u32 count, next;
	double sent_s;
	int line;			/* its device's ifindex */
	double routed_s;		/* when the routes were looked up; 0: they must be */

	struct reflector {
		__be32 address[4];
		int ifindex;		/* that its probes leave by */
		struct baseline baseline;
		double asked_s;
		u32 unanswered;		/* probes in a row */
		bool reported;
	} reflector[CONF_MAX_REFLECTORS];

	struct probe {
		struct reflector *to;	/* NULL once it is answered */
		u16 sequence;
		double at_s;
	} probe[PROBES_KEPT];
};

/* This takes CAP_NET_RAW, and nothing else here does. @cookie must be secret. */
void probes_open(struct probes *probes, struct vote *vote, u64 cookie);

/* Takes @conf's reflectors, in place of any that it had. */
void probes_aim(struct probes *probes, const struct conf *conf);

/* They cross this device, whichever the routes prefer. */
void probes_bind(struct probes *probes, int ifindex);

/* Sends one if it is due. Unless they are @needed, a few keep the baselines up to date. */
void probes_send(struct probes *probes, bool needed, double now_s);

/* Call as soon as that family's socket is readable. */
void probes_receive(struct probes *probes, u32 family);

#endif
