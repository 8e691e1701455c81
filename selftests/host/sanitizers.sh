#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A short slice of long/sanitizers.sh. The debug kernel takes too long to build for
# this, so User Mode Linux brings the sanitizers and the stock kernel a second CPU.
# shellcheck source=selftests/lib/relay.sh
. "$(dirname "$0")/../lib/relay.sh"

SEED=${SEED:-1}
relay sanitized scripts/uml env "SEED=$SEED" CHURN_OPERATIONS=300 FUZZ_MESSAGES=2000 FUZZ_FRAMES=1000 \
	selftests/run selftests/stress/{faults,moves}.sh selftests/netns/{churn,fuzz}.sh selftests/stress/leaks.sh
relay "2 CPUs" env DYNPRIO_CMDLINE=slub_debug=FZP scripts/guest -c 2 env "SEED=$((SEED + 1))" \
	CHURN_OPERATIONS=300 selftests/run selftests/netns/churn.sh selftests/stress/moves.sh
finish
