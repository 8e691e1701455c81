// SPDX-License-Identifier: GPL-2.0
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "core/charge.h"
#include "lib/device/change.h"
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
	const struct nlattr *stats = message_attr(nlh, sizeof(*tcm), TCA_STATS2);
	const struct gnet_stats_queue *queue =
		attr_data(nested_attr(stats, TCA_STATS_QUEUE), sizeof(*queue));
	const void *unaligned = attr_data(nested_attr(stats, TCA_STATS_BASIC),
					  offsetof(struct gnet_stats_basic, packets) + sizeof(u32));
	struct gnet_stats_basic basic;
	u32 handle = shaper->root.root_handle;

	if (tcm->tcm_ifindex != shaper->dev.ifindex || tcm->tcm_parent != TC_H_ROOT)
		return false;
	root_parse(nlh, &shaper->root);
	if (!shaper->root.root_is_dynprio || !queue || !unaligned)
		return false;
	memcpy(&basic, unaligned, offsetof(struct gnet_stats_basic, packets) + sizeof(u32));

	/* Otherwise it is a new qdisc, whose counters have started again. */
	if (tcm->tcm_handle == handle && basic.bytes >= shaper->bytes)
		count(shaper, &shaper->root.options.values, &basic, queue);
	shaper->rate = shaper->root.options.values.rate;
	shaper->bytes = basic.bytes;
	shaper->packets = basic.packets;
	shaper->backlog = queue->backlog;
	shaper->qlen = queue->qlen;
	shaper->drops = queue->drops;
	return shaper->rate;
}

bool shaper_read(struct shaper *shaper, bool quietly)
{
	const struct nlmsghdr *nlh;
	struct dump answer;
	bool found = false;

	if (quietly)
		netlink_dump_tc(RTM_GETQDISC, shaper->dev.ifindex, 0, &answer);
	else
		netlink_get_qdisc(shaper->dev.ifindex, TC_H_ROOT, &answer);
	dump_for_each(nlh, answer)
		found = found || read_message(shaper, nlh);
	free(answer.messages);
	return found;
}

bool shaper_set_rate(struct shaper *shaper, u64 rate)
{
	int error = rate == shaper->rate ? 0 : try_rate(&shaper->dev, &shaper->root, rate);

	if (!error)
		shaper->rate = rate;
	return !error;
}
