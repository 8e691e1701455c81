/* SPDX-License-Identifier: GPL-2.0 */
/* The one version of the module, the tools and the packages. */
#ifndef DYNPRIO_VERSION
#define DYNPRIO_VERSION "0.3.0"
#endif
