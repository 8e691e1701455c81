#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# This kernel's own senders meet each of dynprio's signals, and the statistics count them. How well
# that works is for the scenes, which have neither Debian's kernels nor sanitizers.
# needs: nftables
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

# counted DEV KEY: in the class of unmarked traffic.
counted() {
	stats "$1"
	echo "${STATS[0.classes.2.$2]}"
}

download dynprio bandwidth 20mbit
wan dynprio bandwidth 300kbit ack-filter
work 1 4 down,down up
stats wan
holds "the statistics count what the ACK filter drops" \
	"${STATS[0.classes.2.ack_drops]} > 100 && ${STATS[0.classes.2.ack_drops]} <= ${STATS[0.drops]}"

for ecn in 0 1 2; do
	wan dynprio bandwidth 4mbit
	work 1.5 3 "flood,udp,constant,per_s=500,len=1472,ecn=$ecn"
	timed holds "a flow with ECN bits $ecn that ignores all signals waits under two intervals" \
		"${RESULT[flood.max_ms]} < 200 && ${RESULT[flood.mbit]} > 3.8"
done

wan pfifo
bottleneck 4.4
download dynprio bandwidth 4mbit ingress
work 4 7 {bulk\,flows=4,call\,udp\,constant\,per_s=50,page\,size=100e3\,per_s=1\,constant\,start=4},down
holds "under ingress, downloads are signalled by drops" "$(counted ifb9 drops) > 0"
timed is "and neither a call nor a page beside them loses anything" "${RESULT[call.lost]} ${RESULT[page.lost]}" "0 0"

way_back delay 20ms
download pfifo
dctcp_as_l4s
wan dynprio bandwidth 4mbit
work 1 2 l4s,cc=dctcp
holds "an L4S flow is signalled by marks" "$(counted wan marks) > 0"
timed is "and by no drop" "$(counted wan drops)" 0
finish
