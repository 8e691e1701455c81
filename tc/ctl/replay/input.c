// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio_ext.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

#include "ctl/cli.h"
#include "input.h"
#include "lib/printable.h"

#define BUFFER_BYTES	65536
#define PROGRESS_MS	200

static u64 clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / NSEC_PER_MSEC;
}

static void show_progress(struct input *input)
{
	if (!input->progress_due_ms || clock_ms() < input->progress_due_ms)
		return;
	input->progress_due_ms = clock_ms() + PROGRESS_MS;
	input->progress_shown = true;
	fprintf(stderr, "\rread %.1f MB", input->bytes / 1e6);
	if (input->file_bytes)
		fprintf(stderr, " (%.0f%%)", 100.0 * gzoffset(input->gz) / input->file_bytes);
}

void input_hide_progress(struct input *input)
{
	if (input->progress_shown)
		fputs("\r\033[K", stderr);
	input->progress_shown = false;
}

/* zlib passes through what is not gzip. */
static ssize_t read_some(void *cookie, char *buf, size_t size)
{
	struct input *input = cookie;
	int got = gzread(input->gz, buf, min_t(size_t, size, BUFFER_BYTES)), status;

	gzerror(input->gz, &status);
	if (got < 0) {
		input->error = status == Z_ERRNO ? strerror(errno) : "its gzip data is damaged";
		return -1;
	}
	input->cut_off = status == Z_BUF_ERROR;
	if (!input->bytes)
		memcpy(input->magic, buf, min_t(size_t, got, sizeof(input->magic)));
	input->bytes += got;
	show_progress(input);
	return got;
}

static int close_file(void *cookie)
{
	struct input *input = cookie;

	gzclose(input->gz);
	return 0;
}

void input_open(struct input *input, const char *path)
{
	static const cookie_io_functions_t functions = { .read = read_some, .close = close_file };
	int fd = strcmp(path, "-") ? open(path, O_RDONLY) : dup(STDIN_FILENO);
	struct stat st;

	if (fd < 0 || fstat(fd, &st))
		cli_refuse("cannot open %s: %s", printable(path).s, strerror(errno));
	if (isatty(fd))
		cli_refuse("a capture cannot come from a terminal: name a file, or pipe one in");

	*input = (struct input){
		.gz = gzdopen(fd, "r"),
		.file_bytes = S_ISREG(st.st_mode) ? st.st_size : 0,
		.progress_due_ms = isatty(STDERR_FILENO) ? clock_ms() + PROGRESS_MS : 0,
	};
	input->stream = fopencookie(input, "r", functions);
	if (!input->gz || !input->stream)
		cli_fail("out of memory");
	gzbuffer(input->gz, BUFFER_BYTES);
	/* libpcap calls fread() twice for each packet. */
	__fsetlocking(input->stream, FSETLOCKING_BYCALLER);
}
