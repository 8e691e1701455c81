/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libcsv and json-c are loaded only when a file names subscribers or a network, so a small
 * router need not have them. Without their headers, the build leaves that reader out.
 */
#ifndef DYNPRIO_SETUP_LIBRARY_H
#define DYNPRIO_SETUP_LIBRARY_H

#include <dlfcn.h>
#include <stdbool.h>

/* A member of a structure `lib` that points to a function, and its loading, which may fail. */
#define LIBRARY_MEMBER(name)		__typeof__(name) *name
#define LIBRARY_LOAD(handle, name)	(lib.name = dlsym(handle, #name))

#endif
