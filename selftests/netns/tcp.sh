#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real TCP at 20 Mbit/s: the defaults lose nothing against cake.
# needs: iperf3
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

# An emulated guest with sanitizers cannot carry the full rate.
if exact_time; then mbit=20; else mbit=2; fi

# scene QDISC...: four unmarked TCP flows and two pings, one marked EF, against four TCP flows
# marked EF. Sets tcp_mbit, and the pings' p99 in ef_ms and plain_ms. The scenes have other rivals.
scene() {
	local pps=$((mbit < 20 ? 50 : 200))

	wan "$@" bandwidth ${mbit}mbit
	tcp rival 4 46 2 7
	tcp plain 4 0 2 6
	probe --packets 1M --from 2 --to 8 --linger 0.3 "ef,dscp=46,len=98,pps=$((pps / 4)),stop=8" \
		"plain,len=98,pps=$pps,stop=8"
	tcp_wait
	tcp_mbit=$(goodput plain)
	ef_ms=$(calc "${RESULT[ef.p99_us]} / 1000") plain_ms=$(calc "${RESULT[plain.p99_us]} / 1000")
}

scene cake diffserv4
cake_mbit=$tcp_mbit cake_ef_ms=$ef_ms cake_plain_ms=$plain_ms
scene dynprio
timed holds "unmarked TCP keeps its goodput" "$tcp_mbit >= 0.95 * $cake_mbit && $cake_mbit > 10"
timed holds "the EF ping's p99 is halved" "$ef_ms <= $cake_ef_ms / 2"
timed holds "the unmarked ping's p99" "$plain_ms <= $cake_plain_ms + 0.3"
is "no ping is lost" "${RESULT[ef.lost]} ${RESULT[plain.lost]}" "0 0"
finish
