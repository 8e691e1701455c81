// SPDX-License-Identifier: GPL-2.0
#include "fixed.h"

/* Mantissas lie in [1, 2) and have this many fraction bits: squares fit. */
#define MANTISSA_SHIFT	31

/* @x must not be 0. Squaring the mantissa shifts out one bit of its log. */
s64 dynprio_log2(u64 x)
{
	int whole = fls64(x) - 1, i;
	u64 m = x << (63 - whole) >> (63 - MANTISSA_SHIFT);
	s64 log = whole;

	for (i = 0; i < DYNPRIO_LOG_SHIFT; i++) {
		m = m * m >> MANTISSA_SHIFT;
		log *= 2;
		if (m >> (MANTISSA_SHIFT + 1)) {
			m >>= 1;
			log++;
		}
	}
	return log;
}

/* Rounds to the nearest integer, and saturates. */
u64 dynprio_exp2(s64 log)
{
	const u64 one = BIT_ULL(MANTISSA_SHIFT), ln2 = 1488522236;
	s64 whole = log >> DYNPRIO_LOG_SHIFT;
	u64 y = (log & (DYNPRIO_LOG_ONE - 1)) * ln2 >> DYNPRIO_LOG_SHIFT;
	u64 m = one;
	u32 term;

	if (whole < -1)
		return 0;
	if (whole > 62)
		return U64_MAX;

	/* e^y by Horner's rule; with y < 0.7, ten terms give 30 bits. */
	for (term = 10; term; term--)
		m = one + (u32)(m * y >> MANTISSA_SHIFT) / term;

	if (whole >= MANTISSA_SHIFT)
		return m << (whole - MANTISSA_SHIFT);
	return ((m >> (MANTISSA_SHIFT - 1 - whole)) + 1) >> 1;
}

/* Rounds down. */
u32 dynprio_sqrt(u64 x)
{
	u32 root = 0, bit;

	if (!x)
		return 0;
	for (bit = 1U << ((fls64(x) - 1) / 2); bit; bit >>= 1)
		if ((u64)(root | bit) * (root | bit) <= x)
			root |= bit;
	return root;
}

/*
 * x * num / den, saturating; a @den of 0 saturates too. Where the product
 * needs more than 64 bits, the wider factor gives up its lowest ones.
 */
u64 dynprio_scale(u64 x, u64 num, u64 den)
{
	int shift = 0;
	u64 result;

	if (!den)
		return U64_MAX;
	for (; fls64(x) + fls64(num) > 64; shift++) {
		if (x > num)
			x >>= 1;
		else
			num >>= 1;
	}
	for (; shift && den > U32_MAX; shift--)
		den >>= 1;

	result = div64_u64(x * num, den);
	if (shift > 63 || fls64(result) + shift > 64)
		return U64_MAX;
	return result << shift;
}
