// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "argument.h"
#include "lib/printable.h"

const char *live_device_argument(const struct cli_args *args)
{
	int last = args->argc > 1 && !strcmp(args->argv[0], "dev");

	if (args->argc > last + 1)
		cli_refuse("\"%.40s\" is one word too many: name one device, or none for all",
			   printable(args->argv[last + 1]).s);
	return args->argc ? args->argv[last] : NULL;
}

void live_require(const char *dev, int err, const struct live_list *list)
{
	if (err == -ENODEV && dev)
		cli_refuse("there is no device \"%.80s\"", printable(dev).s);
	if (err)
		cli_fail("cannot read the qdiscs: %s", strerror(-err));
	if (list && !list->count)
		cli_fail("there is no dynprio qdisc on %s", dev ? printable(dev).s : "any device");
}
