// SPDX-License-Identifier: GPL-2.0
/* From an ISP's two files to a roster. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "setup/encoding.h"
#include "setup/groups/roster.h"

#define MAX_BYTES	(64 << 20)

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

/* Returns it as tidy UTF-8, for the caller to free; or NULL, and sets @error. */
static char *load_utf8(const char *path, const char **error)
{
	size_t size;
	char *bytes = load(path, &size, error), *text;
	const char *utf16;

	if (!bytes)
		return NULL;
	errno = 0;
	utf16 = utf16_encoding(bytes, size);
	text = to_utf8(utf16 ?: "UTF-8", bytes, &size);
	if (!text && !utf16)
		text = to_utf8("CP1252", bytes, &size);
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

/* Returns whether @reader was called. */
static bool read_file(struct roster *roster, const char *path,
		      void (*reader)(struct roster *roster, const char *text))
{
	const char *error;
	char *text = load_utf8(path, &error);

	free(roster->path);
	roster->path = must_allocate(strdup(path));
	if (!text) {
		roster_fault(roster, 0, "%s", error);
		return false;
	}
	reader(roster, text);
	free(text);
	return true;
}

bool roster_read(struct roster *roster, const char *subscribers_path, const char *network_path)
{
	if (network_path && !read_file(roster, network_path, read_network))
		roster->lacks_nodes = true;
	if (subscribers_path && !read_file(roster, subscribers_path, read_subscribers))
		roster->lacks_rows = true;
	return !roster->faults;
}
