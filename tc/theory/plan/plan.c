// SPDX-License-Identifier: GPL-2.0
/* `dynprioctl plan`: reads the wish, prints the options that grant it, and explains. */
#include <math.h>
#include <stdlib.h>

#include "lib/json/json.h"
#include "lib/options/format.h"
#include "solve.h"
#include "theory/predict/answer.h"

/* With fewer, a queue's mean wait is seldom known to 10%. */
#define ENOUGH_PACKETS	20000

static const struct cli_flag flags[] = {
	TRAFFIC_FLAG_TABLE,
	{ "--capture", "FILE...", "take the traffic from a capture, and check by replaying it" },
	{ "--filter", "EXPRESSION", "only its packets that match, as with tcpdump" },
	{ "--mtu", "BYTES", "its packets that are longer are GSO, and are split" },
	{ "--dev", "DEV", "take the traffic and the options from the running qdisc" },
	{ "--duration", "TIME", "for how long to watch its counters (10s)" },
	{ "--ratios", "R1,R2,...", "the mean waits wanted, in proportion to each other" },
	{ "--waits", "T1,T2,...", "the longest mean wait for each class, or \"any\"" },
	{ "--json", NULL, "print all of it as JSON" },
};

struct plan {
	struct wish wish;
	struct source source;
	struct solution solution;
	double rate_needed;	/* bytes per second; 0: none would do */
	char *options;
};

static void read_waits(const char *text, struct wish *wish)
{
	bool asks = false;
	char *rest;

	for (rest = strdupa(text); rest; wish->classes++) {
		const char *word = strsep(&rest, ",");

		if (wish->classes == DYNPRIO_MAX_CLASSES)
			cli_refuse("--waits takes at most %d values", DYNPRIO_MAX_CLASSES);
		if (!strcmp(word, "any"))
			continue;
		wish->value[wish->classes] = cli_number("--waits", word, UNIT_TIME, 1,
							DYNPRIO_MAX_TIME_US);
		asks = true;
	}
	if (!asks)
		cli_refuse("--waits needs a time for at least one class");
}

static void read_wish(const struct cli_args *args, struct wish *wish)
{
	const struct dynprio_option *ratios = &dynprio_options[TCA_DYNPRIO_RATIOS];
	s64 decimals[DYNPRIO_MAX_CLASSES];
	u32 i;

	traffic_exclude(args, FLAG_RATIOS, BIT(FLAG_WAITS));
	if (args->value[FLAG_WAITS]) {
		read_waits(args->value[FLAG_WAITS], wish);
		return;
	}
	if (!args->value[FLAG_RATIOS])
		cli_refuse("say what is wanted, with --ratios or --waits");
	wish->ratios = true;
	wish->classes = cli_list("--ratios", args->value[FLAG_RATIOS], UNIT_DECIMAL, ratios->min,
				 ratios->max, decimals, DYNPRIO_MAX_CLASSES);
	for (i = 0; i < wish->classes; i++)
		wish->value[i] = (double)decimals[i] / DYNPRIO_ONE;
}

static char *options_text(const struct dynprio_request *req)
{
	size_t len;
	char *text;
	FILE *out = open_memstream(&text, &len);

	if (!out)
		cli_fail("out of memory");
	dynprio_print_options(out, req);
	if (fclose(out))
		cli_fail("out of memory");
	text[len - 1] = '\0';
	return text;
}

static const char *method(const struct plan *plan)
{
	if (plan->source.capture)
		return "replay";
	return plan->solution.by_trial ? "simulation" : "formula";
}

/* Scaled so that the first class with a wait has the ratio that it asked for. */
static double ratio_achieved(const struct plan *plan, u32 class)
{
	const double *wait_us = plan->solution.wait_us;
	u32 i;

	for (i = 0; i < plan->wish.classes; i++)
		if (wait_us[i] > 0)
			return wait_us[class] / wait_us[i] * plan->wish.value[i];
	return NAN;
}

