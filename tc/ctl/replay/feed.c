// SPDX-License-Identifier: GPL-2.0
#include "core/config/presets.h"
#include "core/enqueue.h"
#include "ctl/cli.h"
#include "feed.h"

void feed_init(struct feed *feed, struct sim *sim, u32 mtu)
{
	feed->sim = sim;
	feed->mtu = mtu;
	dynprio_dscp_map(&sim->sched.cfg, feed->dscp_class);
}

u32 feed_class(const struct feed *feed, const struct frame *frame)
{
	const struct dynprio_config *cfg = &feed->sim->sched.cfg;

	return cfg->has_priomap ? cfg->priomap[frame->priority] : feed->dscp_class[frame->dscp];
}

static void offer(struct sim *sim, struct sim_arrival *arrival, u32 size, u32 charged)
{
	arrival->size = size;
	arrival->len = charged;
	sim_enqueue(sim, arrival);
}

/* A capture does not record the segment size, so all but the last are taken to be full. */
static void offer_gso(const struct feed *feed, const struct frame *frame,
		      struct sim_arrival *arrival)
{
	const struct dynprio_sched *sched = &feed->sim->sched;
	u32 payload = frame->ip_offset + feed->mtu - frame->headers;
	struct dynprio_segments segs = dynprio_segments(frame->len, frame->headers, payload);

	if (dynprio_stays_whole(sched, dynprio_segments_len(&segs))) {
		offer(feed->sim, arrival, dynprio_segments_len(&segs),
		      dynprio_segments_wire_len(&sched->cfg, &segs, frame->link_header));
		return;
	}
	while (segs.count--) {
		u32 size = segs.count ? segs.full_len : segs.last_len;

		offer(feed->sim, arrival, size,
		      dynprio_wire_len(&sched->cfg, size, frame->link_header));
	}
}

void feed_packet(const struct feed *feed, const struct capture_packet *packet, u64 tag)
{
	const struct frame *frame = &packet->frame;
	struct sim *sim = feed->sim;
	struct sim_arrival arrival = {
		.time_ns = packet->time_ns,
		.tag = tag,
		.hash = frame->hash,
		.class = feed_class(feed, frame),
		.ecn = frame->ecn,
		.needs_order = frame->needs_order,
		.ends = &frame->ends,
		.outer_ends = &frame->outer_ends,
		.tcp = frame->tcp.header ? &frame->tcp : NULL,
	};

	sim_run(sim, packet->time_ns);
	if (unlikely(feed->mtu && frame_exceeds(frame, feed->mtu)))
		offer_gso(feed, frame, &arrival);
	else
		offer(sim, &arrival, frame->len,
		      dynprio_wire_len(&sim->sched.cfg, frame->len, frame->link_header));
	sim_run(sim, packet->time_ns);
}

void feed_warn_of_options(const struct dynprio_config *cfg)
{
	if (cfg->fwmark)
		cli_warn("warning: a capture holds no marks, so \"fwmark\" matches no packet");
	if (cfg->nat)
		cli_warn("warning: a capture holds no conntrack entries, so \"nat\" %s",
			 "changes nothing; capture on the inside to tell hosts apart");
	if (cfg->has_priomap)
		cli_warn("warning: a capture holds no priorities, so \"priomap\" %s",
			 "is given those that forwarding takes from IPv4's TOS");
}
