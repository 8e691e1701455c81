/* SPDX-License-Identifier: GPL-2.0 */
/*
 * On the WAN port of a router that translates addresses, a qdisc sees only the router's own.
 * A rule for a host at home then matches nothing, unless the line has `nat`.
 */
#ifndef DYNPRIO_SETUP_NAT_H
#define DYNPRIO_SETUP_NAT_H

#include "setup/conf.h"

/* Whether the line has a `host` rule for a private address, and neither `nat` nor `nonat`. */
bool may_need_nat(const struct conf *conf, enum direction way);

/*
 * If this router translates addresses, adds `nat` to such lines and warns of that. It only warns
 * of subscribers with private addresses, as their translation is often another router's job.
 */
void see_behind_nat(const char *path, const char *dev, struct conf *conf);

#endif
