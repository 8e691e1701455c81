// SPDX-License-Identifier: GPL-2.0
#include "encode.h"
#include "words.h"

static bool put_option(struct nlmsghdr *msg, const struct dynprio_request *req, int id,
		       dynprio_put_fn *put)
{
	size_t size;
	const void *data = dynprio_option_data(req, id, &size);

	return put(msg, id, data, size);
}

bool dynprio_encode_options(struct nlmsghdr *msg, const struct dynprio_request *request,
			    dynprio_put_fn *put)
{
	struct dynprio_request req = *request;
	int id;

	/* The kernel treats `replace` on a running dynprio as `change`. */
	if (msg->nlmsg_flags & NLM_F_REPLACE && msg->nlmsg_flags & NLM_F_CREATE)
		dynprio_option_set(&req, TCA_DYNPRIO_DEFAULTS, NULL, 0);

	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_given(&req, id) && !put_option(msg, &req, id, put))
			return false;
	return true;
}
