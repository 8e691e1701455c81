/* SPDX-License-Identifier: GPL-2.0 */
/* Text as editors and spreadsheets save it. */
#ifndef DYNPRIO_SETUP_ENCODING_H
#define DYNPRIO_SETUP_ENCODING_H

#include <stddef.h>

#define NO_MEMORY_TO_READ	"there is not enough memory to read it"

/* iconv's name for it, or NULL if it is not UTF-16. */
const char *utf16_encoding(const char *bytes, size_t size);

/*
 * Returns a string for the caller to free, and sets @size to its length. Returns NULL if the
 * bytes are not in that encoding, or there is no memory.
 */
char *to_utf8(const char *encoding, char *bytes, size_t *size);

/* Makes each line end LF and each no-break space a space, and drops byte-order marks. */
void tidy_text(char *text);

/* Without the white space around it, for the caller to free. */
char *trimmed_copy(const char *text, size_t len);

#endif
