// SPDX-License-Identifier: GPL-2.0
/*
 * A packet that arrives on a device meets XDP, tcx, the tc filters and nftables' ingress hook,
 * in that order, and then the same on each device above. A flowtable sits on that last hook,
 * and forwards the packet from there.
 */
#include <err.h>
#include <linux/bpf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "bypass.h"
#include "nft.h"
#include "setup/lower.h"

/* BPF_TCX_INGRESS, which came with Linux 6.6. */
#define TCX_INGRESS	46

static void warn_of_flowtables(const struct device *dev, const struct device *on, bool download)
{
	struct hooks hooks = nft_flowtables(on);
	size_t i;

	if (hooks.error)
		warnx("warning: cannot tell whether a flowtable on %s bypasses dynprio: %s",
		      on->name, strerror(hooks.error));
	for (i = 0; i < hooks.count; i++) {
		const struct hook *hook = &hooks.hook[i];

		if (hook->kind == FLOWTABLE_IN_HARDWARE)
			warnx("warning: what the flowtable \"%s\" offloads to %s's hardware is not shaped; take away its \"flags offload\"",
			      hook->name, on->name);
		else if (on->ifindex != dev->ifindex)
			warnx("warning: the flowtable \"%s\" on %s can forward packets past %s, unshaped; shape %s instead, or take it out of the flowtable",
			      hook->name, on->name, dev->name, on->name);
		else if (download)
			warnx("warning: the shaped download skips the flowtable \"%s\" on %s, and so takes more CPU time to forward",
			      hook->name, on->name);
	}
	free(hooks.hook);
}

/* A kernel that refuses the question has no tcx. */
static bool has_tcx_program(const struct device *dev)
{
	union bpf_attr attr;

	memset(&attr, 0, sizeof(attr));
	attr.query.target_fd = dev->ifindex;
	attr.query.attach_type = TCX_INGRESS;
	return !syscall(SYS_bpf, BPF_PROG_QUERY, &attr, sizeof(attr)) && attr.query.prog_cnt;
}

static void warn_of_programs(const struct device *dev)
{
	if (dev->xdp != XDP_ATTACHED_NONE)
		warnx("warning: the XDP program on %s comes first, and any packet that it redirects is not shaped%s",
		      dev->name, dev->xdp == XDP_ATTACHED_SKB ?
		      "; in generic mode it also runs again on each packet that was" : "");
	if (has_tcx_program(dev))
		warnx("warning: a tcx program on %s comes first, and any packet that it accepts or redirects is not shaped",
		      dev->name);
}

void warn_of_bypasses(const struct device *dev, const struct conf *conf)
{
	const struct setting *download = &conf->setting[DOWNLOAD];
	struct devices path = device_and_lowers(dev);
	bool spread = false;
	size_t i;

	for (i = 0; i < path.count; i++) {
		warn_of_flowtables(dev, &path.device[i], download->line);
		spread |= receive_queues(&path.device[i]) > 1;
	}
	free(path.device);
	if (download->line)
		warn_of_programs(dev);

	/* An ifb gives a packet the queue whose number it was received on. */
	if (download->multiqueue && !spread)
		warnx("warning: %s receives on one queue, so the download's flows can all land on one queue of dynprio_mq; use dynprio",
		      dev->name);
}
