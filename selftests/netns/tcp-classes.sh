#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Deadlines and ratios hold when each of four classes carries TCP.
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

DSCP=(46 34 0 8)
# The statistics from here on are judged. Slow start and the ratios' search come before.
SETTLED_S=4
declare -A SETTLED

# Of this run's settled part: class INDEX's count of KEY.
since() { echo $((${STATS[0.classes.$1.$2]} - ${SETTLED[0.classes.$1.$2]})); }

# run MBIT "FLOWS FLOWS FLOWS FLOWS" OPTION...
run() {
	local flows i list=() total=0

	read -ra flows <<<"$2"
	scene="${*:3}, $1 Mbit/s, $2 flows"
	for i in 0 1 2 3; do list+=("c$i,dscp=${DSCP[i]},flows=${flows[i]}"); done
	wan dynprio bandwidth "$1mbit" "${@:3}"
	at_from tc -s -j qdisc show dev wan >"$TMP/settled"
	work $SETTLED_S "$end_s" "${list[@]}"
	stats wan
	wait
	collect SETTLED flatten <"$TMP/settled"
	for i in 0 1 2 3; do
		late[i]=$(calc "100 * $(since $i late) / $(since $i sent_packets)")
		lost[i]=$(calc "100 * $(since $i drops) / ($(since $i sent_packets) + $(since $i drops))")
		part[i]=$(calc "100 * ${RESULT[c$i.mbit]} / ($1 * 1448 / 1514)")
		wait_us[i]=$(calc "(${STATS[0.classes.$i.mean_delay_us]} * ${STATS[0.classes.$i.sent_packets]} - \
			${SETTLED[0.classes.$i.mean_delay_us]} * ${SETTLED[0.classes.$i.sent_packets]}) / $(since $i sent_packets)")
		total=$(calc "$total + ${RESULT[c$i.mbit]}")
	done
	note "$scene: late $(printf '%.1f ' "${late[@]}")%, lost $(printf '%.1f ' "${lost[@]}")%," \
		"of the link $(printf '%.0f ' "${part[@]}")%, waits $(printf '%.0f ' "${wait_us[@]}")us"
	timed holds "$scene: the link is full" "$total >= 0.9 * $1 * 1448 / 1514"
}

# all DESCRIPTION CONDITION VALUE...: it holds of each value, which it calls X.
all() {
	local value condition=''

	for value in "${@:3}"; do condition+="${condition:+ && }${2//X/$value}"; done
	timed holds "$scene: $1" "$condition"
}

none_starves() {
	all "no class loses over 5%" "X <= 5" "${lost[@]}"
	all "each gets 5% of the link" "X >= 5" "${part[@]}"
}

end_s=14 mix="2 2 2 2"
run 20 "$mix" deadlines 10ms 20ms 50ms 100ms
all "none is over 1% late" "X <= 1" "${late[@]}"
none_starves

in_full || finish
run 20 "$mix" edf 10ms 20ms 50ms 100ms
all "none is over 5% late" "X <= 5" "${late[@]}"

run 20 "$mix" ratios 1 2 4 8
all "each waits twice as long as the last" "abs(X / 2 - 1) <= 0.05" \
	"${wait_us[1]} / ${wait_us[0]}" "${wait_us[2]} / ${wait_us[1]}" "${wait_us[3]} / ${wait_us[2]}"
none_starves
finish
