/* SPDX-License-Identifier: GPL-2.0 */
/* A file or standard input as a stream, unpacked if it is gzip, with progress on a terminal. */
#ifndef DYNPRIOCTL_INPUT_H
#define DYNPRIOCTL_INPUT_H

#include <stdio.h>

#include "core/lib/base.h"

struct input {
	FILE *stream;		/* closing it closes the file */
	u64 bytes;		/* read so far, after unpacking */
	u8 magic[4];		/* the first of them */
	bool cut_off;		/* the gzip stream has no end */
	const char *error;	/* why reading failed */

	struct gzFile_s *gz;
	u64 file_bytes;		/* 0: not known */
	u64 progress_due_ms;	/* 0: there is no terminal */
	bool progress_shown;
};

/* "-" is standard input. Refuses what cannot be opened. */
void input_open(struct input *input, const char *path);

/* Call before printing anything. */
void input_hide_progress(struct input *input);

#endif
