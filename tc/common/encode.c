// SPDX-License-Identifier: GPL-2.0
#include "encode.h"
#include "words.h"

/* The keyword goes first, so that an older module can say what it lacks. */
static bool put_option(struct nlmsghdr *msg, const struct dynprio_request *req, int id,
		       dynprio_put_fn *put)
{
	const char *name = dynprio_options[id].name;
	size_t size;
	const void *data = dynprio_option_data(req, id, &size);

	return put(msg, TCA_DYNPRIO_KEYWORD, name, strlen(name) + 1) && put(msg, id, data, size);
}

/* "nonat" and "no-ack-filter" are older than their attributes, which a module may lack. */
static void leave_out_if_off(struct dynprio_request *req, int id)
{
	if (!dynprio_scalar(req, id))
		dynprio_forget(req, id);
}

bool dynprio_encode_options(struct nlmsghdr *msg, const struct dynprio_request *request,
			    dynprio_put_fn *put)
{
	struct dynprio_request req = *request;
	int id;

	/* The kernel treats `replace` on a running dynprio as `change`. */
	if (msg->nlmsg_flags & NLM_F_REPLACE && msg->nlmsg_flags & NLM_F_CREATE)
		dynprio_option_set(&req, TCA_DYNPRIO_DEFAULTS, NULL, 0);
	if (msg->nlmsg_flags & NLM_F_CREATE) {
		leave_out_if_off(&req, TCA_DYNPRIO_NAT);
		leave_out_if_off(&req, TCA_DYNPRIO_ACK_FILTER);
	}

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_given(&req, id) && !put_option(msg, &req, id, put))
			return false;
	return true;
}
