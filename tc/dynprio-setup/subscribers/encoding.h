/* SPDX-License-Identifier: GPL-2.0 */
/* Text as spreadsheets save it: UTF-8, UTF-16 or Windows-1252, with any line ends. */
#ifndef DYNPRIO_SETUP_ENCODING_H
#define DYNPRIO_SETUP_ENCODING_H

#include <stddef.h>

#define NO_MEMORY_TO_READ	"there is not enough memory to read it"

/* Returns it as tidy UTF-8, for the caller to free; or NULL, and sets @error. */
char *load_utf8(const char *path, const char **error);

/* Makes each line end LF and each no-break space a space, and drops byte-order marks. */
void tidy_text(char *text);

/* Without the white space around it, for the caller to free. */
char *trimmed_copy(const char *text, size_t len);

#endif
