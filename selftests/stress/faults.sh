#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Fails each allocation in turn; see faults.c. It needs the debug kernel.
# shellcheck source=selftests/stress/lib.sh
. "$(dirname "$0")/lib.sh"

run_stress faults
for operation in init change resize class; do
	holds "$operation: without memory it refuses, and options and packets survive" \
		"${R[$operation.faults_refused]} >= 1"
done
holds "likewise when only some flow tables fit" \
	"${R[init.shortages_refused]} >= 2 && ${R[resize.shortages_refused]} >= 4"
holds "enqueue: the queued packets survive" "${R[enqueue.faults]} >= 3"
finish_quietly
