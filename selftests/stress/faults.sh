#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Fails each allocation in turn; see faults.c. It needs a kernel with checked.config.
# shellcheck source=selftests/lib/stress.sh
. "$(dirname "$0")/../lib/stress.sh"

run_stress faults
# Each needs a copy of the options. New classes are one more allocation, and a graft another.
for row in init:3 change:1 resize:2 class:1 group:4; do
	holds "${row%:*}: without memory it refuses, and options and packets survive" \
		"${RESULT[${row%:*}.faults_refused]} >= ${row#*:}"
done
# Without pages the answer itself is often lost, so only some of these are seen to be refusals.
holds "likewise when only some flow tables fit" \
	"${RESULT[init.shortages_refused]} + ${RESULT[resize.shortages_refused]} >= 1"
holds "enqueue: the queued packets survive" "${RESULT[enqueue.faults]} >= 3"

run_stress -m faults
# Beyond those: two for any change; the list of queues; each of the four, its classes and any table.
for row in init:14 change:3 resize:9 class:3 group:4; do
	holds "dynprio_mq, ${row%:*}: it refuses, and all queues keep their options and packets" \
		"${RESULT[${row%:*}.faults_refused]} >= ${row#*:}"
done
holds "dynprio_mq: queues that come without memory leave the packets alone" "${RESULT[queues.faults]} >= 5"
finish_quietly
