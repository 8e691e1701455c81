/* SPDX-License-Identifier: GPL-2.0 */
/* Making requests, which the module only reads. */
#ifndef DYNPRIO_REQUEST_H
#define DYNPRIO_REQUEST_H

#include "core/config/config.h"

const void *dynprio_option_data(const struct dynprio_request *req, int id, size_t *size);
void dynprio_config_export(const struct dynprio_config *cfg, struct dynprio_request *req);

#endif
