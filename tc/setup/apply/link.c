// SPDX-License-Identifier: GPL-2.0
/*
 *   upload:    stack -> dynprio 1: on DEV -> wire
 *   download:  wire -> DEV's clsact -> redirect -> dynprio 1: on ifb-DEV -> stack
 *
 * A redirect drops every packet while its ifb is down or gone. So it is added last and
 * deleted first, and traffic flows whichever step is the last to run.
 */
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bypass.h"
#include "conflict.h"
#include "lib/device/change.h"
#include "lib/device/record.h"
#include "link.h"
#include "qdisc.h"
#include "setup/applied.h"
#include "setup/groups/sync.h"
#include "setup/lock.h"

#define DOWNLOAD_PARTS	(PART_DOWNLOAD | PART_IFB | PART_CLSACT)

void link_init(struct link *link, const char *dev, const char *ifb)
{
	link->dev = dev;
	if (ifb)
		strcpy(link->ifb, ifb);
	else
		ifb_name(dev, link->ifb);
}

/* Whether the device or its ifb now has another name than the record says. */
static bool names_differ(const struct link *link, const struct record *record)
{
	return strcmp(record->name, link->dev) || strcmp(record->ifb, link->ifb);
}

static bool remove_ifb(const struct device *ifb)
{
	struct filter filter;

	if (!find_filter_to(ifb, &filter))
		return delete_link(ifb);
	warnx("%s stays, because %s sends packets to it", ifb->name, filter_text(&filter).s);
	return true;
}

static bool remove_clsact(const struct device *dev, const struct record *record)
{
	if (device_qdiscs(dev).hook != HOOK_CLSACT || has_filters(dev, INGRESS_PARENT) ||
	    has_filters(dev, EGRESS_PARENT))
		return true;
	return change_clsact(dev, delete_clsact, record->parts & PART_UPLOAD);
}

/* Removes those of @parts that are on record, and strikes them out. */
static bool remove_parts(const struct device *dev, struct record *record, unsigned int parts)
{
	struct device ifb;

	parts &= record->parts;
	if (find_redirect(dev, record, &ifb) && parts & PART_DOWNLOAD && !delete_redirect(dev))
		return false;
	if (!ifb.ifindex)
		ifb = device_by_name(record->ifb);

	if ((ifb.is_ifb && parts & PART_DOWNLOAD && !unshape(&ifb)) ||
	    (ifb.is_ifb && parts & PART_IFB && !remove_ifb(&ifb)) ||
	    (parts & PART_UPLOAD && !unshape(dev)) ||
	    (parts & PART_CLSACT && !remove_clsact(dev, record)))
		return false;
	record->parts &= ~parts;
	return record_write(dev, record);
}

/* dynprio_mq gets a queue for each CPU, and needs two. */
static bool make_ifb(const char *name, bool multiqueue)
{
	long cpus = sysconf(_SC_NPROCESSORS_ONLN);

	return add_ifb(name, multiqueue ? max_t(long, cpus, 2) : 0);
}

static bool apply_download(const struct link *link, const struct device *dev,
			   const struct record *record, const struct setting *setting)
{
	struct device ifb = device_by_name(link->ifb), target;
	bool redirected = find_redirect(dev, record, &target);

	/* Someone has deleted or renamed its ifb. */
	if (redirected && (!ifb.ifindex || target.ifindex != ifb.ifindex)) {
		if (!delete_redirect(dev))
			return false;
		redirected = false;
	}
	if (!ifb.ifindex) {
		if (!make_ifb(link->ifb, setting->multiqueue))
			return false;
		ifb = device_by_name(link->ifb);
	}
	if (!shape(&ifb, setting) || !set_link_up(&ifb))
		return false;
	if (device_qdiscs(dev).hook == HOOK_NONE &&
	    !change_clsact(dev, add_clsact, record->parts & PART_UPLOAD))
		return false;
	return redirected || add_redirect(dev, &ifb);
}

/* An ifb's number of queues is fixed when it is made. */
static bool ifb_lacks_queues(const struct link *link, const struct setting *setting)
{
	struct device ifb = device_by_name(link->ifb);

	return setting->multiqueue && ifb.ifindex && !ifb.multiqueue;
}

