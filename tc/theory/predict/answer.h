/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DYNPRIOCTL_ANSWER_H
#define DYNPRIOCTL_ANSWER_H

#include "question.h"

struct dynprio_text answer_time(double us);
void answer_print(const struct question *q, const struct answer *a);
void answer_print_json(const struct question *q, const struct answer *a);

#endif
