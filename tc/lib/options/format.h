/* SPDX-License-Identifier: GPL-2.0 */
/* From a request to words that parse back to it. */
#ifndef DYNPRIO_FORMAT_H
#define DYNPRIO_FORMAT_H

#include <stdio.h>

#include "core/config/config.h"

/* Each word is followed by a space, as in tc's own output. */
void dynprio_print_options(FILE *out, const struct dynprio_request *req);

#endif
