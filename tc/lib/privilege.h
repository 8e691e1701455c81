/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DYNPRIO_PRIVILEGE_H
#define DYNPRIO_PRIVILEGE_H

#include <stdbool.h>

bool has_net_admin(void);

/* Gives up every other capability for good. Returns false and sets errno if it fails. */
bool keep_only_net_admin(void);

#endif
