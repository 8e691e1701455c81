#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# `ingress` behind a real bottleneck, whose FIFO it must keep as empty as cake does.
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

GAME=game,udp,down,per_s=60,len=100

# behind MBIT KIND RATE FROM_S TO_S ACTIVITY...: sets wait_ms, the game's p99 less the path's 20.
behind() {
	bottleneck "$1"
	download "$2" bandwidth "$3" besteffort ingress
	work "$4" "$5" $GAME "${@:6}"
	wait_ms=$(calc "${RESULT[game.p99_ms]} - 20")
}

behind 10 cake 9mbit 6 11 bulk,down,flows=40
cake_ms=$wait_ms cake_mbit=${RESULT[bulk.mbit]}
behind 10 dynprio 9mbit 6 11 bulk,down,flows=40
timed holds "40 downloads: a game's p99" "$wait_ms <= $cake_ms"
timed holds "40 downloads: their goodput" "${RESULT[bulk.mbit]} >= 0.97 * $cake_mbit"
finish