static void explain_table(const struct plan *plan)
{
	const struct wish *wish = &plan->wish;
	u32 i;

	fprintf(stderr, "%-7s %7s %10s %10s %10s%s\n", "class", "load", "asked", "mean wait",
		"FIFO wait", wish->ratios ? "    ratio" : "");
	for (i = 0; i < wish->classes; i++) {
		fprintf(stderr, "%-7u %7.3f ", i + 1, plan->source.question.traffic.class[i].load);
		if (wish->ratios)
			fprintf(stderr, "%10g", wish->value[i]);
		else
			fprintf(stderr, "%10s", wish->value[i] ? answer_time(wish->value[i]).s : "any");
		fprintf(stderr, " %10s %10s", answer_time(plan->solution.wait_us[i]).s,
			answer_time(plan->solution.fifo_us[i]).s);
		if (wish->ratios && isfinite(ratio_achieved(plan, i)))
			fprintf(stderr, " %8.2f", ratio_achieved(plan, i));
		fputc('\n', stderr);
	}
}

static void explain_refusal(const struct plan *plan)
{
	u32 set = plan->solution.greedy, everyone = BIT(plan->wish.classes) - 1;
	bool several = set & (set - 1);

	fprintf(stderr, "This cannot be had: class%s", several ? "es" : "");
	for (; set; set &= set - 1) {
		u32 later = set & (set - 1);

		fprintf(stderr, " %lu%s", __ffs(set) + 1,
			!later ? "" : later & (later - 1) ? "," : " and");
	}
	fprintf(stderr, " %s too much%s.\nThe table and the options are the nearest that can.\n",
		several ? "together ask" : "asks", plan->solution.greedy == everyone ?
		", since a scheduler only moves waiting from class to class" :
		", even with strict priority over the rest");

	if (!plan->rate_needed)
		fputs(plan->source.question.traffic.rate ? "No rate would do.\n" :
		      "Give --rate to learn which rate would do.\n", stderr);
	else if (plan->wish.ratios)
		fprintf(stderr, "A rate of %s or less would do: wide ratios need a high load, and so longer waits.\n",
			dynprio_number_text(plan->rate_needed, UNIT_RATE).s);
	else
		fprintf(stderr, "A rate of %s or more would do.\n",
			dynprio_number_text(plan->rate_needed, UNIT_RATE).s);
}

static bool is_fifo(const struct plan *plan)
{
	u32 i;

	for (i = 1; i < plan->wish.classes; i++)
		if (plan->solution.slope[i] != plan->solution.slope[0])
			return false;
	return true;
}

static void explain_success(const struct plan *plan)
{
	u32 i;

	if (!plan->wish.ratios) {
		if (is_fifo(plan))
			fputs("FIFO already gives these waits, so the slopes are equal.\n", stderr);
		else if (plan->solution.miss < 0.95)
			fputs("The waits are shorter than asked, since the link never idles while a packet waits.\n",
			      stderr);
		return;
	}
	fputs("These slopes fit this load. To follow a load that changes, use: ratios", stderr);
	for (i = 0; i < plan->wish.classes; i++)
		fprintf(stderr, " %s", dynprio_number_text(llround(plan->wish.value[i] * DYNPRIO_ONE),
							   UNIT_DECIMAL).s);
	fputc('\n', stderr);
}

static void warn_of_limits(const struct plan *plan)
{
	const struct source *source = &plan->source;
	const struct question *q = &source->question;
	u32 i;

	if (source->kind == FROM_DEVICE && source->packets < ENOUGH_PACKETS)
		cli_warn("only %llu packets were measured: a longer --duration gives a surer plan",
			 (unsigned long long)source->packets);
	if (source->unsettled)
		cli_warn("the simulation has not settled at this load, so the waits may be far off");
	if (source->drops)
		cli_warn("%llu packets were dropped: the waits are those of the others",
			 (unsigned long long)source->drops);
	if (q->cfg.flows && q->traffic.flows == 1 && source->kind == FROM_FLAGS &&
	    traffic_sizes_vary(&q->traffic))
		cli_warn("each class is taken as one flow: give --flows to count what \"flows\" gains");
	for (i = 0; q->cfg.flows && source->kind != FROM_DEVICE && i < q->cfg.classes; i++) {
		if (plan->solution.wait_us[i] > q->cfg.target_us) {
			cli_warn("under \"flows\", CoDel drops or marks at such waits, which this plan leaves out");
			break;
		}
	}
}

