/* SPDX-License-Identifier: GPL-2.0 */
/* The presets: their parameters, and how they sort DSCP code points. */
#ifndef _DYNPRIO_PRESETS_H
#define _DYNPRIO_PRESETS_H

#include "options.h"

/* Code points for packets that carry none. */
#define DYNPRIO_DSCP_BEST_EFFORT	0
#define DYNPRIO_DSCP_CONTROL		56	/* ARP and neighbour discovery */

u32 dynprio_preset_classes(u32 preset);
u32 dynprio_preset_fitting(u32 classes);
void dynprio_preset_load(struct dynprio_config *cfg, u32 preset);
bool dynprio_preset_intact(const struct dynprio_config *cfg);
u32 dynprio_preset_ranked(const struct dynprio_config *cfg);
void dynprio_dscp_map(const struct dynprio_config *cfg, u8 map[DYNPRIO_DSCP_LEN]);

#endif
