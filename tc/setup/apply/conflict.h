/* SPDX-License-Identifier: GPL-2.0 */
/* Other programs' filters and chains, as they bear on shaping. */
#ifndef DYNPRIO_SETUP_CONFLICT_H
#define DYNPRIO_SETUP_CONFLICT_H

#include "lib/device/device.h"

/*
 * Returns false, naming the filter or chain, if a redirect from @dev to @ifb would be bypassed,
 * cut off another's traffic or stop a rule that may drop. It warns where less is at stake.
 * @redirected says that the redirect is in place already.
 */
bool can_redirect(const struct device *dev, const struct device *ifb, bool redirected);

/* Returns false, naming it, if a filter that may drop would go with @dev's root qdisc. */
bool can_delete_root(const struct device *dev);

void warn_of_dead_redirects(const struct device *dev);

#endif
