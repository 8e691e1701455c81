// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a request from netlink. The caller names the instance that holds the options in
 * force, which for dynprio_mq is its first queue, and the function that applies new ones.
 */
#include <linux/slab.h>
#include <net/netlink.h>

#include "dynprio.h"

/* dynprio_make_policy() adds the options. */
static struct nla_policy qdisc_policy[TCA_DYNPRIO_MAX + 1] __ro_after_init = {
	[TCA_DYNPRIO_PAD]		= { .type = NLA_FLAG },
	[TCA_DYNPRIO_KEYWORD]		= { .type = NLA_STRING },	/* ignored */
};

static const struct nla_policy class_policy[TCA_DYNPRIO_CLASS_MAX + 1] = {
	[TCA_DYNPRIO_CLASS_PAD]		= { .type = NLA_FLAG },
	[TCA_DYNPRIO_CLASS_SLOPE ... TCA_DYNPRIO_CLASS_MAX] = { .type = NLA_U64 },
};

/* Too large for the stack. */
struct scratch {
	struct dynprio_request req;
	struct dynprio_config cfg;
};

/*
 * Gives each option the type and the length that config/options.c has for it. Ranges are left
 * to dynprio_option_set(), whose message names the option and what it takes.
 */
void __init dynprio_make_policy(void)
{
	static const u8 types[] __initconst = {
		[DYNPRIO_FLAG] = NLA_FLAG,
		[DYNPRIO_U32] = NLA_U32,
		[DYNPRIO_S32] = NLA_S32,
		[DYNPRIO_U64] = NLA_U64,
		[DYNPRIO_LIST] = NLA_BINARY,
		[DYNPRIO_MAP] = NLA_BINARY,
		[DYNPRIO_RULES] = NLA_BINARY,
	};
	int id;

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++) {
		const struct dynprio_option *opt = &dynprio_options[id];

		if (opt->kind == DYNPRIO_NOT_AN_OPTION)
			continue;
		qdisc_policy[id].type = types[opt->kind];
		if (types[opt->kind] == NLA_BINARY)
			qdisc_policy[id].len = dynprio_option_room(opt);
	}
}

/* The core's messages are constants, which is all that extack asks. */
static int refuse(struct netlink_ext_ack *extack, const struct nlattr *attr, const char *message)
{
	if (extack)
		extack->_msg = message;
	NL_SET_BAD_ATTR(extack, attr);
	return -EINVAL;
}

int dynprio_no_memory(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "not enough memory for dynprio; nothing has changed");
	return -ENOMEM;
}

/* No options and empty options are both taken as naming nothing. */
static int parse(struct nlattr **tb, int max, const struct nlattr *opt,
		 const struct nla_policy *policy, struct netlink_ext_ack *extack)
{
	if (!opt || !nla_len(opt))
		return 0;
	return nla_parse_nested(tb, max, opt, policy, extack);
}

static int read_request(struct dynprio_request *req, const struct nlattr *opt,
			struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_DYNPRIO_MAX + 1] = {};
	int err = parse(tb, TCA_DYNPRIO_MAX, opt, qdisc_policy, extack), id;

	for (id = 0; !err && id <= TCA_DYNPRIO_MAX; id++) {
		const char *error;

		if (!tb[id] || !dynprio_options[id].kind)
			continue;
		error = dynprio_option_set(req, id, nla_data(tb[id]), nla_len(tb[id]));
		if (error)
			err = refuse(extack, tb[id], error);
	}
	return err;
}

static int commit(struct Qdisc *sch, const struct dynprio_qdisc *q, dynprio_configure_fn *configure,
		  const struct dynprio_config *cfg, struct netlink_ext_ack *extack)
{
	int err = configure(sch, cfg, extack);
	const char *warning;

	if (err)
		return err == -ENOMEM ? dynprio_no_memory(extack) : err;

	/* tc shows the message of a request that succeeded as a warning. */
	warning = dynprio_sched_warning(&q->sched);
	if (warning && extack)
		extack->_msg = warning;
	return 0;
}

int dynprio_change_options(struct Qdisc *sch, const struct dynprio_qdisc *q,
			   dynprio_configure_fn *configure, struct nlattr *opt,
			   struct netlink_ext_ack *extack)
{
	const struct dynprio_config *old = q->sched.classes ? &q->sched.cfg : NULL;
	struct scratch *new = kzalloc(sizeof(*new), GFP_KERNEL);
	int err;

	if (!new)
		return dynprio_no_memory(extack);
	err = read_request(&new->req, opt, extack);
	if (!err) {
		const char *error = dynprio_config_apply(&new->cfg, old, &new->req);

		if (!error && !new->cfg.flows && q->sched.has_plans)
			error = "\"fifo\" has no groups: delete them first";
		err = error ? refuse(extack, NULL, error) :
			      commit(sch, q, configure, &new->cfg, extack);
	}
	kfree(new);
	return err;
}

/* @class counts from 1, and is 0 if tc named one that does not exist. */
int dynprio_change_class_options(struct Qdisc *sch, const struct dynprio_qdisc *q,
				 dynprio_configure_fn *configure, unsigned long class,
				 struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_DYNPRIO_CLASS_MAX + 1] = {};
	struct dynprio_config *cfg;
	const char *error = NULL;
	int err, attr;

	if (!class) {
		NL_SET_ERR_MSG(extack,
			       "no such class: the qdisc's own options set how many there are, and groups start at :100, or under dynprio_mq at :1000");
		return -ENOENT;
	}
	err = parse(tb, TCA_DYNPRIO_CLASS_MAX, opt, class_policy, extack);
	if (err)
		return err;

	cfg = kmemdup(&q->sched.cfg, sizeof(*cfg), GFP_KERNEL);
	if (!cfg)
		return dynprio_no_memory(extack);
	for (attr = TCA_DYNPRIO_CLASS_SLOPE; !error && attr <= TCA_DYNPRIO_CLASS_MAX; attr++)
		if (tb[attr])
			error = dynprio_config_set_class(cfg, class - 1, attr,
							 nla_get_u64(tb[attr]));
	err = error ? refuse(extack, NULL, error) : commit(sch, q, configure, cfg, extack);
	kfree(cfg);
	return err;
}
