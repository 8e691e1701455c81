/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a request to a whole configuration: defaults, presets, and the rules
 * on which options go together. A function that can refuse returns a message
 * that names the option at fault, or else NULL.
 */
#ifndef _DYNPRIO_CONFIG_H
#define _DYNPRIO_CONFIG_H

#include "options.h"

/* What a request says, through any of its options; 0 where it is silent. */
struct dynprio_wish {
	u32 discipline;
	u32 classes;
};

const char *dynprio_request_check(const struct dynprio_request *req, struct dynprio_wish *wish);
const char *dynprio_config_apply(struct dynprio_config *cfg, const struct dynprio_config *old,
				 const struct dynprio_request *req);
const void *dynprio_config_data(const struct dynprio_config *cfg, int id, size_t *size);

int dynprio_class_option(const struct dynprio_config *cfg, int attr);
const char *dynprio_config_set_class(struct dynprio_config *cfg, u32 class, int attr, u64 value);
bool dynprio_config_get_class(const struct dynprio_config *cfg, u32 class, int attr, u64 *value);

u32 dynprio_config_memlimit(const struct dynprio_config *cfg);

#endif
