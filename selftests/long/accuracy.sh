#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel tests that measure something, with the cases that `make test` leaves out.
# shellcheck source=selftests/lib/relay.sh
. "$(dirname "$0")/../lib/relay.sh"

mapfile -t tests < <(grep -lw in_full selftests/netns/*.sh)
scripts/prepare "${tests[@]}" || exit
relay "in full" scripts/guest -t 3600 env DYNPRIO_FULL=1 "DYNPRIO_TRACES=${DYNPRIO_TRACES:-}" \
	selftests/run "${tests[@]}"
finish
