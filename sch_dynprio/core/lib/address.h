/* SPDX-License-Identifier: GPL-2.0 */
/* A host's address: IPv6, or IPv4 mapped into ::ffff:0:0/96. */
#ifndef _DYNPRIO_ADDRESS_H
#define _DYNPRIO_ADDRESS_H

#include "base.h"

#define DYNPRIO_ADDRESS_BITS	128
#define DYNPRIO_IPV4_PREFIX	96

enum { DYNPRIO_SOURCE, DYNPRIO_DESTINATION };

/* Where an address is. A later one is likelier to be a device that the operator means. */
enum dynprio_place {
	DYNPRIO_FAR,	/* by way of the default route, or of none */
	DYNPRIO_HERE,	/* this machine's own */
	DYNPRIO_NEAR,
};

/* A packet's two addresses; under `nat`, those from inside. All zeroes if it is not IP. */
struct dynprio_ends {
	__be32 address[2][4];
};

static inline bool dynprio_ends_are_ip(const struct dynprio_ends *ends)
{
	static const struct dynprio_ends none;

	return memcmp(ends, &none, sizeof(none));
}

static inline void dynprio_address_from_ipv4(__be32 address[4], __be32 ipv4)
{
	address[0] = 0;
	address[1] = 0;
	address[2] = cpu_to_be32(0xffff);
	address[3] = ipv4;
}

static inline bool dynprio_address_is_ipv4(const __be32 address[4])
{
	return !(address[0] | address[1] | (address[2] ^ cpu_to_be32(0xffff)));
}

/* The part of a prefix's mask that falls in one of the four words. */
static inline __be32 dynprio_prefix_mask(u32 prefix_len, u32 word)
{
	u32 bits = clamp_t(int, (int)prefix_len - 32 * (int)word, 0, 32);

	return cpu_to_be32(bits ? U32_MAX << (32 - bits) : 0);
}

static inline bool dynprio_address_in(const __be32 address[4], const __be32 prefix[4],
				      u32 prefix_len)
{
	u32 word = 4;

	while (word--)
		if ((address[word] & dynprio_prefix_mask(prefix_len, word)) != prefix[word])
			return false;
	return true;
}

#endif
