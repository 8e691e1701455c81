// SPDX-License-Identifier: GPL-2.0
#include "patience.h"

/* The clock goes this far past the end, so that endless work may pause for a round trip. */
#define MAX_CLOCK_MS	(DYNPRIO_ENDLESS_MS + 500)

/*
 * The others' bytes for each of the downloads', in halves. With under a fifth of the link, TCP's
 * round trip would grow past its least timeout. Leaving others a third at the end spares a film's
 * player a fall in its rate that its buffer cannot bridge.
 */
#define PATIENT_HALVES	8
#define ENDLESS_HALVES	1

/* Credit counts in units of 64 bytes. Four turns of 256 KiB fit in it. */
#define CREDIT_SHIFT	6
#define MAX_TURN_UNITS	4096

/*
 * The excuse moves towards 300 ms while downloads give way, and else towards 0, with a time
 * constant of 128 ms. So it rises faster than their wait, and lasts for the round trip in which
 * their queue drains.
 */
#define FULL_EXCUSE	(300 << DYNPRIO_EXCUSE_SHIFT)
#define EXCUSE_TIME_SHIFT	7

/* Accounts for the time since the last update, in which nothing has changed. */
static void catch_up(struct dynprio_patience *patience, u16 now_ms)
{
	s32 elapsed = (u16)(now_ms - patience->updated_ms), excuse = patience->excuse;
	s32 gap = (patience->giving_way ? FULL_EXCUSE : 0) - excuse;
	/* The half is rounded up and down in turn. */
	s32 step = patience->rising ? elapsed : -(elapsed + (elapsed + (now_ms & 1)) / 2);

	patience->clock_ms = clamp_t(s32, patience->clock_ms + step, 0, MAX_CLOCK_MS);
	patience->excuse = excuse +
			   (gap * min_t(s32, elapsed, BIT(EXCUSE_TIME_SHIFT)) >> EXCUSE_TIME_SHIFT);
	patience->updated_ms = now_ms;
}

void dynprio_patience_update(struct dynprio_patience *patience, const struct dynprio_rivals *rivals,
			     u32 tier, struct dynprio_turn turn)
{
	s32 units = min_t(u32, DIV_ROUND_UP(turn.bytes, 1U << CREDIT_SHIFT), MAX_TURN_UNITS);
	bool passed = tier == DYNPRIO_AHEAD && rivals->first[DYNPRIO_BEHIND], endless;

	if (dynprio_ms(turn.now) != patience->updated_ms)
		catch_up(patience, dynprio_ms(turn.now));
	endless = patience->clock_ms >= DYNPRIO_ENDLESS_MS;
	patience->rising = passed || rivals->first[DYNPRIO_AHEAD];
	patience->giving_way = passed && turn.young && !endless;

	/* A turn may overdraw the credit, and the next of the downloads makes up for that. */
	if (tier == DYNPRIO_BEHIND)
		patience->credit = min_t(s32, patience->credit, 0) +
				   units * (endless ? ENDLESS_HALVES : PATIENT_HALVES) / 2;
	else
		patience->credit = patience->credit > 0 ? patience->credit - units : 0;
	patience->insists = patience->clock_ms >= turn.patience_ms && patience->credit <= 0;
}
