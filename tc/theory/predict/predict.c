// SPDX-License-Identifier: GPL-2.0
/* `dynprioctl predict`: reads the question, and has a formula or a simulation answer it. */
#include <math.h>

#include "answer.h"

#define DEFAULT_PACKETS	6000000
#define MIN_PACKETS	1000
#define MAX_PACKETS	100000000000LL

enum {
	FLAG_PREEMPT = TRAFFIC_FLAGS,
	FLAG_CLASS_LIMIT,
	FLAG_QUANTUM,
	FLAG_CHANNELS,
	FLAG_ROUTES,
	FLAG_FORMULA,
	FLAG_APPROXIMATION,
	FLAG_SIMULATE,
	FLAG_PACKETS,
	FLAG_SEED,
	FLAG_JSON,
};

static const struct cli_flag flags[] = {
	TRAFFIC_FLAG_TABLE,
	{ "--preempt", "WHAT", "under \"strict\", an urgent packet interrupts another,\n"
			       "which will resume, or which we discard" },
	{ "--class-limit", "N", "room for N packets of each class, the one being sent included" },
	{ "--quantum", "BYTES", "compare round robin in turns of BYTES with FCFS, for\n"
				"messages of geometric length" },
	{ "--channels", "RATE,...", "a network of channels, in place of --rate" },
	{ "--routes", "PATH:RATE,...", "its traffic, in place of --loads: 1-3:2mbit crosses\n"
				       "channels 1 and 3" },
	{ "--formula", NULL, "use the formula even where it may be off by over 10%" },
	{ "--approximation", "NAMES", "the same, and choose it. For arrivals: kraemer,\n"
					 "allen-cunneen, kulbatzki. For starts: exponential-tail,\n"
					 "heavy-traffic. For the chance that all links are busy:\n"
					 "erlang, busy-light, busy-medium, busy-heavy" },
	{ "--simulate", NULL, "run the qdisc's own core, even where there is a formula" },
	{ "--packets", "N", "the length of a simulation (6000000)" },
	{ "--seed", "N", "its random numbers (1)" },
	{ "--json", NULL, "print JSON" },
};

/* One kind of question, and the two ways to answer it. */
struct solver {
	bool (*formula)(const struct question *q, struct answer *a);
	void (*simulate)(const struct question *q, struct answer *a);
};

static const struct solver link_solver = { formula_answer, simulate_link };
static const struct solver network_solver = { network_formula, network_simulate };
static const struct solver round_robin_solver = { round_robin_formula, round_robin_simulate };

static bool find_name(const char *name, const char *const *names, u32 *index)
{
	u32 i;

	for (i = 0; names[i]; i++) {
		if (!strcmp(name, names[i])) {
			*index = i;
			return true;
		}
	}
	return false;
}

static void read_approximations(const char *text, struct approximations *use)
{
	static const char *const arrivals[] = { "kraemer", "allen-cunneen", "kulbatzki", NULL };
	static const char *const starts[] = { "exponential-tail", "heavy-traffic", NULL };
	static const char *const busy[] = {
		"erlang", "busy-light", "busy-medium", "busy-heavy", NULL
	};
	char *rest = strdupa(text);

	while (rest) {
		const char *name = strsep(&rest, ",");

		if (!find_name(name, arrivals, &use->arrivals) &&
		    !find_name(name, starts, &use->starts) && !find_name(name, busy, &use->busy))
			cli_refuse("unknown approximation \"%.40s\"; --help lists them", name);
	}
}

static void read_preemption(const char *text, struct question *q)
{
	static const char *const names[] = { "resume", "discard", NULL };
	u32 index;

	if (!find_name(text, names, &index))
		cli_refuse("--preempt needs resume or discard, not \"%.40s\"", text);
	if (q->cfg.discipline != TCA_DYNPRIO_STRICT || q->cfg.has_shares)
		cli_refuse("--preempt needs \"strict\", without \"shares\"");
	if (q->has_limit && !q->cfg.discard_tail)
		cli_refuse("--preempt with a \"limit\" needs \"discard tail\"");
	q->preemption = PREEMPT_RESUME + index;
}

static void check_flags(const struct cli_args *args)
{
	const u32 other_links = BIT(FLAG_LINKS) | BIT(FLAG_FIFO_WAIT) | BIT(FLAG_RING);
	const u32 not_plain = other_links | BIT(FLAG_ARRIVAL_CV2) | BIT(FLAG_PREEMPT) |
			      BIT(FLAG_CLASS_LIMIT);

	traffic_exclude(args, FLAG_SIMULATE, BIT(FLAG_FORMULA) | BIT(FLAG_APPROXIMATION));
	traffic_exclude(args, FLAG_PREEMPT, other_links);
	traffic_exclude(args, FLAG_CLASS_LIMIT, other_links);
	traffic_exclude(args, FLAG_QUANTUM, not_plain | BIT(FLAG_SIZE_CV2) | BIT(FLAG_LENGTHS) |
					    BIT(FLAG_FLOWS) | BIT(FLAG_CHANNELS));
	traffic_exclude(args, FLAG_CHANNELS,
			not_plain | BIT(FLAG_RATE) | BIT(FLAG_LOADS) | BIT(FLAG_STATIONS) |
				BIT(FLAG_WALK) | BIT(FLAG_WALK_CV2));
	if (!args->value[FLAG_CHANNELS] != !args->value[FLAG_ROUTES])
		cli_refuse("--channels and --routes need each other");
	if (args->value[FLAG_QUANTUM] && args->argc)
		cli_refuse("--quantum is a rule of its own, and takes no options such as \"%.40s\"",
			   args->argv[0]);
}

