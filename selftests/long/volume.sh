#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The seeded tests at a size that only a kernel without sanitizers gets through.
# shellcheck source=selftests/lib/relay.sh
. "$(dirname "$0")/../lib/relay.sh"

export SEED=${SEED:-2}
relay parser env FUZZ_LINES=1000000 selftests/host/fuzz-parser.sh
relay follow env FOLLOW_TRIALS=200 FUZZ_SEGMENTS=3000000 selftests/host/follow.sh
relay core env KUNIT_OPTIONS=trials=3000 selftests/host/kunit.sh
relay "4 CPUs" scripts/guest -c 4 env "SEED=$SEED" CHURN_OPERATIONS=10000 CHURN_UNLOADS=20 \
	FUZZ_MESSAGES=300000 FUZZ_FRAMES=100000 selftests/run selftests/netns/{churn,fuzz}.sh
relay "100,000 flows" scripts/guest env OVERLOAD_FLOWS=100000 selftests/run selftests/netns/overload.sh
finish