static void print_json(const struct plan *plan)
{
	const struct traffic *traffic = &plan->source.question.traffic;
	const struct solution *solution = &plan->solution;
	u32 i;

	json_object(NULL);
	json_string("options", plan->options);
	json_string("method", method(plan));
	if (plan->source.capture)
		json_uint("replays", plan->source.capture->replays);
	json_bool("out_of_reach", !solution->met);
	if (!solution->met)
		json_number("bandwidth_needed", plan->rate_needed ?: NAN, 0);
	if (traffic->rate)
		json_uint("bandwidth", traffic->rate);
	json_number("utilization", traffic_load(traffic), 6);
	json_list("classes");
	for (i = 0; i < traffic->classes; i++) {
		json_object(NULL);
		json_number("load", traffic->class[i].load, 6);
		json_number("slope", solution->slope[i], 6);
		json_number("mean_delay_us", solution->wait_us[i], 6);
		json_number("fifo_delay_us", solution->fifo_us[i], 6);
		if (plan->wish.ratios)
			json_number("achieved_ratio", ratio_achieved(plan, i), 6);
		json_bool("asks_too_much", solution->greedy & BIT(i));
		json_end_object();
	}
	json_end_list();
	json_end_object();
	putchar('\n');
}

static void print_text(const struct plan *plan)
{
	const struct traffic *traffic = &plan->source.question.traffic;

	puts(plan->options);
	fflush(stdout);
	fprintf(stderr, "By %s, at a load of %.3f", method(plan), traffic_load(traffic));
	if (traffic->rate)
		fprintf(stderr, " on %s", dynprio_number_text(traffic->rate, UNIT_RATE).s);
	fputs(":\n", stderr);
	explain_table(plan);
	if (plan->solution.met)
		explain_success(plan);
	else
		explain_refusal(plan);
}

static int run(const struct cli_args *args)
{
	struct plan plan = {};

	read_wish(args, &plan.wish);
	source_read(args, plan.wish.ratios ? "--ratios" : "--waits", plan.wish.classes,
		    &plan.source);
	plan.solution = solve(&plan.source, &plan.wish);
	if (!plan.solution.met)
		plan.rate_needed = solve_rate(&plan.source, &plan.wish, &plan.solution);
	plan.options = options_text(&plan.source.options);

	if (args->value[FLAG_JSON])
		print_json(&plan);
	else
		print_text(&plan);
	warn_of_limits(&plan);

	free(plan.options);
	source_free(&plan.source);
	return plan.solution.met ? 0 : CLI_FAILED;
}

const struct cli_command plan_command = {
	.name = "plan",
	.summary = "the options that give the waits you want",
	.usage = "Usage: dynprioctl plan TRAFFIC (--ratios R1,... | --waits T1,...) [--json] [OPTIONS]\n"
		 "  TRAFFIC: --rate RATE --loads L1,... [FLAGS] | --rate RATE --capture FILE | --dev DEV\n\n"
		 "Prints one line of options for tc, and explains it on standard error. OPTIONS are\n"
		 "the qdisc's own, but for the discipline, and are kept. Unless they or --dev say\n"
		 "otherwise, the plan is for \"fifo short off\". If the wish cannot be met, the line\n"
		 "is the nearest that can be had, and the exit status is 1.\n",
	.notes = "Example, which leaves the link as it is if plan fails:\n"
		 "  options=$(dynprioctl plan --rate 10mbit --loads 0.2,0.6 --waits 1ms,any) &&\n"
		 "    tc qdisc replace dev eth0 root dynprio $options\n",
	.flags = flags,
	.flag_count = ARRAY_SIZE(flags),
	.takes_options = true,
	.run = run,
};
