/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A question about waits, and its answer. Formulas and simulations take the
 * same question and fill in the same answer. A wait is the time for which a
 * packet that reached the link was queued: its own transmission is no part of it.
 */
#ifndef DYNPRIOCTL_QUESTION_H
#define DYNPRIOCTL_QUESTION_H

#include "traffic.h"

#define ANSWER_MAX_ROWS		DYNPRIO_MAX_CLASSES
#define QUESTION_MAX_ROUTES	64

enum preemption {
	PREEMPT_NEVER,
	PREEMPT_RESUME,
	PREEMPT_DISCARD,
};

/* The approximations that can be asked for. The first of each kind is the default. */
struct approximations {
	enum { KRAEMER, ALLEN_CUNNEEN, KULBATZKI } arrivals;
	enum { EXPONENTIAL_TAIL, HEAVY_TRAFFIC } starts;
	enum { BUSY_ERLANG, BUSY_LIGHT, BUSY_MEDIUM, BUSY_HEAVY } busy;
};

struct network {
	u32 channels;
	u32 routes;
	double rate[ANSWER_MAX_ROWS];	/* bytes per second */
	struct route {
		double rate;
		u32 hops;
		u8 channel[ANSWER_MAX_ROWS];
	} route[QUESTION_MAX_ROUTES];
};

struct question {
	struct traffic traffic;
	struct dynprio_config cfg;
	bool has_limit;		/* `limit` was named; if not, the buffer has no end */
	u32 class_limit;	/* packets of one class, with the one being sent; 0: any */
	enum preemption preemption;
	u32 quantum;		/* bytes in a turn of round robin; 0: packets go whole */
	struct network network;
	struct approximations use;
	u64 packets;		/* to simulate */
	u64 seed;
};

/* A class, a channel or a message length. */
struct answer_row {
	double key;		/* a channel's rate, or a length in bytes */
	double load;
	double wait_us;		/* NAN: no packet was sent */
	double error_us;	/* half the 95% confidence interval; NAN: too few packets */
	double fifo_wait_us;
	double rough_wait_us;	/* round robin: Kleinrock's approximation */
	double loss;		/* the part of its packets that are dropped */
	double cut;		/* the part that is lost only once on the link */
	bool has_stats;
	struct tc_dynprio_class_stats stats;	/* the core's own, from a simulation */
};

enum method {
	METHOD_EXACT,
	METHOD_APPROXIMATE,
	METHOD_SIMULATION,
};

struct answer {
	char model[160];
	enum method method;
	const char *doubt;	/* why no formula is good to 10% here; NULL: one is */
	u32 rows;
	struct answer_row row[ANSWER_MAX_ROWS];
	struct answer_row all;	/* over all packets; in a network, from end to end */
	double threshold;	/* bytes; 0: the lane is off or does nothing */
	bool out_of_reach;	/* `ratios` */
	bool fifo_simulated;	/* although the waits come from a formula */
	bool unsettled;		/* the simulated queue was still drifting */
	u64 packets;		/* simulated */
};

void question_check_classes(const struct dynprio_request *req, const char *flag, u32 classes);
void question_configure(struct question *q, struct dynprio_request *req);
void question_as_fifo(struct question *q);
bool question_is_bounded(const struct question *q);
void question_check_load(const struct question *q);

/* Each returns false if it has no formula at all, with the reason in doubt. */
bool formula_answer(const struct question *q, struct answer *a);
bool network_formula(const struct question *q, struct answer *a);
bool round_robin_formula(const struct question *q, struct answer *a);

/* These leave fifo_wait_us alone. */
void simulate_link(const struct question *q, struct answer *a);
void network_simulate(const struct question *q, struct answer *a);
void round_robin_simulate(const struct question *q, struct answer *a);

void network_read(const char *channels, const char *routes, struct network *network);
void round_robin_check(const struct question *q);

#endif
