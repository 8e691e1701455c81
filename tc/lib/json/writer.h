/* SPDX-License-Identifier: GPL-2.0 */
/* The part of tc's JSON writer that we use. Its signatures have not changed since iproute2 6.1. */
#ifndef DYNPRIO_JSON_WRITER_H
#define DYNPRIO_JSON_WRITER_H

#include <stdbool.h>

struct json_writer;
struct json_writer *get_json_writer(void);
void jsonw_name(struct json_writer *json, const char *name);
__attribute__((format(printf, 2, 3)))
void jsonw_printf(struct json_writer *json, const char *format, ...);
void jsonw_start_object(struct json_writer *json);
void jsonw_end_object(struct json_writer *json);
void jsonw_start_array(struct json_writer *json);
void jsonw_end_array(struct json_writer *json);

/* Only writer.c has this one, for going on where another writer has stopped. */
void jsonw_set_comma_due(struct json_writer *json, bool due);

#endif
