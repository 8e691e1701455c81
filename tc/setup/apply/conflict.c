// SPDX-License-Identifier: GPL-2.0
/*
 * Filters run in order of preference until one decides a packet's fate, and a packet
 * that returns from an ifb is not classified again. So a filter before the redirect
 * can keep packets from dynprio, and one after it never runs. Nor does nftables'
 * ingress hook, which comes after the filters and is skipped along with them.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "conflict.h"
#include "lib/device/filter.h"
#include "nft.h"

static bool check_earlier(const struct filter *filter)
{
	char deed[64] = "accepts it";

	if (filter->fate == FATE_CONTINUES || filter->fate == FATE_DROPPED)
		return true;
	if (filter->fate == FATE_UNKNOWN || !filter->matches_all) {
		warnx("warning: %s comes first, and any packet that it accepts or redirects is not shaped",
		      filter_text(filter).s);
		return true;
	}
	if (filter->fate == FATE_REDIRECTED)
		snprintf(deed, sizeof(deed), "redirects it to %s", filter->redirect_to ?
			 device_by_index(filter->redirect_to).name : "a deleted device");
	warnx("the download would bypass dynprio: %s comes first and %s; stop what made it, or use \"tc filter del\"",
	      filter_text(filter).s, deed);
	return false;
}

/* A redirect that is in place stays so after a refusal, and the user must know. */
static const char *skips(bool redirected)
{
	return redirected ? "the shaped download already skips" : "a shaped download would skip";
}

static bool check_later(const struct filter *filter, bool redirected)
{
	struct device target = device_by_index(filter->redirect_to);

	if (!redirected && target.ifindex && !target.is_ifb) {
		warnx("shaping the download would cut off %s, to which %s redirects",
		      target.name, filter_text(filter).s);
		return false;
	}
	warnx("warning: %s does not run while the download is shaped; give it a pref below %d",
	      filter_text(filter).s, REDIRECT_PREF);
	return true;
}

static bool check_filters(const struct device *dev, const struct device *ifb, bool redirected)
{
	struct filters filters = filters_read(dev, INGRESS_PARENT);
	bool clear = true;
	size_t i;

	for (i = 0; i < filters.count && clear; i++) {
		const struct filter *filter = &filters.filter[i];

		if (filter->chain)
			continue;
		if (filter->pref == REDIRECT_PREF) {
			clear = redirected;
			if (!clear)
				warnx("%s has the preference that the download's redirect needs",
				      filter_text(filter).s);
		} else if (filter->pref > REDIRECT_PREF && filter->may_drop) {
			warnx("%s %s, which may drop packets; give it a pref below %d",
			      skips(redirected), filter_text(filter).s, REDIRECT_PREF);
			clear = false;
		} else if (ifb->ifindex && filter->redirect_to == ifb->ifindex) {
			continue;
		} else if (filter->pref < REDIRECT_PREF) {
			clear = check_earlier(filter);
		} else if (filter->fate != FATE_CONTINUES || filter->target_count) {
			clear = check_later(filter, redirected);
		}
	}
	free(filters.filter);
	return clear;
}

static bool check_chains(const struct device *dev, bool redirected)
{
	struct hooks chains = nft_chains(dev);
	bool clear = !chains.error;
	size_t i;

	if (chains.error)
		warnx("cannot read nftables' chains, and %s any on %s's ingress hook: %s",
		      skips(redirected), dev->name, strerror(chains.error));
	for (i = 0; i < chains.count; i++) {
		const struct hook *chain = &chains.hook[i];

		if (chain->kind == CHAIN_ACTS) {
			warnx("%s the nftables chain \"%s\" on %s, which may drop or change packets; move its rules from hook ingress to hook prerouting, or leave out \"download\"",
			      skips(redirected), chain->name, dev->name);
			clear = false;
		} else {
			warnx("warning: the nftables chain \"%s\" does not run on %s while the download is shaped%s; move it from hook ingress to hook prerouting",
			      chain->name, dev->name,
			      chain->kind == CHAIN_IDLE ? ", even once it has rules in force" : "");
		}
	}
	free(chains.hook);
	return clear;
}

bool can_redirect(const struct device *dev, const struct device *ifb, bool redirected)
{
	return check_filters(dev, ifb, redirected) && check_chains(dev, redirected);
}

bool can_delete_root(const struct device *dev)
{
	struct filter filter;

	if (!find_dropping_filter(dev, &filter))
		return true;
	warnx("%s may drop packets, and would be deleted with %s's root qdisc; move it to the egress side of a clsact, or delete it",
	      filter_text(&filter).s, dev->name);
	return false;
}

void warn_of_dead_redirects(const struct device *dev)
{
	struct filters filters = filters_read(dev, INGRESS_PARENT);
	size_t i;

	for (i = 0; i < filters.count; i++)
		if (filters.filter[i].fate == FATE_REDIRECTED && !filters.filter[i].redirect_to)
			warnx("warning: %s redirects to a deleted device, and so drops all that it matches",
			      filter_text(&filters.filter[i]).s);
	free(filters.filter);
}
