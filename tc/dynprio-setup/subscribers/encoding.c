// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "encoding.h"
#include "roster.h"

#define MAX_BYTES	(64 << 20)

/* Returns NULL if the bytes are not in that encoding, or there is no memory. */
static char *convert(const char *encoding, char *bytes, size_t *size)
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
static char *decode(char *bytes, size_t *size)
{
	if (*size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1])))
		return convert("UTF-16LE", bytes, size);
	if (*size >= 2 && (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1])))
		return convert("UTF-16BE", bytes, size);
	return convert("UTF-8", bytes, size) ?: convert("CP1252", bytes, size);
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

static char *load(const char *path, size_t *size, const char **error)
{
	/* Without O_NONBLOCK, opening a pipe would wait for ever, and the link with it. */
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	FILE *file = fd < 0 ? NULL : must_allocate(fdopen(fd, "r"));
	char *bytes = NULL;
	struct stat st;

	if (!file || fstat(fileno(file), &st)) {
		*error = strerror(errno);
	} else if (!S_ISREG(st.st_mode)) {
		*error = "it is not a regular file";
	} else if (st.st_size > MAX_BYTES) {
		*error = "it is longer than 64 MiB";
	} else {
		*size = st.st_size;
		bytes = malloc(*size + 1);
		if (!bytes) {
			*error = NO_MEMORY_TO_READ;
		} else if (fread(bytes, 1, *size + 1, file) != *size) {
			*error = ferror(file) ? strerror(errno) : "it changed while it was read";
			free(bytes);
			bytes = NULL;
		}
	}
	if (file)
		fclose(file);
	return bytes;
}

char *load_utf8(const char *path, const char **error)
{
	size_t size;
	char *bytes = load(path, &size, error), *text;

	if (!bytes)
		return NULL;
	errno = 0;
	text = decode(bytes, &size);
	*error = errno == ENOMEM ? NO_MEMORY_TO_READ :
		 size >= 2 && !memcmp(bytes, "PK", 2) ? "it is a workbook: save it as CSV" :
		 "it is not text in UTF-8, UTF-16 or Windows-1252";
	free(bytes);
	if (text && strlen(text) != size) {
		free(text);
		return NULL;
	}
	if (text)
		tidy_text(text);
	return text;
}
