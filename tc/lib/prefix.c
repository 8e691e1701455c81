// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#include "prefix.h"

bool dynprio_read_prefix(const char *word, __be32 address[4], u16 *prefix_len)
{
	size_t len = strcspn(word, "/"), digits;
	char text[INET6_ADDRSTRLEN] = "";
	unsigned int bits = 0;
	__be32 ipv4;

	if (len >= sizeof(text))
		return false;
	memcpy(text, word, len);
	if (inet_pton(AF_INET, text, &ipv4) == 1) {
		dynprio_address_from_ipv4(address, ipv4);
		bits = DYNPRIO_IPV4_PREFIX;
	} else if (inet_pton(AF_INET6, text, address) != 1) {
		return false;
	}

	*prefix_len = DYNPRIO_ADDRESS_BITS;
	if (!word[len])
		return true;
	word += len + 1;
	digits = strspn(word, "0123456789");
	if (!digits || digits > 3 || word[digits])
		return false;
	*prefix_len = bits + strtoul(word, NULL, 10);
	return *prefix_len <= DYNPRIO_ADDRESS_BITS;
}

bool dynprio_trim_prefix(__be32 address[4], u32 prefix_len)
{
	bool trim = dynprio_address_in(address, address, prefix_len);
	int i;

	for (i = 0; i < 4; i++)
		address[i] &= dynprio_prefix_mask(prefix_len, i);
	return trim;
}

struct dynprio_prefix_text dynprio_prefix_text(const __be32 address[4], u32 prefix_len)
{
	bool ipv4 = dynprio_address_is_ipv4(address) && prefix_len >= DYNPRIO_IPV4_PREFIX;
	struct dynprio_prefix_text text;

	inet_ntop(ipv4 ? AF_INET : AF_INET6, ipv4 ? &address[3] : address, text.s, sizeof(text.s));
	if (prefix_len < DYNPRIO_ADDRESS_BITS)
		sprintf(text.s + strlen(text.s), "/%u",
			prefix_len - (ipv4 ? DYNPRIO_IPV4_PREFIX : 0));
	return text;
}
