#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which host a packet belongs to, by this kernel's own conntrack and flowtable, under real TCP.
# The scenes have the modes without NAT.
# needs: nftables
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

more_hosts
END_S=4

# shape up|down KIND OPTION...
shape() {
	wan pfifo
	download pfifo
	if [ "$1" = up ]; then wan "${@:2}" bandwidth 6mbit; else download "${@:2}" bandwidth 6mbit; fi
}

# contest up|down 4|6 KIND OPTION...: sets percent, which is what one flow of host 2 gets
# against ten of host 3. Each host has a server of its own.
contest() {
	local keys='' lan=10.0.1. far=10.0.2.

	[ "$1" = up ] || keys=,down
	[ "$2" = 4 ] || lan=fd01:: far=fd02::
	shape "$1" "${@:3}"
	work 1.5 $END_S "one,from=${lan}2,to=${far}2$keys" "ten,flows=10,from=${lan}3,to=${far}3$keys"
	percent=$(calc "100 * ${RESULT[one.mbit]} / (${RESULT[one.mbit]} + ${RESULT[ten.mbit]})")
}

# half DESCRIPTION up|down 4|6 OPTION...
half() {
	contest "$2" "$3" dynprio "${@:4}"
	timed holds "$1, $2, IPv$3, ${*:4}" "abs($percent - 50) <= 5"
}

contest up 4 dynprio flows
timed holds "flows has no regard to hosts" "$percent < 15"

# Of two flows in one /64 and one in another, the last gets half.
shape up dynprio dual-srchost host6-prefix 64
work 1.5 $END_S {a\,from=fd01::2,b\,from=fd01::3,c\,from=fd01:0:0:1::2},to=fd02::2
timed near "host6-prefix makes one host of a prefix" "${RESULT[c.mbit]}" \
	"${RESULT[a.mbit]} + ${RESULT[b.mbit]}" 10

# masquerade [RULE...]
masquerade() {
	must nft -f - <<-END
	flush ruleset
	table inet home {
		chain out { type nat hook postrouting priority srcnat; oifname wan masquerade; }
		${*:-}
	}
	END
}
masquerade
contest up 4 dynprio dual-srchost
timed holds "behind NAT, without nat, all are one host" "$percent < 15"
half "behind NAT" up 4 nat dual-srchost
half "behind NAT" down 4 nat dual-dsthost ingress
half "behind NAT" down 6 nat dual-dsthost ingress

masquerade "flowtable fast { hook ingress priority 0; devices = { lan, wan }; }
	chain through { type filter hook forward priority 0; meta l4proto tcp flow add @fast; oifname wan counter; }"
half "under a flowtable" up 4 nat dual-srchost
holds "which carried nearly all uploads" \
	"$(nft list chain inet home through | sed -n 's/.*counter packets \([0-9]*\).*/\1/p') < 400"

shape up dynprio nat host-stats
at_from tc -s class show dev wan >"$TMP/classes"
work 2 4 busy,udp,constant,per_s=250,len=958 light,udp,constant,per_s=50,len=958,from=10.0.1.3,to=10.0.2.3
wait
is "host-stats names the hosts behind NAT, the busiest first" \
	"$(awk '$1 == "host" && /10\.0\./ { print $2 }' "$TMP/classes" | xargs)" "10.0.1.2 10.0.1.3"
finish
