/* SPDX-License-Identifier: GPL-2.0 */
/* Names of files and devices may hold any bytes. Terminals, XML and Prometheus take fewer. */
#ifndef DYNPRIO_PRINTABLE_H
#define DYNPRIO_PRINTABLE_H

struct printable {
	char s[1024];
};

/* Valid UTF-8 without control characters: other bytes become \xNN. A long text is cut. */
struct printable printable(const char *text);

#endif
