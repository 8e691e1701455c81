/* SPDX-License-Identifier: GPL-2.0 */
/* Signs that a row is valid CSV, but was not split where its author meant. */
#ifndef DYNPRIO_SETUP_GARBLED_H
#define DYNPRIO_SETUP_GARBLED_H

#include "columns.h"

bool lacks_fields(const struct header *header, const struct csv_row *row);

/* A comma that was not quoted moves all that follows it. */
bool has_extra_fields(const struct header *header, const struct csv_row *row);

/* A stray quote makes one field of all up to the next quote, whichever line that is on. */
bool has_swallowed_rows(const struct header *header, const struct csv_row *row);

#endif
