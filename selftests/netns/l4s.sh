#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An L4S flow, beside htb with fq_codel's own threshold; and flows that ignore every signal.
# needs: nftables
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

end_s=6

dctcp_as_l4s

peer() {
	wan htb default 1
	must tc class add dev wan parent 1: classid 1:1 htb rate "$1mbit" quantum 1514
	must tc qdisc add dev wan parent 1:1 fq_codel ce_threshold 1ms
}

# run [ACTIVITY]: sets p99_ms, of the L4S flow's packets' waits.
run() {
	ecn-waits lan wan 2 "$end_s" >"$TMP/waits" &
	at_exit "end_job $!"
	until [ -n "$(ss -H --packet)" ]; do must kill -0 $!; done
	work 2 "$end_s" l4s,cc=dctcp "$@"
	end_job $!
	wait
	p99_ms=$(<"$TMP/waits")
}

# compare MBIT [ACTIVITY]
compare() {
	local peer_ms peer_mbit scene="$1 Mbit/s${2:+, beside $2}"

	peer "$1"
	run "${@:2}"
	peer_ms=$p99_ms peer_mbit=${RESULT[l4s.mbit]}
	note "$scene, fq_codel: p99 $p99_ms ms, ${RESULT[l4s.mbit]} Mbit/s; cubic ${RESULT[cubic.mbit]:--}"
	wan dynprio bandwidth "$1mbit"
	run "${@:2}"
	note "$scene, dynprio:  p99 $p99_ms ms, ${RESULT[l4s.mbit]} Mbit/s; cubic ${RESULT[cubic.mbit]:--}"
	timed holds "$scene: its goodput" "${RESULT[l4s.mbit]} >= 0.99 * $peer_mbit"
	if [ -n "${2:-}" ]; then
		# The peer's wait is shorter here, but only because it starves the flow.
		timed near "$scene: it gets half" \
			"${RESULT[l4s.mbit]} / (${RESULT[l4s.mbit]} + ${RESULT[cubic.mbit]})" 0.5 10
	else
		# htb's bucket lets a packet by early, whose wait is then the next hop's.
		timed holds "$scene: its p99 wait is within a packet's time of the peer's" \
			"$p99_ms <= $peer_ms + 1.1 * 1514 * 8 / $1 / 1000"
	fi
}

compare 20
# Cubic's cycle takes seconds, and the split varies within it.
end_s=20 compare 20 cubic

for ecn in 0 1 2; do
	wan dynprio bandwidth 4mbit
	work 1.5 3 "flood,udp,constant,per_s=500,len=1472,ecn=$ecn"
	timed holds "a flow with ECN bits $ecn that ignores all signals waits under two intervals" \
		"${RESULT[flood.max_ms]} < 200 && ${RESULT[flood.mbit]} > 3.8"
done
finish