static bool can_shape_download(const struct link *link, const struct device *dev,
			       const struct record *record, const struct setting *setting)
{
	struct device ifb = device_by_name(link->ifb), target;

	if (ifb.ifindex && !ifb.is_ifb) {
		warnx("the download needs the name %s, which a device that is no ifb has", link->ifb);
		return false;
	}
	if (ifb_lacks_queues(link, setting) && !(record->parts & PART_IFB)) {
		warnx("dynprio_mq needs several queues, and %s, which something else made, has one: delete it, or use dynprio",
		      link->ifb);
		return false;
	}
	return can_redirect(dev, &ifb, find_redirect(dev, record, &target));
}

/* @ours says that the root is on record, so that it goes if its line has gone. */
static bool can_change_root(const struct device *dev, const struct setting *setting, bool ours)
{
	if (setting->line ? keeps_root(dev, setting) :
			    !ours || !device_qdiscs(dev).root_is_dynprio)
		return true;
	return can_delete_root(dev);
}

static bool can_change_roots(const struct link *link, const struct device *dev,
			     const struct record *record, const struct conf *conf)
{
	struct device ifb = device_by_name(link->ifb), old_ifb;

	if (names_differ(link, record) && find_redirect(dev, record, &old_ifb) &&
	    !can_delete_root(&old_ifb))
		return false;
	return can_change_root(dev, &conf->setting[UPLOAD], record->parts & PART_UPLOAD) &&
	       (!ifb.is_ifb ||
		can_change_root(&ifb, &conf->setting[DOWNLOAD], record->parts & PART_DOWNLOAD));
}

/* Calls @act for each device that @conf shapes, and that is there. */
static bool for_shaped(const struct link *link, const struct device *dev, const struct conf *conf,
		       bool (*act)(const struct device *dev, const struct conf *conf,
				   enum direction way))
{
	struct device ifb = device_by_name(link->ifb);

	return (!conf->setting[UPLOAD].line || act(dev, conf, UPLOAD)) &&
	       (!conf->setting[DOWNLOAD].line || !ifb.is_ifb || act(&ifb, conf, DOWNLOAD));
}

static bool can_set_groups(const struct device *dev, const struct conf *conf, enum direction way)
{
	return !conf->roster.count || !keeps_root(dev, &conf->setting[way]) ||
	       can_sync_groups(dev, &conf->roster);
}

static bool set_groups(const struct device *dev, const struct conf *conf, enum direction way)
{
	return sync_groups(dev, &conf->roster, conf_way(conf, way));
}

/* The kernel refuses `fifo` while there are groups, so then they must go first. */
static bool make_way_for_fifo(const struct device *dev, const struct conf *conf, enum direction way)
{
	return conf->setting[way].cfg.flows || set_groups(dev, conf, way);
}

/* What applying @conf will make or take over. */
static unsigned int parts_to_make(const struct link *link, const struct device *dev,
				  const struct conf *conf)
{
	unsigned int parts = conf->setting[UPLOAD].line ? PART_UPLOAD : 0;
	struct device ifb = device_by_name(link->ifb);

	if (!conf->setting[DOWNLOAD].line)
		return parts;
	return parts | PART_DOWNLOAD | (ifb.ifindex ? 0 : PART_IFB) |
	       (device_qdiscs(dev).hook == HOOK_NONE ? PART_CLSACT : 0);
}

/* After a failure. A root qdisc that was there before is not ours to delete, and stays. */
static void undo(const struct device *dev, struct record *record, unsigned int new_parts)
{
	struct device target;

	if (new_parts & PART_DOWNLOAD && find_redirect(dev, record, &target) &&
	    !delete_redirect(dev))
		return;
	record->parts &= ~(new_parts & (PART_UPLOAD | PART_DOWNLOAD));
	remove_parts(dev, record, new_parts);
}

/* Says what still shapes, or drops, in the directions that should now be left alone. */
static void report_leftovers(const struct link *link, const struct device *dev, unsigned int parts)
{
	struct device ifb = device_by_name(link->ifb);

	if (!(parts & PART_UPLOAD) && device_qdiscs(dev).root_is_dynprio)
		warnx("the dynprio on %s stays, because something else made it", dev->name);
	if (parts & PART_DOWNLOAD)
		return;
	if (ifb.ifindex && device_qdiscs(&ifb).root_is_dynprio)
		warnx("the dynprio on %s stays, because something else made it", ifb.name);
	warn_of_dead_redirects(dev);
}

