// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "ctl/live/argument.h"
#include "ctl/replay/feed.h"
#include "lib/options/request.h"
#include "source.h"
#include "theory/predict/fifo_wait.h"

#define DEFAULT_DURATION	"10s"

/* Senders that fill a link hold its measured load at 1, where no formula reaches. */
#define MAX_MEASURED_LOAD	0.98

static void set_option(struct dynprio_request *req, int id, const void *data, size_t size)
{
	const char *error = dynprio_option_set(req, id, data, size);

	if (error)
		cli_refuse("%s", error);
}

static void set_u32(struct dynprio_request *req, int id, u32 value)
{
	set_option(req, id, &value, sizeof(value));
}

static bool is_ours_to_choose(int id)
{
	return dynprio_options[id].discipline || id == TCA_DYNPRIO_EXPONENT ||
	       id == TCA_DYNPRIO_SLOPE_EXPONENT || id == TCA_DYNPRIO_LATE_DROP;
}

static void read_options(const struct cli_args *args, int files, struct dynprio_request *req)
{
	int id;

	cli_options(args->argc - files, (const char *const *)args->argv + files, "", req);
	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_given(req, id) &&
		    (is_ours_to_choose(id) || (id == TCA_DYNPRIO_SHARES && req->count[id])))
			cli_refuse("plan chooses the discipline, so its options cannot have \"%s\"",
				   dynprio_options[id].name);
}

/* Leaves plain slopes, undoing by name whatever a preset or `tc qdisc change` would keep. */
static void clear_discipline(struct dynprio_request *req, u32 classes)
{
	static const u64 zeroes[DYNPRIO_MAX_CLASSES];
	bool preset = dynprio_given(req, TCA_DYNPRIO_PRESET);
	struct dynprio_request old = *req;
	int id;

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++) {
		if (is_ours_to_choose(id)) {
			req->given &= ~BIT_ULL(id);
			req->count[id] = 0;
		}
	}
	req->values.late_drop = false;
	for (id = TCA_DYNPRIO_EXPONENT; id <= TCA_DYNPRIO_SLOPE_EXPONENT; id++)
		if (dynprio_given(&old, id))
			set_u32(req, id, DYNPRIO_ONE);
	if (preset || dynprio_given(&old, TCA_DYNPRIO_STARTS))
		set_option(req, TCA_DYNPRIO_STARTS, zeroes, classes * sizeof(*zeroes));
	if (preset || dynprio_given(&old, TCA_DYNPRIO_SHARES))
		set_option(req, TCA_DYNPRIO_SHARES, zeroes, 0);
}

/* The qdisc's defaults reorder and drop within a class, so a plan names what it counts on. */
static void add_defaults(struct dynprio_request *req, u64 bandwidth)
{
	if (bandwidth && !dynprio_given(req, TCA_DYNPRIO_RATE))
		set_option(req, TCA_DYNPRIO_RATE, &bandwidth, sizeof(bandwidth));
	if (!dynprio_given(req, TCA_DYNPRIO_FLOWS) && !dynprio_given(req, TCA_DYNPRIO_FLOW_MODE))
		set_u32(req, TCA_DYNPRIO_FLOWS, false);
	if (!dynprio_given(req, TCA_DYNPRIO_SHORT) && !req->values.reorder)
		set_u32(req, TCA_DYNPRIO_SHORT, 0);
}

void source_set_slopes(struct source *source, const double *slopes)
{
	u32 classes = source->question.traffic.classes, i;
	u64 decimals[DYNPRIO_MAX_CLASSES];

	for (i = 0; i < classes; i++)
		decimals[i] = llround(slopes[i] * DYNPRIO_ONE);
	set_option(&source->options, TCA_DYNPRIO_SLOPES, decimals, classes * sizeof(*decimals));
	question_configure(&source->question, &source->options);
}

static void configure(struct source *source, const char *wish_flag, u32 classes)
{
	double equal[DYNPRIO_MAX_CLASSES];
	u32 i;

	for (i = 0; i < classes; i++)
		equal[i] = 1;
	source->question.traffic.classes = classes;
	question_check_classes(&source->options, wish_flag, classes);
	clear_discipline(&source->options, classes);
	source_set_slopes(source, equal);
}

static void from_flags(const struct cli_args *args, const char *wish_flag, u32 classes,
		       struct source *source)
{
	struct traffic *traffic = &source->question.traffic;
	bool shaped;

	traffic_read(args, source->options.values.rate, traffic);
	if (traffic->classes != classes)
		cli_refuse("--loads has %u values, but %s has %u", traffic->classes, wish_flag,
			   classes);
	if (traffic_link_load(traffic) >= 1)
		cli_refuse("the loads sum to %g: a plan needs less than 1, or the queue grows for ever",
			   traffic_link_load(traffic));

	shaped = traffic->links == 1 && !traffic_shares_link(traffic);
	add_defaults(&source->options, shaped ? traffic->rate : 0);
	configure(source, wish_flag, classes);
}

