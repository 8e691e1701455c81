#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A rule for a host behind NAT holds, though the device's file lacks `nat`.
# needs: nftables
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

cap="bandwidth 20mbit host 10.0.1.2 ceil 2mbit"

# apply DEV LINE...: prints the status, and how many of the qdiscs have `nat`.
apply() {
	printf '%s\n' "${@:2}" >"$TMP/conf"
	dynprio-setup apply "$1" "$TMP/conf" 2>"$TMP/said"
	echo "$? $(tc qdisc show | grep -E "dev (ifb-)?$1 " | grep -cw nat)"
}

is "a router that translates nothing gets no nat" "$(apply wan "upload = $cap")$(<"$TMP/said")" "0 0"
must nft -f - <<END
table inet home {
	chain out { type nat hook postrouting priority srcnat; oifname wan masquerade; }
}
END
is "one that does gets it" "$(apply wan "upload = $cap" "download = $cap ingress")" "0 2"
has "and is told" "$(<"$TMP/said")" 'conf:1: warning: "nat" is added'
for way in up down; do
	work 2 5 "$way,from=10.0.1.2,to=10.0.2.2$([ $way = up ] || echo ,down)"
	timed holds "the host's ${way}load is capped" "${RESULT[$way.mbit]} > 1.6 && ${RESULT[$way.mbit]} < 2.1"
done
is "nonat is obeyed" "$(apply wan "upload = $cap nonat")$(<"$TMP/said")" "0 0"
is "the port towards the host needs none" "$(apply lan "upload = $cap")$(<"$TMP/said")" "0 0"

printf '%s\n' "Circuit ID,IPv4,Download Max Mbps,Upload Max Mbps" 1,100.64.0.1,5,5 >"$TMP/plans.csv"
is "nor is it added for subscribers" "$(apply wan "upload = bandwidth 20mbit" "subscribers = plans.csv")" "0 0"
has "but private ones get a warning" "$(<"$TMP/said")" 'get their plans only with "nat"'
finish
