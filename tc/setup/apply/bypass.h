/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings of what takes packets past dynprio, or loses its use, though nothing is put at risk. */
#ifndef DYNPRIO_SETUP_BYPASS_H
#define DYNPRIO_SETUP_BYPASS_H

#include "lib/device/device.h"
#include "setup/conf.h"

void warn_of_bypasses(const struct device *dev, const struct conf *conf);

#endif
