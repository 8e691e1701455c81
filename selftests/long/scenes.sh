#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# scenes.sh [PATTERN...]: "make scenes", with those that it leaves out.
DYNPRIO_FULL=1 exec "$(dirname "$0")/../scenes/run" "$@"
