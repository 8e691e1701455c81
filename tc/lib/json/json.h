/* SPDX-License-Identifier: GPL-2.0 */
/* JSON on standard output. A key is NULL inside a list, and for the outermost value. */
#ifndef DYNPRIO_JSON_H
#define DYNPRIO_JSON_H

#include "core/lib/base.h"

void json_object(const char *key);
void json_end_object(void);
void json_list(const char *key);
void json_end_list(void);

/* @text is a JSON value already. */
void json_literal(const char *key, const char *text);

/* @value must be UTF-8. */
void json_string(const char *key, const char *value);
void json_bool(const char *key, bool value);
void json_null(const char *key);
void json_uint(const char *key, u64 value);
/* At most @decimals places. What is not finite is null. */
void json_number(const char *key, double value, int decimals);

#endif