static void read_question(const struct cli_args *args, struct question *q)
{
	const char *const *value = args->value;
	struct dynprio_request req;

	check_flags(args);
	cli_options(args->argc, (const char *const *)args->argv, "", &req);

	if (value[FLAG_CHANNELS]) {
		if (req.values.rate)
			cli_refuse("--channels cannot be used with \"bandwidth\"");
		network_read(value[FLAG_CHANNELS], value[FLAG_ROUTES], &q->network);
		q->traffic.classes = 1;
		q->traffic.links = 1;
		traffic_read_shape(args, &q->traffic);
	} else {
		traffic_read(args, req.values.rate, &q->traffic);
	}
	question_check_classes(&req, value[FLAG_CHANNELS] ? "--routes" : "--loads",
			       q->traffic.classes);
	question_configure(q, &req);

	if (value[FLAG_PREEMPT])
		read_preemption(value[FLAG_PREEMPT], q);
	if (value[FLAG_CLASS_LIMIT])
		q->class_limit = cli_number("--class-limit", value[FLAG_CLASS_LIMIT], UNIT_COUNT, 1,
					    DYNPRIO_MAX_LIMIT / DYNPRIO_MAX_CLASSES);
	if (value[FLAG_QUANTUM]) {
		q->quantum = cli_number("--quantum", value[FLAG_QUANTUM], UNIT_SIZE, 1, U16_MAX);
		round_robin_check(q);
	}
	if (value[FLAG_APPROXIMATION])
		read_approximations(value[FLAG_APPROXIMATION], &q->use);
	if (value[FLAG_PACKETS])
		q->packets = cli_number("--packets", value[FLAG_PACKETS], UNIT_COUNT, MIN_PACKETS,
					MAX_PACKETS);
	q->seed = cli_number("--seed", value[FLAG_SEED] ?: "1", UNIT_COUNT, 0, U32_MAX);
	question_check_load(q);
}

static void copy_baseline(const struct answer *fifo, bool simulated, struct answer *a)
{
	u32 i;

	for (i = 0; i < fifo->rows; i++) {
		a->row[i].fifo_wait_us = simulated ? fifo->row[i].wait_us :
						     fifo->row[i].fifo_wait_us;
		a->row[i].rough_wait_us = fifo->row[i].rough_wait_us;
	}
	a->all.fifo_wait_us = simulated ? fifo->all.wait_us : fifo->all.fifo_wait_us;
	a->all.rough_wait_us = fifo->all.rough_wait_us;
	a->unsettled |= fifo->unsettled;
}

/* Where FIFO's wait has no exact formula, the same packets are simulated under FIFO. */
static void add_baseline(const struct solver *solver, struct question *q, struct answer *a)
{
	struct question fifo = *q;
	struct answer baseline;
	bool exact;

	question_as_fifo(&fifo);
	exact = solver->formula(&fifo, &baseline) && baseline.method == METHOD_EXACT;
	if (!q->packets)
		q->packets = exact ? DEFAULT_PACKETS : DEFAULT_PACKETS / 2;
	fifo.packets = q->packets;
	if (!exact)
		solver->simulate(&fifo, &baseline);
	copy_baseline(&baseline, !exact, a);
}

static int predict(const struct cli_args *args)
{
	bool insist = args->value[FLAG_FORMULA] || args->value[FLAG_APPROXIMATION];
	const struct solver *solver;
	struct question q = {};
	struct answer a;
	bool found;

	read_question(args, &q);
	solver = q.network.channels ? &network_solver :
		 q.quantum	    ? &round_robin_solver :
				      &link_solver;

	found = solver->formula(&q, &a);
	if (insist && !found)
		cli_refuse("there is no formula here: %s", a.doubt);
	if (args->value[FLAG_SIMULATE] || (a.doubt && !insist)) {
		if (a.doubt && !q.traffic.rate && !q.network.channels)
			cli_refuse("this takes a simulation, which needs --rate: %s", a.doubt);
		a = (struct answer){ .doubt = a.doubt };
		add_baseline(solver, &q, &a);
		solver->simulate(&q, &a);
	} else if (isnan(a.all.fifo_wait_us) && !insist) {
		/* Only this column needs a simulation, so a brief one must do. */
		q.packets = q.packets ?: DEFAULT_PACKETS / 30;
		add_baseline(solver, &q, &a);
		a.fifo_simulated = true;
	}

	if (args->value[FLAG_JSON])
		answer_print_json(&q, &a);
	else
		answer_print(&q, &a);
	if (a.unsettled)
		cli_warn("warning: the simulation has not settled, so these are not the lasting waits");
	return 0;
}

const struct cli_command predict_command = {
	.name = "predict",
	.summary = "each class's mean wait, for given traffic and options",
	.usage = "Usage: dynprioctl predict --rate RATE --loads L1,L2,... [FLAGS] [OPTIONS]\n\n"
		 "Prints each class's mean wait beside FIFO's, and the model that gave it. OPTIONS\n"
		 "are the qdisc's own, with its defaults. Where no formula holds to 10%, the answer\n"
		 "is simulated. The buffer has no end unless OPTIONS name a \"limit\" or \"memlimit\".\n",
	.notes = "Example:\n"
		 "  dynprioctl predict --rate 10mbit --loads 0.2,0.2,0.2,0.2 fifo slopes 8 4 2 1\n",
	.flags = flags,
	.flag_count = ARRAY_SIZE(flags),
	.takes_options = true,
	.run = predict,
};
