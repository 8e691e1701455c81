// SPDX-License-Identifier: GPL-2.0
#include <linux/tc_act/tc_connmark.h>
#include <linux/tc_act/tc_csum.h>
#include <linux/tc_act/tc_ct.h>
#include <linux/tc_act/tc_ctinfo.h>
#include <linux/tc_act/tc_gact.h>
#include <linux/tc_act/tc_mirred.h>
#include <linux/tc_act/tc_pedit.h>
#include <linux/tc_act/tc_sample.h>
#include <linux/tc_act/tc_skbedit.h>
#include <linux/tc_act/tc_vlan.h>
#include <string.h>

#include "action.h"

/* The attribute of each action that starts with tc_gen, which holds its verdict. */
static const struct {
	const char *kind;
	int parms;
} verdict_attrs[] = {
	{ "connmark", TCA_CONNMARK_PARMS },
	{ "csum", TCA_CSUM_PARMS },
	{ "ct", TCA_CT_PARMS },
	{ "ctinfo", TCA_CTINFO_ACT },
	{ "gact", TCA_GACT_PARMS },
	{ "mirred", TCA_MIRRED_PARMS },
	{ "pedit", TCA_PEDIT_PARMS },
	{ "pedit", TCA_PEDIT_PARMS_EX },
	{ "sample", TCA_SAMPLE_PARMS },
	{ "skbedit", TCA_SKBEDIT_PARMS },
	{ "vlan", TCA_VLAN_PARMS },
};

/* A jump, like an action of unknown kind, leads where this code does not follow. */
static int verdict_of(const char *kind, const struct nlattr *options)
{
	const struct tc_gact *parms;
	const int *conforming;
	size_t i;

	if (!strcmp(kind, "police")) {
		conforming = attr_data(nested_attr(options, TCA_POLICE_RESULT), sizeof(int));
		return conforming ? *conforming : TC_ACT_OK;
	}
	for (i = 0; i < MNL_ARRAY_SIZE(verdict_attrs); i++) {
		parms = attr_data(nested_attr(options, verdict_attrs[i].parms), sizeof(*parms));
		if (parms && !strcmp(kind, verdict_attrs[i].kind))
			return parms->action;
	}
	return TC_ACT_JUMP;
}

static enum fate fate_of(int verdict)
{
	switch (verdict) {
	case TC_ACT_UNSPEC:
		return FATE_CONTINUES;
	case TC_ACT_SHOT:
		return FATE_DROPPED;
	case TC_ACT_OK:
	case TC_ACT_PIPE:	/* with no action left to pipe to */
		return FATE_ACCEPTED;
	default:
		return FATE_UNKNOWN;
	}
}

static bool lets_through(int verdict)
{
	return fate_of(verdict) == FATE_CONTINUES || fate_of(verdict) == FATE_ACCEPTED;
}

/* A policer has a second verdict for what exceeds its rate, and gact one for a random part. */
static bool may_drop(const char *kind, const struct nlattr *options)
{
	const struct tc_police *police;
	const struct tc_gact_p *chance;

	if (!lets_through(verdict_of(kind, options)))
		return true;
	if (!strcmp(kind, "police")) {
		police = attr_data(nested_attr(options, TCA_POLICE_TBF), sizeof(*police));
		return !police || !lets_through(police->action);
	}
	if (!strcmp(kind, "gact")) {
		chance = attr_data(nested_attr(options, TCA_GACT_PROB), sizeof(*chance));
		return chance && !lets_through(chance->paction);
	}
	return false;
}

void read_actions(const struct nlattr *actions, const struct nlattr *police, struct filter *filter)
{
	int verdict = police ? verdict_of("police", police) : TC_ACT_PIPE, order;
	bool redirected = false;

	filter->may_drop = police && may_drop("police", police);
	for (order = 1; order <= TCA_ACT_MAX_PRIO; order++) {
		const struct nlattr *action = nested_attr(actions, order);
		const struct nlattr *options = nested_attr(action, TCA_ACT_OPTIONS);
		const char *kind = attr_string(nested_attr(action, TCA_ACT_KIND));
		const struct tc_mirred *mirred = NULL;

		if (!action)
			break;
		if (!strcmp(kind, "mirred"))
			mirred = attr_data(nested_attr(options, TCA_MIRRED_PARMS), sizeof(*mirred));
		if (mirred)
			filter->targets[filter->target_count++] = mirred->ifindex;

		if (redirected || (verdict != TC_ACT_PIPE && fate_of(verdict) != FATE_UNKNOWN))
			continue;
		verdict = verdict_of(kind, options);
		if (mirred && (mirred->eaction == TCA_EGRESS_REDIR ||
			       mirred->eaction == TCA_INGRESS_REDIR)) {
			redirected = true;
			filter->redirect_to = mirred->ifindex;
		} else {
			filter->may_drop |= may_drop(kind, options);
		}
	}
	filter->fate = redirected ? FATE_REDIRECTED : fate_of(verdict);
}
