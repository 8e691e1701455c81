/* SPDX-License-Identifier: GPL-2.0 */
/* The plugin's output, for scripts. That for people is in lib/options/text.h. */
#ifndef DYNPRIO_SHOW_H
#define DYNPRIO_SHOW_H

#include "lib/options/attrs.h"

void json_options(const struct dynprio_request *req);
void json_class_options(const struct dynprio_class_request *req);
void json_group_options(const struct dynprio_group_options *group);
void json_stats(const struct dynprio_stats *stats);

#endif
