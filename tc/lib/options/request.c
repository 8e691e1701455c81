// SPDX-License-Identifier: GPL-2.0
#include "request.h"

/* An option's value in @req, laid out as its netlink payload. */
const void *dynprio_option_data(const struct dynprio_request *req, int id, size_t *size)
{
	const struct dynprio_option *opt = &dynprio_options[id];

	*size = req->count[id] * dynprio_element_size[opt->kind];
	return (const char *)&req->values + opt->offset;
}

/* Makes the request from which a new qdisc would get @cfg. */
void dynprio_config_export(const struct dynprio_config *cfg, struct dynprio_request *req)
{
	size_t size;
	int id;

	memset(req, 0, sizeof(*req));
	req->values = *cfg;
	for (id = 0; id <= TCA_DYNPRIO_MAX; id++) {
		if (!dynprio_config_data(cfg, id, &size))
			continue;
		req->given |= BIT_ULL(id);
		req->count[id] = size ? size / dynprio_element_size[dynprio_options[id].kind] : 0;
	}
}
