#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real TCP at 20 Mbit/s: the defaults lose nothing against cake.
# needs: iperf3
# shellcheck source=selftests/lib/scenarios.sh
. "$(dirname "$0")/../lib/scenarios.sh"

# An emulated guest with sanitizers cannot carry the full rate.
if exact_time; then mbit=20; else mbit=2; fi

for rival in none ef-tcp; do
	beside_cake $mbit 6 "$rival"
	timed holds "$rival: unmarked TCP keeps its goodput" "$tcp_mbit >= 0.95 * $cake_mbit && $cake_mbit > 10"
	timed holds "$rival: the EF ping's p99" "$ef_ms <= $cake_ef_ms + 0.3"
	timed holds "$rival: the unmarked ping's p99" "$plain_ms <= $cake_plain_ms + 0.3"
	is "$rival: no ping is lost" "${RESULT[ef.lost]} ${RESULT[plain.lost]}" "0 0"
	[[ $rival != ef-* ]] || timed holds "$rival: the EF ping's p99 is halved" "$ef_ms <= $cake_ef_ms / 2"
done

wan dynprio bandwidth ${mbit}mbit
tcp eight 8 0 2 5
tcp_wait
timed holds "eight TCP flows share fairly (Jain's index)" \
	"$(flow_rates eight | awk '{ s += $1; q += $1 * $1 } END { print NR == 8 ? s * s / (NR * q) : 0 }') >= 0.99"

# Fair queueing shares frames: a flow's part is a ninth, of which TCP's payload is 1448/1514
# and UDP's 1472/1514.
work 4 14 eight,flows=8 "flood,udp,constant,len=1472,per_s=$((mbit * 125))"
timed holds "a UDP flood of their host gets one flow's share" \
	"${RESULT[flood.mbit]} / 1472 <= 1.05 * ${RESULT[eight.mbit]} / 8 / 1448"
finish
