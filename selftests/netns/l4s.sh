#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An L4S flow, beside htb with fq_codel's own threshold; and flows that ignore every signal.
# needs: nftables
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

MBIT=20 END_S=6

dctcp_as_l4s

# run QDISC: sets p99_ms, of the L4S flow's packets' waits.
run() {
	ecn-waits lan wan 2 $END_S >"$TMP/waits" &
	at_exit "end_job $!"
	until [ -n "$(ss -H --packet)" ]; do must kill -0 $!; done
	work 2 $END_S l4s,cc=dctcp
	end_job $!
	wait
	p99_ms=$(<"$TMP/waits")
	note "$1: p99 $p99_ms ms, ${RESULT[l4s.mbit]} Mbit/s"
}

wan htb default 1
must tc class add dev wan parent 1: classid 1:1 htb rate ${MBIT}mbit quantum 1514
must tc qdisc add dev wan parent 1:1 fq_codel ce_threshold 1ms
run fq_codel
peer_ms=$p99_ms peer_mbit=${RESULT[l4s.mbit]}

wan dynprio bandwidth ${MBIT}mbit
run dynprio
timed holds "its goodput" "${RESULT[l4s.mbit]} >= 0.99 * $peer_mbit"
# htb's bucket lets a packet by early, whose wait is then the next hop's.
timed holds "its p99 wait is within a packet's time of the peer's" \
	"$p99_ms <= $peer_ms + 1.1 * 1514 * 8 / $MBIT / 1000"

for ecn in 0 1 2; do
	wan dynprio bandwidth 4mbit
	work 1.5 3 "flood,udp,constant,per_s=500,len=1472,ecn=$ecn"
	timed holds "a flow with ECN bits $ecn that ignores all signals waits under two intervals" \
		"${RESULT[flood.max_ms]} < 200 && ${RESULT[flood.mbit]} > 3.8"
done
finish
