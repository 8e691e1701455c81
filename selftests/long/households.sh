#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# households.sh [SEED...]: "make households".
exec "$(dirname "$0")/../scenes/households" "$@"
