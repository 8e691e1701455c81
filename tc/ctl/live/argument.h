/* SPDX-License-Identifier: GPL-2.0 */
/* The optional DEV of the commands that watch running qdiscs. */
#ifndef DYNPRIOCTL_ARGUMENT_H
#define DYNPRIOCTL_ARGUMENT_H

#include "ctl/cli.h"
#include "query.h"

/* "DEV", or "dev DEV" as tc has it. Returns NULL for all devices. */
const char *live_device_argument(const struct cli_args *args);

/* Exits if live_query() gave @err, or if @list is given and empty. */
void live_require(const char *dev, int err, const struct live_list *list);

#endif
