// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "common/attrs.h"
#include "core/charge.h"
#include "dynprio-setup/change.h"
#include "shaper.h"

/* The counters tell only the packets' mean length, which is near enough. */
static double charged(const struct shaper *shaper, const struct dynprio_config *cfg, double bytes,
		      double packets)
{
	if (bytes <= 0 || packets <= 0)
		return 0;
	return packets * dynprio_wire_len(cfg, bytes / packets + 0.5, shaper->link_header);
}

static void count(struct shaper *shaper, const struct dynprio_config *cfg,
		  const struct gnet_stats_basic *basic, const struct gnet_stats_queue *queue)
{
	double bytes = basic->bytes - shaper->bytes, packets = basic->packets - shaper->packets;
	double kept = packets + (s32)(queue->qlen - shaper->qlen);
	double kept_bytes = bytes + (s32)(queue->backlog - shaper->backlog);

	shaper->sent_packets += packets;
	shaper->sent_bytes += charged(shaper, cfg, bytes, packets);

	/* A dropped packet is taken to be as long as the others. */
	if (packets)
		kept_bytes += (queue->drops - shaper->drops) * bytes / packets;
	shaper->arrived_bytes += charged(shaper, cfg, kept_bytes,
					 kept + (queue->drops - shaper->drops));
}

static bool read_message(struct shaper *shaper, const struct nlmsghdr *nlh)
{
	const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
	const char *kind = attr_string(message_attr(nlh, sizeof(*tcm), TCA_KIND));
	const struct nlattr *options = message_attr(nlh, sizeof(*tcm), TCA_OPTIONS);
	const struct nlattr *stats = message_attr(nlh, sizeof(*tcm), TCA_STATS2);
	const struct gnet_stats_queue *queue =
		attr_data(nested_attr(stats, TCA_STATS_QUEUE), sizeof(*queue));
	const void *unaligned = attr_data(nested_attr(stats, TCA_STATS_BASIC),
					  offsetof(struct gnet_stats_basic, packets) + sizeof(u32));
	struct gnet_stats_basic basic;
	struct dynprio_request req;

	if (!dynprio_is_kind(kind) || !options || !queue || !unaligned)
		return false;
	memcpy(&basic, unaligned, offsetof(struct gnet_stats_basic, packets) + sizeof(u32));
	dynprio_read_options(mnl_attr_get_payload(options), mnl_attr_get_payload_len(options),
			     &req);

	/* Otherwise it is a new qdisc, whose counters have started again. */
	if (tcm->tcm_handle == shaper->handle && basic.bytes >= shaper->bytes)
		count(shaper, &req.values, &basic, queue);
	shaper->handle = tcm->tcm_handle;
	shaper->multiqueue = !strcmp(kind, "dynprio_mq");
	shaper->rate = req.values.rate;
	shaper->bytes = basic.bytes;
	shaper->packets = basic.packets;
	shaper->backlog = queue->backlog;
	shaper->qlen = queue->qlen;
	shaper->drops = queue->drops;
	return shaper->rate;
}

bool shaper_read(struct shaper *shaper)
{
	struct dump answer;
	bool found;

	netlink_get_qdisc(shaper->dev.ifindex, TC_H_ROOT, &answer);
	found = answer.len && read_message(shaper, (const struct nlmsghdr *)answer.messages);
	free(answer.messages);
	return found;
}

bool shaper_set_rate(struct shaper *shaper, u64 rate)
{
	int error = try_rate(&shaper->dev, shaper->handle, shaper->multiqueue, rate);

	if (error == EPERM)
		errx(EXIT_FAILURE, "cannot change the rate on %s, which takes root or CAP_NET_ADMIN",
		     shaper->dev.name);
	if (!error)
		shaper->rate = rate;
	return !error;
}
