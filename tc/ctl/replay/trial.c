// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "ctl/cli.h"
#include "trial.h"

/* A trial that has no deadlines is held to those of the first. */
static u64 deadline_ns(const struct trial *trial, const struct sim_arrival *packet)
{
	if (dynprio_config_has_deadlines(&trial->cfg))
		return trial->feed.sim->sched.classes[packet->class].deadline_ns;
	return trial->first->feed.sim->sched.classes[packet->tag].deadline_ns;
}

static void count(void *context, const struct sim_arrival *packet,
		  enum dynprio_verdict verdict, u64 now)
{
	struct trial *trial = context;
	struct tally *tally = &trial->class[packet->tag];
	u64 wait_ns = now - packet->time_ns;

	trial->offered_len += packet->len;
	if (trial->timeline)
		timeline_at(trial->timeline, packet->time_ns)->len[packet->tag] += packet->len;
	tally->marks += verdict == DYNPRIO_MARK;
	if (dynprio_is_sent(verdict) || verdict == DYNPRIO_DROP_LATE)
		tally->late += wait_ns > deadline_ns(trial, packet);
	if (dynprio_is_sent(verdict)) {
		trial->sent_len += packet->len;
		tally_sent(tally, packet->size, wait_ns);
	} else {
		tally->drops++;
	}
}

static void offer(struct trial *trial, const struct capture_packet *packet, u32 class)
{
	/* The meter keeps the least length that is not short; tc shows the greatest that is. */
	u32 threshold = (trial->feed.sim->sched.meter.threshold ?: 1) - 1;

	trial->threshold_sum += threshold;
	trial->arrivals++;
	if (trial->timeline) {
		struct timeline_bin *bin = timeline_at(trial->timeline, packet->time_ns);

		bin->threshold_sum += threshold;
		bin->arrivals++;
	}
	feed_packet(&trial->feed, packet, class);
}

void replay_run(struct replay *replay, const struct capture_source *source)
{
	struct trial *first = replay->trial, *end = first + REPLAY_TRIALS, *trial;
	struct capture *capture = capture_open(source);
	struct capture_packet packet;
	u32 class;

	replay->classes = first->cfg.classes;
	for (trial = first; trial < end; trial++) {
		trial->first = first;
		trial->class = cli_alloc(replay->classes, sizeof(*trial->class));
		feed_init(&trial->feed, sim_new(&trial->cfg, count, trial), source->mtu);
	}

	while (capture_next(capture, &packet)) {
		class = feed_class(&first->feed, &packet.frame);
		for (trial = first; trial < end; trial++)
			offer(trial, &packet, class);
	}
	replay->file = capture_name(source);
	capture_close(capture, &replay->totals);

	for (trial = first; trial < end; trial++) {
		sim_run(trial->feed.sim, U64_MAX);
		for (class = 0; class < replay->classes; class++)
			tally_add(&trial->all, &trial->class[class]);
	}
}

void replay_free(struct replay *replay)
{
	struct trial *trial;

	for (trial = replay->trial; trial < replay->trial + REPLAY_TRIALS; trial++) {
		sim_free(trial->feed.sim);
		free(trial->class);
		free(trial->options);
		free(trial->timeline);
	}
	free(replay);
}

static double link_ns(const struct trial *trial, u64 len)
{
	return (double)len * NSEC_PER_SEC / trial->cfg.rate;
}

double trial_load(const struct trial *trial, u64 span_ns)
{
	return link_ns(trial, trial->offered_len) / span_ns;
}

double trial_utilization(const struct trial *trial)
{
	u64 end_ns = max_t(u64, trial->feed.sim->sched.shaper.next_ns, 1);

	return min_t(double, link_ns(trial, trial->sent_len) / end_ns, 1);
}

double trial_threshold(const struct trial *trial)
{
	return (double)trial->threshold_sum / trial->arrivals;
}
