#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The ACK filter on a line of 20 Mbit/s down and 300 kbit/s up, beside cake's.
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

# line KIND OPTION...: a download and an upload.
line() {
	download "$1" bandwidth 20mbit
	wan "$@" bandwidth 300kbit
	work 4 10 down,down up
	note "$*: ${RESULT[down.mbit]} down, ${RESULT[up.mbit]} up"
}

line cake ack-filter
cake_down=${RESULT[down.mbit]} cake_up=${RESULT[up.mbit]}
line dynprio ack-filter
timed holds "the download" "${RESULT[down.mbit]} >= 0.97 * $cake_down"
timed holds "the upload" "${RESULT[up.mbit]} >= 0.97 * $cake_up"
stats wan
holds "the statistics count what it drops" \
	"${STATS[0.classes.2.ack_drops]} > 100 && ${STATS[0.classes.2.ack_drops]} <= ${STATS[0.drops]}"
finish
