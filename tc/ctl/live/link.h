/* SPDX-License-Identifier: GPL-2.0 */
/* A link's two directions: its device has the upload's qdisc, and an ifb the download's. */
#ifndef DYNPRIOCTL_LINK_H
#define DYNPRIOCTL_LINK_H

#include <net/if.h>
#include <stdbool.h>

struct live_link {
	int ifindex;
	int ifb_ifindex;	/* of the ifb that its ingress is redirected to; 0: there is none */
	char ifb[IF_NAMESIZE];	/* its name, or that of one on record which has gone */

	/* The directions that dynprio-setup has on record, whether or not they are still shaped. */
	bool has_upload, has_download;
};

struct live_link live_link_read(int ifindex);

#endif
