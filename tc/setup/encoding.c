// SPDX-License-Identifier: GPL-2.0
#include <iconv.h>
#include <stdlib.h>

#include "encoding.h"
#include "setup/groups/roster.h"

char *to_utf8(const char *encoding, char *bytes, size_t *size)
{
	size_t left = *size, room = 3 * *size;
	iconv_t converter = iconv_open("UTF-8", encoding);
	char *text, *to;

	if (converter == (iconv_t)-1)
		return NULL;
	text = malloc(room + 1);
	to = text;
	if (!text || iconv(converter, &bytes, &left, &to, &room) == (size_t)-1) {
		free(text);
		text = NULL;
	} else {
		*size = to - text;
		*to = '\0';
	}
	iconv_close(converter);
	return text;
}

/* Without a byte-order mark, UTF-16 shows by the zero half of its first character. */
const char *utf16_encoding(const char *bytes, size_t size)
{
	if (size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1])))
		return "UTF-16LE";
	if (size >= 2 && (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1])))
		return "UTF-16BE";
	return NULL;
}

/* Byte-order marks go wherever they are, as files that were joined have several. */
void tidy_text(char *text)
{
	const char *from = text;

	while (*from) {
		if (!strncmp(from, "\xef\xbb\xbf", 3)) {
			from += 3;
		} else if (!strncmp(from, "\xc2\xa0", 2)) {
			*text++ = ' ';
			from += 2;
		} else if (*from == '\r') {
			*text++ = '\n';
			from += 1 + (from[1] == '\n');
		} else {
			*text++ = *from++;
		}
	}
	*text = '\0';
}

char *trimmed_copy(const char *text, size_t len)
{
	for (; len && strchr(" \t\n", *text); len--)
		text++;
	while (len && strchr(" \t\n", text[len - 1]))
		len--;
	return must_allocate(strndup(text, len));
}
