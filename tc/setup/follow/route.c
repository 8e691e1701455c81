// SPDX-License-Identifier: GPL-2.0
#include <sys/socket.h>

#include "core/lib/address.h"
#include "route.h"

#define REQUEST_BYTES	64

/* Without RTM_F_FIB_MATCH, IPv4 takes any address to be on the link that is named. */
static bool has_route(int ifindex, const __be32 address[4])
{
	u32 buf[REQUEST_BYTES / sizeof(u32)];
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);
	struct rtmsg *rtm = mnl_nlmsg_put_extra_header(request, sizeof(*rtm));
	bool ipv4 = dynprio_address_is_ipv4(address);
	size_t len = (ipv4 ? 1 : 4) * sizeof(*address);

	request->nlmsg_type = RTM_GETROUTE;
	rtm->rtm_family = ipv4 ? AF_INET : AF_INET6;
	rtm->rtm_dst_len = 8 * len;
	rtm->rtm_flags = RTM_F_FIB_MATCH;
	mnl_attr_put(request, RTA_DST, len, ipv4 ? &address[3] : address);
	mnl_attr_put_u32(request, RTA_OIF, ifindex);
	return !netlink_try(request);
}

int route_over(const struct devices *line, const __be32 address[4])
{
	size_t i;

	for (i = 0; i < line->count; i++)
		if (has_route(line->device[i].ifindex, address))
			return line->device[i].ifindex;
	return line->device->ifindex;
}
