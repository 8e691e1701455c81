#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A short slice of long/sanitizers.sh: the debug kernel, with two CPUs.
# shellcheck source=selftests/relay.sh
. "$(dirname "$0")/../relay.sh"

relay debug env CHURN_OPERATIONS=300 FUZZ_MESSAGES=1000 FUZZ_FRAMES=500 \
	scripts/sanitize -c 2 selftests/stress/faults.sh selftests/netns/{churn,fuzz}.sh
finish
