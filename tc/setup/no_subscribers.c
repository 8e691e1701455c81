// SPDX-License-Identifier: GPL-2.0
/* With SUBSCRIBERS=no this is linked in place of the readers, and of their libraries. */
#include "setup/groups/roster.h"

bool roster_read(struct roster *roster, const char *subscribers_path, const char *network_path)
{
	const char *path = subscribers_path ?: network_path;

	if (!path)
		return true;
	roster->path = must_allocate(strdup(path));
	roster_fault(roster, 0, "this dynprio-setup cannot read it, as it was built with SUBSCRIBERS=no");
	roster->lacks_nodes = true;
	roster->lacks_rows = true;
	return false;
}
