#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: iputils-ping nftables strace
# dynprio-setup beside rules that drop packets: none may stop running while it reports success.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

both() { apply_to wan "$upload" "$download"; }
rules() { must nft "flush ruleset; $1"; }
drops() { ! ping -nq -c 1 -W 0.1 192.0.2.1; }
on_wan='type filter hook ingress device wan priority 0;'
no_icmp='ip protocol icmp drop;'

new_link
bare=$(state)
rules "table netdev ban { chain in { $on_wan $no_icmp }; }"
refuses "a chain that drops is named" 'would skip the nftables chain "netdev ban in" on wan' both
is "nothing changes" "$(state)" "$bare"
must ip link property add dev wan altname uplink
refuses "under the device's other name too" '"netdev ban in" on wan' apply_to uplink "$download"
ok "and the rule holds" drops
ok "the upload alone is shaped beside it" apply_to wan "$upload"
rules "table inet ban { chain in { type filter hook prerouting priority raw; iifname wan $no_icmp }; }"
is "on prerouting, as advised, nothing is said" "$(both 2>&1; echo $?)" 0
ok "and the rule holds while the download is shaped" drops
rules "table netdev ban { chain in { $on_wan $no_icmp }; }"
ok "the kernel does skip a chain that comes after apply" through ifb-wan
shaped=$(state)
refuses "the next apply says so" 'already skips the nftables chain "netdev ban in"' \
	apply_to wan "upload = bandwidth 1mbit" "$download"
is "and changes nothing" "$(state)" "$shaped"
must apply_to wan "$upload"
ok "without the download, as advised, the rule holds again" drops

# judges VERDICT WHAT FAMILY CHAIN [MORE-OF-ITS-TABLE]
judges() {
	rules "table $3 t { ${5:-} chain c { $4 }; }"
	is "$1: $2" "$(verdict "chain \"$3 t c\"" apply_to wan "$download")" "$1"
}
judges refuses "the inet family" inet "$on_wan $no_icmp"
judges refuses "one device of several" netdev \
	"type filter hook ingress devices = { dp0, wan, dp1 } priority 0; $no_icmp"
judges refuses "no rule, and policy drop" netdev "$on_wan policy drop;"
judges refuses "a jump" netdev "$on_wan counter; jump d; counter;" "chain d { $no_icmp };"
judges refuses "a map of verdicts" netdev "$on_wan ip protocol vmap { tcp : accept, icmp : drop };"
judges refuses "a mark, by which a later chain may drop" netdev "$on_wan meta mark set 1;"
judges warns "rules that only count" netdev "$on_wan tcp dport { 22, 80 } counter accept;"
judges warns "an empty chain" netdev "$on_wan"
judges warns "a dormant table" netdev "$on_wan $no_icmp" "flags dormant;"
judges silent "another device" netdev "${on_wan/wan/dp0} $no_icmp"
judges silent "the egress hook" netdev "${on_wan/ingress/egress} $no_icmp"
ok "which still runs" drops

# without_nftables ERROR: apply, whose socket for nftables fails so.
rules ""
must strace -o "$TMP/calls" -e trace=socket dynprio-setup apply wan "$TMP/conf"
nth=$(awk '/NETLINK_NETFILTER/ { print NR; exit }' "$TMP/calls")
without_nftables() {
	strace -o /dev/null -e trace=socket -e "inject=socket:error=$1:when=${nth:-999}" \
		dynprio-setup apply wan "$TMP/conf"
}
refuses "nftables cannot be read" "cannot read nftables' chains" without_nftables EACCES
is "a kernel that has none is no fault" "$(without_nftables EPROTONOSUPPORT 2>&1; echo $?)" 0

new_link
must tc -batch - <<END
qdisc add dev wan root handle 1: prio
filter add dev wan parent 1: pref 3 protocol ip u32 match ip protocol 1 0xff action drop
END
before=$(state)
refuses "a filter that drops, on the root that the upload would displace" \
	'filter "dev wan parent 1: pref 3" may drop' both
is "nothing changes" "$(state)" "$before"
must tc -batch - <<END
filter del dev wan parent 1: pref 3
filter add dev wan parent 1: pref 4 protocol ip u32 match ip protocol 6 0xff classid 1:1
qdisc add dev wan clsact
filter add dev wan egress protocol ip u32 match ip protocol 1 0xff action drop
END
ok "on a clsact, as advised, it is no obstacle" both
ok "and holds" drops
must tc filter add dev ifb-wan parent 1: pref 5 matchall action drop
ok "one on a dynprio that stays is no obstacle either" both
refuses "unless its line has gone" 'filter "dev ifb-wan parent 1: pref 5"' apply_to wan "$upload"
refuses "or asks for the other kind" 'filter "dev ifb-wan parent 1: pref 5"' \
	apply_to wan "${download/=/= dynprio_mq}"
is "remove names it" "$(verdict 'parent 1: pref 5' dynprio-setup remove wan)" warns
finish
