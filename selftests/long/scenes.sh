#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# scenes.sh [PATTERN...]: "make scenes", as a part of "make check-long".
exec "$(dirname "$0")/../scenes/run" "$@"
