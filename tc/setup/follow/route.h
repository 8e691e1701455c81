/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which device a ping must leave by, to cross the line. The line's own has no routes if it lies
 * beneath a VLAN or PPPoE, or is a bridge's port. A device above it has them.
 */
#ifndef DYNPRIO_FOLLOW_ROUTE_H
#define DYNPRIO_FOLLOW_ROUTE_H

#include "core/lib/base.h"
#include "setup/lower.h"

/*
 * @line is from device_and_uppers(). Returns the ifindex of the first that has a route to
 * @address, and for want of one, the line's own.
 */
int route_over(const struct devices *line, const __be32 address[4]);

#endif