static void start_traffic(struct traffic *traffic, u64 rate)
{
	u32 i;

	if (!rate)
		cli_refuse("--rate is missing: give the link's rate, as in --rate 20mbit");
	traffic->rate = rate;
	traffic->links = 1;
	traffic->flows = 1;
	for (i = 0; i < DYNPRIO_MAX_CLASSES; i++)
		traffic->class[i] = (struct traffic_class){ .size = 1, .arrival_cv2 = 1 };
}

static double mean_wait_us(const struct capture_class *class)
{
	return class->packets > class->drops ? class->mean_wait_ns / NSEC_PER_USEC : NAN;
}

static void replay(struct source *source, struct capture_class *classes)
{
	struct dynprio_config cfg = source->question.cfg;

	cfg.rate = source->question.traffic.rate;
	capture_traffic_replay(source->capture, &cfg, classes);
}

/* A shell's pattern after --capture leaves all files but the first among the arguments. */
static int more_files(const struct cli_args *args)
{
	return args->value[FLAG_CAPTURE] ? cli_count_files(args->argc, args->argv) : 0;
}

static void from_capture(const struct cli_args *args, const char *wish_flag, u32 classes,
			 struct source *source)
{
	u32 files = 1 + more_files(args);
	const char **paths = cli_alloc(files, sizeof(*paths));
	struct capture_source file = {
		.paths = paths, .files = files, .filter = args->value[FLAG_FILTER],
	};
	struct traffic *traffic = &source->question.traffic;
	struct capture_class seen[DYNPRIO_MAX_CLASSES];
	double capacity;
	u32 i;

	paths[0] = args->value[FLAG_CAPTURE];
	memcpy(paths + 1, args->argv, (files - 1) * sizeof(*paths));
	if (args->value[FLAG_MTU])
		file.mtu = cli_number("--mtu", args->value[FLAG_MTU], UNIT_SIZE, CAPTURE_MIN_MTU,
				      CAPTURE_MAX_MTU);
	start_traffic(traffic, traffic_read_rate(args, source->options.values.rate));
	add_defaults(&source->options, traffic->rate);
	configure(source, wish_flag, classes);
	feed_warn_of_options(&source->question.cfg);

	source->capture = cli_alloc(1, sizeof(*source->capture));
	capture_traffic_read(source->capture, &file);
	free(paths);
	capacity = traffic->rate * source->capture->totals.span_ns / NSEC_PER_SEC;
	if (!capacity)
		cli_refuse("the capture spans no time, so it has no load");

	replay(source, seen);
	for (i = 0; i < classes; i++) {
		struct traffic_class *class = &traffic->class[i];

		source->fifo_us[i] = mean_wait_us(&seen[i]);
		source->drops += seen[i].drops;
		if (!seen[i].packets)
			continue;
		source->packets += seen[i].packets;
		class->load = seen[i].len_sum / capacity;
		class->size = seen[i].len_sum / seen[i].packets;
		class->size_cv2 =
			fmax(seen[i].len_square_sum / seen[i].len_sum / class->size - 1, 0);
	}
	if (traffic_load(traffic) >= 1)
		cli_refuse("the capture's loads sum to %.3g at this rate: a plan needs less than 1",
			   traffic_load(traffic));
}

/* Returns the time of the reading, in seconds. */
static double read_qdisc(const char *dev, struct live_qdisc *qdisc)
{
	struct live_list list;
	struct timespec now;

	live_require(dev, live_query(dev, LIVE_CLASSES, &list), &list);
	clock_gettime(CLOCK_MONOTONIC, &now);
	if (list.count > 1)
		cli_fail("%s has %zu dynprio qdiscs, and a plan is for one", printable(dev).s,
			 list.count);
	*qdisc = *list.qdiscs;
	live_list_free(&list);
	return now.tv_sec + (double)now.tv_nsec / NSEC_PER_SEC;
}

/*
 * By the conservation law, the waits weighted by load give FIFO's wait under
 * any discipline. That takes in the traffic's bursts and its mix of lengths.
 */
static void count_traffic(const struct live_qdisc *before, const struct live_qdisc *after,
			  double seconds, struct source *source)
{
	struct traffic *traffic = &source->question.traffic;
	double work_us = 0;
	u32 i;

	for (i = 0; i < traffic->classes; i++) {
		const struct tc_dynprio_class_stats *old = &before->stats.class[i];
		const struct tc_dynprio_class_stats *new = &after->stats.class[i];
		u64 packets = new->sent_packets - old->sent_packets;
		struct traffic_class *class = &traffic->class[i];

		if (after->handle != before->handle || after->stats.classes != traffic->classes ||
		    new->sent_packets < old->sent_packets)
			cli_fail("the qdisc was replaced while it was being measured");
		if (!packets)
			continue;
		class->size = dynprio_wire_len(&source->question.cfg,
					       (new->sent_bytes - old->sent_bytes) / packets,
					       ETH_HLEN);
		class->load = packets * class->size / (traffic->rate * seconds);
		work_us += class->load * (new->delay_sum_us - old->delay_sum_us) / packets;
		source->packets += packets;
		source->drops += new->drops - old->drops;
	}
	if (!source->packets)
		cli_fail("no packet passed in %.3g s: run plan while there is traffic", seconds);
	traffic->fifo_wait_us = fmax(work_us / traffic_load(traffic), 1);
}

