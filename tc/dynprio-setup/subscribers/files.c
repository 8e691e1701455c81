// SPDX-License-Identifier: GPL-2.0
/* From an ISP's two files to a roster. */
#include <stdlib.h>

#include "encoding.h"
#include "roster.h"

/* Returns whether @reader was called. */
static bool read_file(struct roster *roster, const char *path,
		      void (*reader)(struct roster *roster, const char *text))
{
	const char *error;
	char *text = load_utf8(path, &error);

	free(roster->path);
	roster->path = must_allocate(strdup(path));
	if (!text) {
		roster_fault(roster, 0, "%s", error);
		return false;
	}
	reader(roster, text);
	free(text);
	return true;
}

bool roster_read(struct roster *roster, const char *subscribers_path, const char *network_path)
{
	if (network_path && !read_file(roster, network_path, read_network))
		roster->lacks_nodes = true;
	if (subscribers_path && !read_file(roster, subscribers_path, read_subscribers))
		roster->lacks_rows = true;
	return !roster->faults;
}
