// SPDX-License-Identifier: GPL-2.0
/* Where an address is, by this machine's own addresses and routes. */
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/ip_fib.h>

#include "dynprio.h"

/* A shorter route leads to the internet: the default, a VPN's two halves of it, or 2000::/3. */
#define NEAR_PREFIX_LEN	8

static enum dynprio_place locate_ipv4(struct net *net, __be32 address)
{
	struct flowi4 flow = { .daddr = address };
	struct fib_result route;

	if (__ip_dev_find(net, address, false))
		return DYNPRIO_HERE;
	return !fib_lookup(net, &flow, &route, 0) && route.prefixlen >= NEAR_PREFIX_LEN ?
	       DYNPRIO_NEAR : DYNPRIO_FAR;
}

static enum dynprio_place locate_ipv6(const struct net_device *dev, const struct in6_addr *address)
{
	const struct fib6_info *route;
	struct rt6_info *cached;
	bool near;

	/* With ipv6.disable=1 there are no tables to ask. */
	if (!ipv6_mod_enabled())
		return DYNPRIO_FAR;
	if (ipv6_chk_addr(dev_net(dev), address, dev, false))
		return DYNPRIO_HERE;
	cached = rt6_lookup(dev_net(dev), address, NULL, 0, NULL, 0);
	if (!cached)
		return DYNPRIO_FAR;
	route = rcu_dereference(cached->from);
	near = route && route->fib6_dst.plen >= NEAR_PREFIX_LEN;
	ip6_rt_put(cached);
	return near ? DYNPRIO_NEAR : DYNPRIO_FAR;
}

enum dynprio_place dynprio_locate(const struct net_device *dev, const __be32 address[4])
{
	enum dynprio_place place = DYNPRIO_FAR;

	rcu_read_lock();
	if (dynprio_address_is_ipv4(address))
		place = locate_ipv4(dev_net(dev), address[3]);
	else if (IS_ENABLED(CONFIG_IPV6))
		place = locate_ipv6(dev, (const struct in6_addr *)address);
	rcu_read_unlock();
	return place;
}
