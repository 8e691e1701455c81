/* SPDX-License-Identifier: GPL-2.0 */
/* Where the tools keep their locks, and what they tell each other, until the next boot. */
#ifndef DYNPRIO_RUN_DIR_H
#define DYNPRIO_RUN_DIR_H

/* Not every OpenWrt has /run. */
#define DYNPRIO_RUN_DIR		"/var/run/dynprio"

struct run_path {
	char s[sizeof(DYNPRIO_RUN_DIR) + 64];
};

/* A file there that belongs to this network namespace. */
__attribute__((format(printf, 1, 2)))
struct run_path dynprio_run_path(const char *format, ...);

/*
 * Opens it for writing, and makes it and the folder if need be. Only its owner can open it.
 * Returns -1 and sets errno if it fails.
 */
int dynprio_run_open(const struct run_path *path);

#endif
