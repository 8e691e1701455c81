/* SPDX-License-Identifier: GPL-2.0 */
/* A finished replay, for people, for scripts and as a picture. */
#ifndef DYNPRIOCTL_REPORT_H
#define DYNPRIOCTL_REPORT_H

#include <stdio.h>

#include "lib/units.h"
#include "trial.h"

struct dynprio_text report_wait_text(double wait_ns);

void report_text(FILE *out, const struct replay *replay);
void report_json(const struct replay *replay);
/* The first trial must have a timeline. */
void report_svg(FILE *out, const struct replay *replay);

#endif
