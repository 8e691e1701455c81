/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From words to a request. Each function returns false on bad input, with one
 * line in @error that names the word at fault.
 */
#ifndef DYNPRIO_PARSE_H
#define DYNPRIO_PARSE_H

#include "core/config/config.h"

struct dynprio_error {
	char s[256];
};

struct dynprio_class_request {
	bool given[TCA_DYNPRIO_CLASS_MAX + 1];
	u64 value[TCA_DYNPRIO_CLASS_MAX + 1];
};

bool dynprio_parse(int argc, char *const *argv, struct dynprio_request *req,
		   struct dynprio_error *error);
bool dynprio_parse_class(int argc, char *const *argv, struct dynprio_class_request *req,
			 struct dynprio_error *error);

bool dynprio_is_keyword(const char *word);

/* The whole configuration that `tc qdisc add` would give. */
bool dynprio_parse_config(int argc, char *const *argv, struct dynprio_config *cfg,
			  struct dynprio_error *error);

#endif