static void cap_load(struct traffic *traffic)
{
	double load = traffic_load(traffic);
	u32 i;

	if (load <= MAX_MEASURED_LOAD)
		return;
	cli_warn("the link is full, so its senders set the waits: \"ratios\" will hold better than a plan");
	for (i = 0; i < traffic->classes; i++)
		traffic->class[i].load *= MAX_MEASURED_LOAD / load;
}

static void from_device(const struct cli_args *args, const char *wish_flag, u32 classes,
			struct source *source)
{
	s64 duration_us = cli_number("--duration", args->value[FLAG_DURATION] ?: DEFAULT_DURATION,
				     UNIT_TIME, 100 * USEC_PER_MSEC, DYNPRIO_MAX_TIME_US);
	struct timespec pause = {
		duration_us / USEC_PER_SEC, duration_us % USEC_PER_SEC * NSEC_PER_USEC
	};
	const char *dev = args->value[FLAG_DEV], *error;
	struct live_qdisc before, after;
	struct dynprio_config cfg;
	double start_s = read_qdisc(dev, &before);

	if (before.stats.classes != classes)
		cli_refuse("%s has %u values, but the qdisc has %u classes", wish_flag, classes,
			   before.stats.classes);
	error = dynprio_config_apply(&cfg, NULL, &before.options);
	before.options.values = cfg;
	error = error ?: dynprio_config_apply(&cfg, &before.options.values, &source->options);
	if (error)
		cli_refuse("%s", error);
	if (cfg.rate != before.options.values.rate)
		cli_refuse("--dev plans for the bandwidth that the qdisc has now");

	dynprio_config_export(&cfg, &source->options);
	start_traffic(&source->question.traffic, traffic_read_rate(args, cfg.rate));
	configure(source, wish_flag, classes);

	nanosleep(&pause, NULL);
	count_traffic(&before, &after, read_qdisc(dev, &after) - start_s, source);
	cap_load(&source->question.traffic);
}

void source_read(const struct cli_args *args, const char *wish_flag, u32 classes,
		 struct source *source)
{
	const u32 described = (BIT(TRAFFIC_FLAGS) - 1) & ~BIT(FLAG_RATE);
	const char *const *value = args->value;

	traffic_exclude(args, FLAG_CAPTURE, described | BIT(FLAG_DEV));
	traffic_exclude(args, FLAG_DEV, described);
	if ((value[FLAG_FILTER] || value[FLAG_MTU]) && !value[FLAG_CAPTURE])
		cli_refuse("--filter and --mtu need --capture");
	if (value[FLAG_DURATION] && !value[FLAG_DEV])
		cli_refuse("--duration needs --dev");

	*source = (struct source){ .question.seed = 1 };
	read_options(args, more_files(args), &source->options);
	if (value[FLAG_CAPTURE]) {
		source->kind = FROM_CAPTURE;
		from_capture(args, wish_flag, classes, source);
	} else if (value[FLAG_DEV]) {
		source->kind = FROM_DEVICE;
		from_device(args, wish_flag, classes, source);
	} else {
		from_flags(args, wish_flag, classes, source);
	}
}

void source_free(struct source *source)
{
	if (source->capture)
		capture_traffic_free(source->capture);
	free(source->capture);
}

static double own_link_wait_us(const struct question *q)
{
	struct traffic own = q->traffic;

	own.fifo_wait_us = 0;
	return fifo_model(&own, &q->use).wait_us;
}

/*
 * What a measured wait has beyond the formula's is put down to bursts if it was
 * measured on a device, and then shrinks with it. From --fifo-wait, it is put
 * down to the link's absences, which no rate shortens.
 */
struct source source_at_rate(const struct source *source, double rate)
{
	const struct traffic *old = &source->question.traffic;
	struct source scaled = *source;
	struct traffic *new = &scaled.question.traffic;
	u32 i;

	new->rate = rate;
	for (i = 0; i < new->classes; i++)
		new->class[i].load *= old->rate / rate;
	if (old->fifo_wait_us) {
		double old_us = own_link_wait_us(&source->question);
		double new_us = own_link_wait_us(&scaled.question);

		if (source->kind == FROM_DEVICE || old->fifo_wait_us < old_us)
			new->fifo_wait_us *= new_us / old_us;
		else
			new->fifo_wait_us += new_us - old_us;
	}
	return scaled;
}

void source_measure(struct source *source, u64 packets, double *wait_us)
{
	struct capture_class seen[DYNPRIO_MAX_CLASSES];
	struct answer a = {};
	u32 i;

	source->drops = 0;
	source->question.packets = packets;
	if (source->capture)
		replay(source, seen);
	else
		simulate_link(&source->question, &a);
	source->unsettled = a.unsettled;

	for (i = 0; i < source->question.traffic.classes; i++) {
		wait_us[i] = source->capture ? mean_wait_us(&seen[i]) : a.row[i].wait_us;
		source->drops += source->capture ? seen[i].drops : a.row[i].stats.drops;
	}
}
