/* SPDX-License-Identifier: GPL-2.0 */
/*
 * json-c keeps no positions, and of two equal keys in an object only the last. So before it
 * parses a text, each key gets a tag in front, which has its line and makes it unique.
 */
#ifndef DYNPRIO_SETUP_KEYS_H
#define DYNPRIO_SETUP_KEYS_H

/* Returns a copy with the same lines, for the caller to free; or NULL, and sets @error. */
char *tag_keys(const char *json, const char **error);

/* Returns the key as the file has it. @line may be NULL. */
const char *untag_key(const char *key, unsigned int *line);

#endif