/* Reads the record, and adds an ifb that an earlier device of this name left behind. */
static struct record own_parts(const struct link *link, const struct device *dev)
{
	struct record record = record_read(dev, link->dev);
	struct device ifb = device_by_name(link->ifb);

	if (record.parts & DOWNLOAD_PARTS || strcmp(record.name, link->dev))
		return record;
	strcpy(record.ifb, link->ifb);
	if (is_orphan(&ifb))
		record.parts |= PART_DOWNLOAD | PART_IFB;
	return record;
}

static struct device device_to_shape(const struct link *link)
{
	struct device dev = device_by_name(link->dev), holder = record_holder(link->dev);

	if (!dev.ifindex && !holder.ifindex) {
		warnx("there is no device \"%s\"", link->dev);
	} else if (!dev.ifindex) {
		warnx("%s is now called %s", link->dev, holder.name);
		return holder;
	} else if (holder.ifindex && holder.ifindex != dev.ifindex) {
		warnx("an earlier %s, now called %s, is still set up: first apply or remove %s",
		      link->dev, holder.name, holder.name);
		return (struct device){};
	}
	return dev;
}

bool link_apply(const struct link *link, const struct conf *conf)
{
	const struct setting *up = &conf->setting[UPLOAD], *down = &conf->setting[DOWNLOAD];
	unsigned int new_parts;
	struct record record;
	struct device dev;

	if (!wait_for_other_runs())
		return false;
	dev = device_to_shape(link);
	if (!dev.ifindex)
		return false;
	if (up->multiqueue && !dev.multiqueue) {
		warnx("%s has only one transmit queue: use dynprio, by leaving out \"dynprio_mq\"",
		      dev.name);
		return false;
	}
	record = own_parts(link, &dev);
	if (!can_change_roots(link, &dev, &record, conf) ||
	    (down->line && !can_shape_download(link, &dev, &record, down)) ||
	    !for_shaped(link, &dev, conf, can_set_groups) ||
	    !for_shaped(link, &dev, conf, make_way_for_fifo))
		return false;
	warn_of_bypasses(&dev, conf);

	/* The ifb is named after the device, so a rename too calls for a new one. */
	if ((ifb_lacks_queues(link, down) || names_differ(link, &record)) &&
	    !(record_write(&dev, &record) && remove_parts(&dev, &record, PART_DOWNLOAD | PART_IFB)))
		return false;
	strcpy(record.name, link->dev);
	strcpy(record.ifb, link->ifb);

	new_parts = parts_to_make(link, &dev, conf) & ~record.parts;
	record.parts |= new_parts;
	if (!record_write(&dev, &record))
		return false;

	/* The upload may displace a root that cannot be put back, so it comes second. */
	if ((down->line && !apply_download(link, &dev, &record, down)) ||
	    (up->line && !shape(&dev, up))) {
		undo(&dev, &record, new_parts);
		return false;
	}
	applied_write(link->dev, conf);
	if (!remove_parts(&dev, &record,
			  (up->line ? 0 : PART_UPLOAD) | (down->line ? 0 : DOWNLOAD_PARTS)))
		return false;
	report_leftovers(link, &dev, record.parts);
	return for_shaped(link, &dev, conf, set_groups);
}

bool link_remove(const struct link *link)
{
	struct device dev, ifb;
	struct record record;

	if (!wait_for_other_runs())
		return false;
	applied_delete(link->dev);
	dev = record_holder(link->dev);
	if (!dev.ifindex)
		dev = device_by_name(link->dev);
	if (!dev.ifindex) {
		ifb = device_by_name(link->ifb);
		return !is_orphan(&ifb) || remove_ifb(&ifb);
	}

	record = own_parts(link, &dev);
	if (!record_write(&dev, &record) || !remove_parts(&dev, &record, record.parts))
		return false;
	report_leftovers(link, &dev, 0);
	return true;
}
