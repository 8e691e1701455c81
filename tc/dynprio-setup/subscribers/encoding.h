/* SPDX-License-Identifier: GPL-2.0 */
/* Text as spreadsheets save it: UTF-8, UTF-16 or Windows-1252, with any line ends. */
#ifndef DYNPRIO_SETUP_ENCODING_H
#define DYNPRIO_SETUP_ENCODING_H

/* Returns it as UTF-8 with LF, for the caller to free; or NULL, and sets @error. */
char *load_utf8(const char *path, const char **error);

#endif
