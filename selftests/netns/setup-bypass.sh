#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: iputils-ping nftables
# dynprio-setup warns of what takes packets past the shaper. Each warning is held
# against what the kernel then does.
#
#	client ======= lan    UPPER, on wan ======= isp, and its like of UPPER: the server
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

must ip -batch - <<END
netns add client
link add lan up type veth peer name eth0 netns client
address add 10.0.1.1/24 dev lan
END
must ip -n client -batch - <<END
address add 10.0.1.2/24 dev eth0
link set eth0 up
route add default via 10.0.1.1
END
must touch /run/netns/server
must mount --bind /run/netns/isp /run/netns/server
echo 1 >/proc/sys/net/ipv4/ip_forward

# route_over NEAR FAR
route_over() {
	must ip -batch - <<<"address add 10.0.2.1/24 dev $1"$'\n'"link set $1 up"
	must ip -n isp -batch - <<-END
		address add 10.0.2.2/24 dev $2
		link set $2 up
		route add default via 10.0.2.1
	END
}

# flowtable DEVICE [FLAGS]
flowtable() {
	must nft "flush ruleset; table inet t { ${2:-}
		flowtable fast { hook ingress priority 0; devices = { lan, $1 }; }
		chain c { type filter hook forward priority 0; meta l4proto tcp flow add @fast; }; }"
}

# judges VERDICT WHAT DEV PART: apply's answer, and whether a download then keeps to its rate.
judges() {
	is "$2: apply $1" "$(verdict "${4:-}" apply_to "$3" "download = bandwidth 1mbit")" "$1"
	collect RESULT workload 0.05 0.3 bulk,down
	if [[ ${4:-} == *unshaped* ]]; then
		holds "and the download does pass unshaped" "${RESULT[bulk.mbit]} > 2"
	else
		holds "and the download is shaped" "${RESULT[bulk.mbit]} > 0.1 && ${RESULT[bulk.mbit]} < 1.5"
	fi
}

line() {
	new_link
	must tc -n isp qdisc add dev isp root tbf rate 5mbit burst 3k latency 20ms
}

past() { echo "flowtable \"inet t fast\" on wan can forward packets past $1, unshaped; shape wan"; }

line
must ip link add link wan name wan.7 type vlan id 7
must ip -n isp link add link isp name isp.7 type vlan id 7
route_over wan.7 isp.7
flowtable wan
judges warns "a flowtable under a VLAN" wan.7 "$(past wan.7)"
must dynprio-setup remove wan.7
judges warns "the lower device, as advised" wan 'skips the flowtable "inet t fast" on wan'
is "of which an upload says nothing" "$(verdict "" apply_to wan "$upload")" silent
flowtable dp0
judges silent "or the lower device out of the flowtable" wan.7
flowtable wan "flags dormant;"
is "a dormant one is no matter" "$(verdict "" apply_to wan.7 "$upload")" silent

must ip -batch - <<<$'address flush dev wan.7\nlink add br0 type bridge\nlink set wan.7 master br0'
must ip -batch - <<<$'address add 10.0.2.1/24 dev br0\nlink set br0 up'
must ip -n isp neighbour flush all
flowtable wan
judges warns "under a bridge whose port is that VLAN" br0 "$(past br0)"
must ip -batch - <<<$'link del br0\nlink del wan.7'

line
must ip link add link wan name mac0 type macvlan
route_over mac0 isp
flowtable wan
judges silent "under a macvlan" mac0

line
must modprobe pppoe
must ip link set wan address 02:00:00:00:00:01
must ip -n isp link set isp address 02:00:00:00:00:02
pppoe-end wan 02:00:00:00:00:02 &
near=$!
ip netns exec isp pppoe-end isp 02:00:00:00:00:01 &
# shellcheck disable=SC2016 # only jobs that still run
at_exit 'kill $(jobs -p) 2>/dev/null'
until ip link set ppp0 mtu 1492 && ip -n isp link set ppp0 mtu 1492; do
	must kill -0 $near $!
done 2>/dev/null
route_over ppp0 ppp0
flowtable wan
judges warns "under PPPoE" ppp0 "$(past ppp0)"
must nft flush ruleset

new_link
pinned_programs
must ip link set wan xdpgeneric pinned "$TMP/bpf/xdp-pass"
is "an XDP program" "$(verdict "XDP program on wan" apply_to wan "$download")" warns
must ip link set wan xdpgeneric off
# Linux 6.1 has no tcx, and then there is nothing to warn of.
if bpf-verdict tcx 0 wan 2>/dev/null; then
	is "a tcx program" "$(verdict "tcx program on wan" apply_to wan "$download")" warns
	ok "which does keep packets from the ifb" eval 'answers && ! through ifb-wan'
fi
finish
