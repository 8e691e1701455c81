// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "drain.h"
#include "lib/device/change.h"
#include "lib/options/attrs.h"

#define POLLS		100
#define POLL_US		10000

/* Sets the rate and the hosts' ceilings to what they were if @in_force, and else to none. */
static bool set_root_limits(const struct drain *drain, bool in_force)
{
	const struct dynprio_config *cfg = &drain->before.options.values;
	u32 host_ceils = drain->before.options.count[TCA_DYNPRIO_HOST_CEILS];
	u32 host_stats = in_force ? cfg->host_stats : !cfg->host_stats;
	u64 rate = in_force ? cfg->rate : 0;
	struct dynprio_request req = {};

	dynprio_option_set(&req, TCA_DYNPRIO_RATE, &rate, sizeof(rate));
	if (host_ceils)
		dynprio_option_set(&req, TCA_DYNPRIO_HOST_CEILS, cfg->host_ceil,
				   in_force ? host_ceils * sizeof(*cfg->host_ceil) : 0);
	/*
	 * Queued packets stay under a ceiling that has been removed, until their flow sends
	 * again. Toggling this option has the qdisc sort them anew, and affects nothing else.
	 */
	if (cfg->flows)
		dynprio_option_set(&req, TCA_DYNPRIO_HOST_STATS, &host_stats, sizeof(host_stats));
	return change_root(drain->dev, &drain->before, &req);
}

/* Likewise. An idle group counts too, or packets that come meanwhile would wait in it. */
static bool set_group_ceilings(const struct drain *drain, bool in_force)
{
	const struct nlmsghdr *nlh;
	bool done = true;

	dump_for_each(nlh, drain->classes) {
		const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
		const struct nlattr *options = message_attr(nlh, sizeof(*tcm), TCA_OPTIONS);
		struct dynprio_group_options group;

		if (TC_H_MAJ(tcm->tcm_handle) == drain->before.root_handle && options &&
		    dynprio_read_group(mnl_attr_get_payload(options),
				       mnl_attr_get_payload_len(options), &group) && group.ceil)
			done &= change_ceiling(drain->dev, tcm->tcm_handle,
					       in_force ? group.ceil : 0);
	}
	return done;
}

struct drain drain_start(const struct device *dev)
{
	struct drain drain = { .dev = dev, .before = device_qdiscs(dev) };
	int polls = POLLS;

	if (!drain.before.root_is_dynprio || !drain.before.qlen)
		return drain;
	drain.classes = dump_tc(RTM_GETTCLASS, dev->ifindex, drain.before.root_handle);
	drain.lifted = set_root_limits(&drain, false);
	if (!drain.lifted)
		return drain;
	set_group_ceilings(&drain, false);
	while (polls-- && device_qdiscs(dev).qlen)
		usleep(POLL_US);
	return drain;
}

bool drain_undo(struct drain *drain)
{
	bool done = true;

	if (drain->lifted) {
		done = set_root_limits(drain, true);
		done &= set_group_ceilings(drain, true);
	}
	drain_forget(drain);
	return done;
}

void drain_forget(struct drain *drain)
{
	free(drain->classes.messages);
}
