#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprioctl replay has the class queue's hosts, short flows, ACK filter and congestion signals.
# shellcheck source=selftests/lib/replaying.sh
. "$(dirname "$0")/../lib/replaying.sh"

# burst TIME_US COUNT FIRST_FLOW FLOWS STREAM: packets that take 1 ms each at 8mbit.
burst() {
	local i

	for ((i = 0; i < $2; i++)); do echo "$1,1000,$(($3 + i % $4)),$5"; done
}

# on_time FILE OPTION...: how many packets wait under 100.5 ms, besides the first 101 to leave.
on_time() {
	run "$1" bandwidth 8mbit besteffort edf 100500us short off "${@:2}"
	echo $((${REPLAY[total.sent_packets]} - ${REPLAY[total.late]} - 101))
}

# One host has ten flows queued when another brings 40 packets in one.
{ burst 0 1000 1 10 0; burst 200000 40 20 1 1; } | mkcapture 0 0:ipv6 >hosts.pcap
is "a host's half of 100 ms is enough" "$(on_time hosts.pcap short-flows off)" 40
holds "a flow's eleventh is not" "abs($(on_time hosts.pcap flows short-flows off) - 100 / 11) <= 2"
holds "nor is a weight of a fifth" \
	"abs($(on_time hosts.pcap short-flows off host 10.0.0.0/8 weight 4) - 100 / 5) <= 2"

# At 2 Mbit/s a packet takes 4 ms, so 26 of a burst leave within 100.5 ms.
burst 0 50 1 1 0 | mkcapture 0 >capped.pcap
holds "a host keeps to its ceiling" \
	"abs($(on_time capped.pcap host 10.0.0.0/8 ceil 2mbit) + 101 - 26) <= 1"

# A download keeps 60 ms queued for 6 s, and is marked for it. As it ends, its host begins a transfer
# of 45 packets. If those go first, the download's last 60 wait 105 ms. If they take turns, packet
# N of the 60 waits 60 + N ms, or 105 at most.
{ burst 0 60 1 1 0; seq -f %.0f,1000,1,0 1000 1000 6000000; burst 6000000 45 2 1 0; } |
	mkcapture 0:ipv4+ect0 >short.pcap
on_time short.pcap >/dev/null
holds "a short flow goes first" "abs(${REPLAY[total.late]} - 60) <= 3"
on_time short.pcap short-flows off >/dev/null
holds "and without short-flows gets half" "abs(${REPLAY[total.late]} - 20) <= 2"

# pure_ack NUMBER: a stream of that IPv4 and TCP header.
pure_ack() { printf '0:hex=08004500002800004000400600000a0001090a0002090400005000000001%08x5010ffff00000000' "$1"; }

# Eight ACKs wait behind two packets. The first has no predecessor, so it might be a duplicate.
streams=(0)
for i in {1..8}; do streams+=("$(pure_ack $((i * 1448)))"); done
{ burst 0 2 1 1 0; for i in {1..8}; do echo "$i,54,9,$i"; done; } | mkcapture "${streams[@]}" >acks.pcap
for row in no-ack-filter:10 ack-filter:5 ack-filter-aggressive:4; do
	run acks.pcap bandwidth 8mbit "${row%:*}"
	is "${row%:*}: the packets sent" "${REPLAY[total.sent_packets]}" "${row#*:}"
done

# Packet N of a burst waits N ms. CoDel signals at 105 ms, an interval after the target was
# passed; under l4s, each packet that has waited over 10.5 ms is marked.
signals() {
	burst 0 120 1 1 0 | mkcapture "0:$1" >signals.pcap
	run signals.pcap bandwidth 8mbit burst 0 ce-threshold 10500us "${@:2}"
	figures total. drops marks
}
is "CoDel drops a packet without ECN" "$(signals ipv4)" "1 0"
is "and marks one with it" "$(signals ipv4+ect0), $(signals ipv6+ect0)" "0 1, 0 1"
is "but not under noecn, nor inside PPPoE" \
	"$(signals ipv4+ect0 noecn), $(signals pppoe+ipv4+ect0)" "1 0, 1 0"
is "L4S is marked from its threshold on" "$(signals ipv4+ect1)" "0 109"
finish
