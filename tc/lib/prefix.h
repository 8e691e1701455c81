/* SPDX-License-Identifier: GPL-2.0 */
/* IPv4 and IPv6 prefixes as text. In binary both are IPv6: see core/address.h. */
#ifndef DYNPRIO_PREFIX_H
#define DYNPRIO_PREFIX_H

#include <netinet/in.h>

#include "core/lib/address.h"

struct dynprio_prefix_text {
	char s[INET6_ADDRSTRLEN + sizeof("/128")];
};

/* Reads ADDRESS or ADDRESS/BITS. Bits after the prefix are kept as typed. */
bool dynprio_read_prefix(const char *word, __be32 address[4], u16 *prefix_len);

/* Clears the bits after the prefix. Returns whether they were all 0. */
bool dynprio_trim_prefix(__be32 address[4], u32 prefix_len);

/* A single address is written without a length. */
struct dynprio_prefix_text dynprio_prefix_text(const __be32 address[4], u32 prefix_len);

#endif
