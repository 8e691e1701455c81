// SPDX-License-Identifier: GPL-2.0
/*
 * How well `ratios` holds, over many more seeds than a guest has time for.
 *
 *	ratios-trials [FLAGS] OPTIONS
 *
 * A trial plays --before, if given, and then --loads. It waits --settle packets
 * and measures the next --packets. Its error is that of the worst neighbours.
 */
#include <stdio.h>
#include <stdlib.h>

#include "ctl/sim.h"
#include "theory/predict/random.h"

#define BEFORE_PACKETS	60000
#define MAX_TRIALS	1000

enum { LOADS, BEFORE, BURST, FLOWS, SETTLE, PACKETS, TRIALS };

static const struct cli_flag flags[] = {
	{ "--loads", "L1,...", "of Poisson traffic, with exponential lengths of mean 700" },
	{ "--before", "L1,...", "the loads before a shift" },
	{ "--burst", "TIME", "each class is on and off in turn, for this mean time" },
	{ "--flows", "N", "in each class (1)" },
	{ "--settle", "N", "packets (20000)" },
	{ "--packets", "N", "(40000)" },
	{ "--trials", "N", "(100)" },
};

struct trial {
	struct sim *sim;
	u64 random;
	u32 flows;
	double burst_ns;
	double sum_ns[DYNPRIO_MAX_CLASSES], sent[DYNPRIO_MAX_CLASSES];
	double gap_ns[DYNPRIO_MAX_CLASSES], next_ns[DYNPRIO_MAX_CLASSES];
};

static void left_queue(void *context, const struct sim_arrival *packet,
		       enum dynprio_verdict verdict, u64 now)
{
	struct trial *trial = context;

	if (packet->tag && dynprio_is_sent(verdict)) {
		trial->sum_ns[packet->class] += now - packet->time_ns;
		trial->sent[packet->class]++;
	}
}

/* In bursts, a class sends at twice its rate for half of the time. */
static double draw_gap(struct trial *trial, u32 class)
{
	double on_ns = trial->gap_ns[class] / 2, gap_ns = 0;

	if (!trial->burst_ns || isinf(on_ns))
		return trial->gap_ns[class] * random_exponential(&trial->random);
	for (;;) {
		gap_ns += random_exponential(&trial->random) / (1 / on_ns + 1 / trial->burst_ns);
		if (random_uniform(&trial->random) * (on_ns + trial->burst_ns) > on_ns)
			return gap_ns;
		gap_ns += trial->burst_ns * random_exponential(&trial->random);
	}
}

static void set_loads(struct trial *trial, const char *text)
{
	const struct dynprio_config *cfg = &trial->sim->sched.cfg;
	s64 loads[DYNPRIO_MAX_CLASSES] = {};
	u32 i;

	cli_list("loads", text, UNIT_DECIMAL, 0, DYNPRIO_ONE, loads, cfg->classes);
	for (i = 0; i < cfg->classes; i++) {
		trial->gap_ns[i] = 700.0 * NSEC_PER_SEC / cfg->rate * DYNPRIO_ONE / loads[i];
		trial->next_ns[i] = trial->sim->now + draw_gap(trial, i);
	}
}

static void play(struct trial *trial, u64 packets, bool measured)
{
	while (packets--) {
		struct sim_arrival packet = { .tag = measured };
		u32 i;

		for (i = 1; i < trial->sim->sched.cfg.classes; i++)
			if (trial->next_ns[i] < trial->next_ns[packet.class])
				packet.class = i;
		packet.time_ns = trial->next_ns[packet.class];
		packet.len = 1 + 699.5 * random_exponential(&trial->random);
		packet.size = packet.len;
		packet.hash = random_below(&trial->random, trial->flows) * 16 + packet.class + 1;
		sim_arrive(trial->sim, &packet);
		trial->next_ns[packet.class] += draw_gap(trial, packet.class);
	}
}

static double error_percent(const struct trial *trial, const struct dynprio_config *cfg)
{
	double worst = 0, last = 0;
	u32 i;

	for (i = 0; i < cfg->classes; i++) {
		double level = trial->sum_ns[i] / trial->sent[i] / cfg->value[i];

		if (!trial->sent[i])
			continue;
		if (last)
			worst = fmax(worst, fabs(level / last - 1));
		last = level;
	}
	return 100 * worst;
}

static u64 count(const struct cli_args *args, int flag, const char *otherwise, s64 min, s64 max)
{
	return cli_number(flags[flag].name, args->value[flag] ?: otherwise, UNIT_COUNT, min, max);
}

static int by_value(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static int run(const struct cli_args *args)
{
	u32 trials = count(args, TRIALS, "100", 1, MAX_TRIALS), within = 0, flagged = 0, i;
	struct tc_dynprio_qdisc_stats stats;
	double errors[MAX_TRIALS];
	struct dynprio_error error;
	struct dynprio_config cfg;

	if (!dynprio_parse_config(args->argc, args->argv, &cfg, &error))
		cli_refuse("%s", error.s);
	if (!cfg.rate || !args->value[LOADS])
		cli_refuse("a trial needs --loads and \"bandwidth\"");
	for (i = 0; i < trials; i++) {
		struct trial trial = { .random = i + 1, .flows = count(args, FLOWS, "1", 1, 1000) };

		trial.burst_ns = NSEC_PER_USEC * cli_number("--burst", args->value[BURST] ?: "0",
							    UNIT_TIME, 0, DYNPRIO_MAX_TIME_US);
		trial.sim = sim_new(&cfg, left_queue, &trial);
		sim_without_signals(trial.sim);
		if (args->value[BEFORE]) {
			set_loads(&trial, args->value[BEFORE]);
			play(&trial, BEFORE_PACKETS, false);
		}
		set_loads(&trial, args->value[LOADS]);
		play(&trial, count(args, SETTLE, "20000", 0, U32_MAX), false);
		play(&trial, count(args, PACKETS, "40000", 1, U32_MAX), true);
		sim_run(trial.sim, U64_MAX);

		dynprio_sched_report(&trial.sim->sched, trial.sim->now, &stats);
		flagged += stats.flags & DYNPRIO_F_OUT_OF_REACH;
		errors[i] = error_percent(&trial, &cfg);
		within += errors[i] <= 5;
		sim_free(trial.sim);
	}
	qsort(errors, trials, sizeof(*errors), by_value);
	printf("trials=%u\nwithin_5=%u\nflagged=%u\nmedian=%.1f\nworst=%.1f\n", trials, within,
	       flagged, errors[trials / 2], errors[trials - 1]);
	return 0;
}

int main(int argc, char **argv)
{
	static const struct cli_command command = {
		.name = "ratios-trials", .usage = "Usage: ratios-trials [FLAGS] OPTIONS\n",
		.flags = flags, .flag_count = ARRAY_SIZE(flags), .run = run,
	};

	return cli_run(&command, argc - 1, argv + 1);
}
