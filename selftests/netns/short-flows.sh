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
finish
