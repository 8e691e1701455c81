// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <linux/if_ether.h>
#include <math.h>
#include <unistd.h>

#include "lib/line_status.h"
#include "lib/run_dir.h"
#include "way.h"

#define BLIND_AFTER_S	0.3
#define PUBLISH_S	0.5

void way_init(struct way *way, const struct conf *conf, enum direction direction)
{
	const struct setting *setting = &conf->setting[direction];

	way->direction = direction;
	way->limits = (struct control_limits){};
	if (setting->most)
		way->limits = (struct control_limits){ setting->least, setting->cfg.rate,
						       setting->most };
}

bool way_attach(struct way *way, const struct device *dev, const struct device *line)
{
	way->shaper = (struct shaper){
		.dev = *dev, .link_header = line->is_ethernet ? ETH_HLEN : 0,
	};
	if (!dev->ifindex || !shaper_read(&way->shaper, true) ||
	    !shaper_set_rate(&way->shaper, way->limits.usual))
		return false;
	control_init(&way->control, way->limits, way->direction == UPLOAD);
	vote_rebase(&way->vote);
	way->status_fd = line_status_create(dev->ifindex);
	if (way->status_fd < 0)
		warn("warning: dynprioctl will not show the line's delay: " DYNPRIO_RUN_DIR);
	way->attached = true;
	return true;
}

void way_detach(struct way *way)
{
	if (way->attached && way->status_fd >= 0) {
		close(way->status_fd);
		line_status_delete(way->shaper.dev.ifindex);
	}
	way->attached = false;
}

bool way_is_busy(const struct way *way)
{
	return way->attached && control_is_busy(&way->control);
}

bool way_is_blind(const struct way *way, double now_s)
{
	return now_s - way->timed_s > BLIND_AFTER_S;
}

/* To three digits, which saves requests, and reads better in tc and top. */
static u64 round_rate(const struct control *control)
{
	double unit = pow(10, floor(log10(8 * control->rate)) - 2) / 8;

	/* An idle line keeps the very rate that was applied. */
	if (fabs(control->rate - control->limits.usual) < unit / 2)
		return control->limits.usual;
	return fmin(fmax(round(control->rate / unit) * unit, control->limits.least),
		    control->limits.most);
}

static void publish(struct way *way, double now_s)
{
	struct line_status status = {
		.least = way->limits.least,
		.most = way->limits.most,
		.has_delay = way->delays,
		.delay_us = way->delays ? 1e6 * way->delay_sum_s / way->delays : 0,
	};

	line_status_write(way->status_fd, &status);
	way->published_s = now_s;
	way->delay_sum_s = 0;
	way->delays = 0;
}

void way_step(struct way *way, const struct delay_sample *round_trip, double now_s)
{
	struct reading reading = { .now_s = now_s };
	struct shaper *shaper = &way->shaper;
	double packets = shaper->sent_packets;
	u64 rate = shaper->rate;

	if (!shaper_read(shaper, !way_is_busy(way))) {
		way_detach(way);
		return;
	}
	/* Someone else has set a rate, and perhaps knows better. */
	if (shaper->rate != rate)
		way->control.rate = shaper->rate;
	way->packet_rate = (shaper->sent_packets - packets) / (now_s - way->stepped_s);
	way->stepped_s = now_s;

	reading.bytes = way->direction == UPLOAD ? shaper->sent_bytes : shaper->arrived_bytes;
	reading.held_back = shaper->qlen;
	reading.has_sample = vote_count(&way->vote, now_s, &reading.sample);
	if (reading.has_sample) {
		way->timed_s = now_s;
	} else if (round_trip && way_is_blind(way, now_s)) {
		reading.has_sample = true;
		reading.sample = *round_trip;
	}
	control_step(&way->control, &reading);
	if (way->control.wants_rebase)
		vote_rebase(&way->vote);

	shaper_set_rate(shaper, round_rate(&way->control));

	way->delay_sum_s += reading.has_sample ? reading.sample.delay_s : 0;
	way->delays += reading.has_sample;
	if (now_s - way->published_s >= PUBLISH_S)
		publish(way, now_s);
}
