// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "core/lib/base.h"
#include "printable.h"

/* The length of the character at @text, or 0 if it is malformed or no text. */
static int character_len(const u8 *text)
{
	/* Below these it is a control character, or longer than it need be. */
	static const u32 least[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	int len, i;
	u32 code;

	if (*text < 0xc0 || *text >= 0xf8)
		return *text >= ' ' && *text < 0x7f;

	len = *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : 2;
	code = *text & 0x7f >> len;
	for (i = 1; i < len; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	/* Surrogates, and the two that XML forbids. */
	if ((code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff)
		return 0;
	return code >= least[len] && code <= 0x10ffff ? len : 0;
}

struct printable printable(const char *text)
{
	struct printable out;
	char *to = out.s;

	while (*text && to + sizeof("\\xNN") <= out.s + sizeof(out.s)) {
		int len = character_len((const u8 *)text);

		to = len ? mempcpy(to, text, len) : to + sprintf(to, "\\x%02x", (u8)*text);
		text += len ?: 1;
	}
	*to = '\0';
	return out;
}
