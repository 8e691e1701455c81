/* SPDX-License-Identifier: GPL-2.0 */
/*
 * `shares`: a class over its share is served only when no class within its
 * share has a packet.
 *
 * A group's clock counts the bytes of all its classes. When a class with a share of
 * p percent sends len bytes, its share_due advances by len * 100 / p. Until the
 * clock gets there, the class is in debt, and so over its share. Shares thus
 * need no rate, and a class that is not served needs no update.
 *
 * An idle class saves up credit for at most one full packet. Using bandwidth that
 * no other class wants leaves a debt of one packet only. A short packet from the
 * lane may be sent in debt, up to two full packets. So a call does not wait while
 * its class repays a flood, yet a flood of short packets is held to the share.
 */
#ifndef _DYNPRIO_SHARES_H
#define _DYNPRIO_SHARES_H

#include "core/group/leaf.h"

/* Fraction bits of the clock, which wraps, and of a byte's price (below 2^18). */
#define DYNPRIO_SHARE_SHIFT	8
#define DYNPRIO_MAX_DEBT	BIT_ULL(40)

struct dynprio_shares {
	u64 clock;
	u32 over;	/* the classes that may still be in debt */
};

static inline u64 dynprio_share_debt(const struct dynprio_shares *shares, u64 due)
{
	u64 debt = due - shares->clock;

	return debt < DYNPRIO_MAX_DEBT ? debt : 0;
}

static inline bool dynprio_share_may_borrow(const struct dynprio_class *cl, u64 debt, u32 len,
					    u32 mtu)
{
	return debt + (u64)len * cl->share_price <= (u64)(2 * mtu) * cl->share_price;
}

/* @spare: the leaf was over its share, but none within its share was waiting. */
static __always_inline void dynprio_share_charge(struct dynprio_shares *shares,
						 struct dynprio_leaf *leaf, u32 len, u32 mtu,
						 bool spare)
{
	const struct dynprio_class *cl = leaf->cl;
	u64 price = (u64)len * cl->share_price, debt = 0, *due = &leaf->share_due;

	/* A class that may have the whole link is never in debt. */
	if (cl->share_price == BIT(DYNPRIO_SHARE_SHIFT)) {
		shares->clock += price;
		return;
	}
	if (shares->over & leaf->bit)
		debt = dynprio_share_debt(shares, *due);

	if (!debt)
		*due = shares->clock + price -
				min_t(u64, shares->clock - *due, (u64)mtu * cl->share_price);
	else
		*due = shares->clock + (spare ? max_t(u64, debt, price) : debt + price);

	shares->clock += (u64)len << DYNPRIO_SHARE_SHIFT;
	if ((s64)(*due - shares->clock) > 0)
		shares->over |= leaf->bit;
}

#endif
