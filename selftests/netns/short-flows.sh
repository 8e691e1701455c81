#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unmarked pages and a call beside downloads, with nothing but `bandwidth`, beside cake.
# shellcheck source=selftests/lib/browsing.sh
. "$(dirname "$0")/../lib/browsing.sh"

declare -A CAKE

# both SCENE BROWSE-ARGUMENT...: for CAKE and RESULT. What holds in every scene is checked here.
both() {
	local key page

	scene=$1
	browse cake "${@:2}"
	note "$scene, cake:    $(summary)"
	for key in "${!RESULT[@]}"; do CAKE[$key]=${RESULT[$key]}; done
	browse dynprio "${@:2}"
	note "$scene, dynprio: $(summary)"

	for page in "${PAGES[@]}"; do
		timed holds "$scene: $page pages are no slower" \
			"${RESULT[$page.mean_ms]} <= ${CAKE[$page.mean_ms]} && ${RESULT[$page.lost]} == 0"
	done
	timed holds "$scene: the call is no worse" \
		"${RESULT[call.wait_ms]} <= ${CAKE[call.wait_ms]} && ${RESULT[call.lost]} <= ${CAKE[call.lost]}"
	timed holds "$scene: the link is as full" "${RESULT[total.mbit]} >= 0.97 * ${CAKE[total.mbit]}"
}

# beside DOWNLOADS SECONDS PART: at 20 Mbit/s, the pages take at most that part of cake's time.
beside() {
	both "$1 downloads" "$1" "$2"
	timed holds "$scene: the pages' mean time" "${RESULT[pages.mean_ms]} / ${CAKE[pages.mean_ms]} <= $3"
	timed holds "$scene: the call's p99 is halved, and under 15 ms" \
		"${RESULT[call.wait_ms]} <= ${CAKE[call.wait_ms]} / 2 && ${RESULT[call.wait_ms]} < 15"
	timed is "$scene: the call loses nothing" "${RESULT[call.lost]}" 0
	timed holds "$scene: they share evenly" "${RESULT[bulk.jain]} >= 0.99"
}

beside 8 5 0.4

# Transfers of 100 kB that would fill the link one and a half times.
for kind in cake dynprio; do
	wan $kind bandwidth 8mbit
	work 2 5 bulk,flows=4 short,size=100e3,per_s=15,start=1
	CAKE[$kind]=${RESULT[bulk.mbit]}
done
timed holds "under too many short transfers, downloads keep half of what cake leaves them" \
	"${CAKE[dynprio]} >= ${CAKE[cake]} / 2"

more_hosts
wan dynprio bandwidth 8mbit
work 2 22 whole split,flows=6,size=50e3,from=10.0.1.3,to=10.0.2.3
timed holds "a host that splits its download gains nothing" "${RESULT[split.mbit]} <= 1.02 * ${RESULT[whole.mbit]}"
finish
