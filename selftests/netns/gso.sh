#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# GSO and GRO: what is split, and that whole or split a packet is charged, counted and washed.
# needs: ethtool nftables
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

# 44 segments of 1448 bytes behind 54 bytes of headers.
GSO="big,arrivals=burst,len=63766,gso=1448"
qdisc bandwidth 2mbit target 10s
play "$GSO,count=2" voice,dscp=46,len=200,pps=50,arrivals=constant,count=20,start=1ms
stats
is "a 64 KiB GSO packet is split" "${RESULT[big.segments]} ${STATS[0.classes.2.sent_packets]}" "88 88"
timed holds "and voice waits for one MTU at most" "${RESULT[voice.max_us]} <= 1514 * 8 / 2"

# span DESCRIPTION MICROSECONDS: from the start of a GSO packet to the packet behind it.
span() {
	play "$GSO,count=1" after,arrivals=burst,count=1,len=100
	timed near "$1" "${RESULT[all.span_us]}" "$2" 0.1
}
for words in split-gso no-split-gso; do
	qdisc bandwidth 2mbit fifo short off ethernet $words
	span "$words: each segment has its overhead" "44 * (1488 + 38) * 8 / 2"
	stats
	is "$words: the qdisc and its class count segments" \
		"${STATS[0.packets]} ${STATS[0.classes.2.sent_packets]}" "45 45"
	# 1502 + 40 bytes fill 33 cells.
	root stab overhead 40 linklayer atm dynprio bandwidth 2mbit fifo short off $words
	span "$words: stab applies to each segment" "44 * 33 * 53 * 8 / 2"
done
is "no-split-gso leaves it whole" "${RESULT[big.segments]}" 1

# pieces DESCRIPTION COUNT: in which a GSO packet leaves.
pieces() {
	play --linger 0.1 "$GSO,count=1"
	is "$1" "${RESULT[big.segments]}" "$2"
}
qdisc bandwidth 10gbit
pieces "so does a fast link" 1
qdisc
pieces "and with no rate, a fast device" 1
root tbf rate 10mbit burst 100kb limit 1mb
must tc qdisc add dev dp0 parent 1:1 dynprio
pieces "but not below a parent, whose rate is unknown" 44

# A bridge has no speed until it has a port.
if ip link add br9 type bridge 2>/dev/null; then
	must ip link set br9 up
	must tc qdisc add dev br9 root dynprio
	must ip link set dp0 master br9
	tc qdisc del dev dp0 root
	must ip link set br9 down
	must ip link set br9 up
	play --tx br9 --linger 0.1 "$GSO,count=1"
	is "a speed that is known only once the link is up counts too" "${RESULT[big.segments]}" 1
	must ip link set dp0 nomaster
fi

# The filter gives it an IP protocol that has no offload, so the packet cannot be split.
qdisc bandwidth 2mbit
must tc filter add dev dp0 parent 1: matchall action pedit munge offset 8 u16 set 0x40fd
play --linger 0.1 "$GSO,count=1"
stats
is "a packet that cannot be split is dropped, and counted" \
	"${STATS[0.packets]} ${STATS[0.drops]} ${STATS[0.classes.2.drops]}" "0 1 1"

# The line carries 1448 bytes of payload in 33 cells.
ATM_MBIT="5 * 1448 / (33 * 53)"
wan stab overhead 40 linklayer atm dynprio bandwidth 5mbit
work 2 8 tcp,flows=2
timed near "stab: TCP gets what an ATM line carries" "${RESULT[tcp.mbit]}" "$ATM_MBIT" 1
wan stab overhead 40 linklayer atm hfsc default 1
must tc class add dev wan parent 1: classid 1:1 hfsc ls rate 5mbit ul rate 5mbit
must tc qdisc add dev wan parent 1:1 dynprio
work 2 8 tcp,flows=2
timed near "and so below hfsc" "${RESULT[tcp.mbit]}" "$ATM_MBIT" 1

# The router gathers ten datagrams into one fraglist packet, and the server sees them apart.
must ip netns exec client ethtool -K eth0 tso off tx-udp-segmentation off
must ethtool -K lan gro on rx-gro-list on
must ethtool -K wan gso off tso off tx-gso-list off
must unshare --mount sh -c 'mount -t sysfs sysfs /sys && echo 10000000 >/sys/class/net/lan/gro_flush_timeout'

# count_marked NFT...: counts, for `marked`, the packets marked EF that reach that namespace.
count_marked() {
	must "$@" -f - <<-END
	flush ruleset
	table ip t { chain c { type filter hook prerouting priority 0; ip dscp ef counter; }; }
	END
}
marked() { "$@" list ruleset | sed -n 's/.*counter packets \([0-9]*\).*/\1/p'; }

for words in "bandwidth 1mbit" "bandwidth 10gbit" no-split-gso; do
	# shellcheck disable=SC2086 # words
	wan dynprio wash $words
	count_marked nft
	count_marked ip netns exec server nft
	work 0 0.1 p,udp,constant,per_s=1,packets=10,len=1000,dscp=46
	timed is "the router gathers them: $words" "$(marked nft)" 1
	is "wash reaches each member of a fraglist: $words" \
		"${RESULT[p.begun]} ${RESULT[p.lost]} $(marked ip netns exec server nft)" "10 0 0"
done

# A threshold of a microsecond marks every packet that has to wait.
wan dynprio bandwidth 1mbit no-split-gso ce-threshold 1us
count_marked ip netns exec server nft
must ip netns exec server nft add rule ip t c ip ecn ce counter
work 0 0.1 p,udp,constant,per_s=30,packets=10,len=1000,ecn=1
stats wan
marks=${STATS[0.classes.2.marks]}
holds "every member of a fraglist that is counted as marked arrives so" \
	"$marks >= 20 && $marks == $(marked ip netns exec server nft | tail -n 1)"
finish
