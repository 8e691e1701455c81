/* SPDX-License-Identifier: GPL-2.0 */
/* JSON on one line. A key is NULL inside a list, and for the outermost value. */
#ifndef DYNPRIOCTL_JSON_H
#define DYNPRIOCTL_JSON_H

#include <stdio.h>

#include "core/base.h"

/* Set out, and leave the rest zero. */
struct json {
	FILE *out;
	u32 depth;
	u32 lists;	/* a bit for each open level that is a list */
	bool comma;
};

void json_object(struct json *json, const char *key);
void json_list(struct json *json, const char *key);
void json_end(struct json *json);	/* the last one ends the line */

void json_string(struct json *json, const char *key, const char *value);
void json_bool(struct json *json, const char *key, bool value);
void json_null(struct json *json, const char *key);
void json_uint(struct json *json, const char *key, u64 value);
/* At most @decimals places. What is not finite is null. */
void json_number(struct json *json, const char *key, double value, int decimals);

#endif
