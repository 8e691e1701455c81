#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real links: overhead, encapsulation, ifb and devices without Ethernet.
# needs: wireguard-tools
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# The time that 40 packets take shows what each was charged.
span() {
	root "$@"
	play --linger 0.1 p,arrivals=burst,count=40,len=46 q,arrivals=burst,count=40,len=1000
}
for words in raw "overhead -10" "overhead 20 mpu 200" "raw atm" ptm conservative ipoa-{vcmux,llcsnap} \
	     bridged-{vcmux,llcsnap,ptm} pppoa-{vcmux,llc} pppoe-{vcmux,llcsnap,ptm} docsis \
	     "ethernet ether-vlan ether-vlan" "raw overhead 4" "raw ether-vlan" "raw pppoe-vcmux"; do
	if ! exact_time || ! have cake; then
		skip "$words: charged as cake charges" "needs cake and the guest's exact clock"
		continue
	fi
	# shellcheck disable=SC2086 # words
	span cake bandwidth 1mbit besteffort flowblind interplanetary $words
	wanted=${RESULT[all.span_us]}
	# shellcheck disable=SC2086
	span dynprio bandwidth 1mbit fifo short off $words
	# A byte for each packet would be 632 us.
	holds "$words: charged as cake charges" "abs(${RESULT[all.span_us]} - $wanted) < 40"
done

# A sparse flow passes a flood only if their hashes differ.
isolated() {
	play "${@:3}" "flood,len=1000,arrivals=burst,count=60,$2" \
		"sparse,len=1000,arrivals=burst,count=1,start=5ms,$2"
	holds "$1" "${RESULT[sparse.mean_us]} < ${RESULT[flood.max_us]} / 4"
}
for encap in ipv6 {vlan,qinq,pppoe}+ipv{4,6}; do
	qdisc bandwidth 1mbit target 10s
	isolated "$encap: the flow is the inner packet's" "encap=$encap"
done

if ip link add ifb9 type ifb 2>/dev/null; then
	tc qdisc del dev dp0 root
	must ip link set ifb9 up
	must tc qdisc add dev ifb9 root dynprio bandwidth 4mbit ingress
	must tc qdisc add dev dp1 ingress
	must tc filter add dev dp1 ingress matchall action mirred egress redirect dev ifb9
	play --rx ifb9 bulk,len=1000,arrivals=burst,count=30 voice,dscp=46,encap=vlan+ipv4,len=200,arrivals=burst,count=1,start=5ms
	stats ifb9
	is "ifb: classified as on egress" "$(per_class sent_packets)" "1 0 30 0"
	# There is no stream to protect, so a slow start does not idle the link.
	timed near "ifb: and shaped" "${RESULT[all.rate_bps]}" 4e6 1
	tc qdisc del dev dp1 ingress
else
	skip "ifb" "no ifb"
fi

# 20 packets of 100 bytes and 25 of overhead: 19 slots of 1 ms.
bare() {
	must ip link set "$1" up
	must tc qdisc add dev "$1" root dynprio bandwidth 1mbit overhead 25
	play --tx "$1" --rx "$1" --no-ethernet --linger 0.1 p,dscp=46,len=100,arrivals=burst,count=20
	stats "$1"
	is "$1: classified from the IP header" "$(per_class sent_packets)" "20 0 0 0"
	timed near "$1: overhead counts from the IP header" "${RESULT[all.span_us]}" 19000 0.5
}
modprobe -qa tun ppp_generic
for kind in tun ppp; do
	if holder=$(with-device $kind 2>/dev/null); then
		at_exit "kill $holder"
		bare ${kind}0
	else
		skip "$kind" "no $kind"
	fi
done

# wg0 --> dp0 === dp1 --> wg1. A tunnel's socket stays where the device was made.
if command -v wg >/dev/null && ip link add wg0 type wireguard 2>/dev/null; then
	umask 077
	for end in near far; do
		wg genkey | tee "$TMP/$end" | wg pubkey >"$TMP/$end.pub"
	done
	must ip -batch - <<-END
	netns add far
	link set dp1 netns far
	address add 10.9.0.1/24 dev dp0
	END
	must ip -n far -batch - <<-END
	address add 10.9.0.2/24 dev dp1
	link set dp1 up
	link add wg1 type wireguard
	link set wg1 up
	END
	must wg set wg0 private-key "$TMP/near" peer "$(<"$TMP/far.pub")" allowed-ips 10.0.2.9 endpoint 10.9.0.2:9
	must ip netns exec far wg set wg1 listen-port 9 private-key "$TMP/far" \
		peer "$(<"$TMP/near.pub")" allowed-ips 10.0.1.9
	bare wg0
	must tc qdisc del dev wg0 root
	qdisc bandwidth 1mbit target 10s
	isolated "below WireGuard, flows keep the hash from before encryption" encap=ipv4 \
		--tx wg0 --rx far/wg1 --no-ethernet
else
	skip "WireGuard" "no wg"
fi
finish
