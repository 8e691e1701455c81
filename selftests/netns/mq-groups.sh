#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio_mq: groups and hosts wait on one queue each, get what dynprio gives them, and move
# between queues in order. Streams come from 10.0.1.9 and up.
# needs: ethtool
# shellcheck source=selftests/lib/queues.sh
. "$(dirname "$0")/../lib/queues.sh"
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# group VERB PARENT MINOR WORD...
group() { tc class "$1" dev dp0 parent "1:$2" classid "1:$3" dynprio "${@:4}"; }
into() { echo "priority=$((0x10000 + 0x$1))"; }
mbit() { echo "(${RESULT[$1.throughput_bps]} / 1e6)"; }
busy_queues() { queue_packets dp0 | tr ' ' '\n' | grep -cv '^0$'; }

# flood NAME,KEY=VALUE...: each offers 6 Mbit/s for a second.
flood() { play --from 0.3 --to 0.9 --linger 0.02 "${@/%/,len=1000,rate=6M,arrivals=constant,stop=1}"; }
few() { play --linger 0.05 "${@/%/,len=1000,count=64,pps=1000}"; }

steer dp0

mq bandwidth 100mbit
for tower in 1 2 3 4; do
	must group add '' "${tower}000"
	must group add "${tower}000" "${tower}001"
done
few "a,flows=16,$(into 1001)" "b,flows=16,$(into 2001)" "c,flows=16,$(into 3001)" "d,flows=16,$(into 4000)"
is "four towers take a queue each" "$(queue_packets)" "64 64 64 64"

for row in "1 dual-srchost" "1 srchost" "1 dsthost" "1 host 10.0.1.0/24 ceil 50mbit" "4 flows" "4 triple-isolate"; do
	# shellcheck disable=SC2086 # words
	mq bandwidth 100mbit ${row#* }
	few a,flows=64
	is "${row#* }: the queues that one host's flows take" "$(busy_queues)" "${row%% *}"
done

mq bandwidth 100mbit
must group add '' 1001
must group add '' 1002
must tc filter add dev dp0 parent 1: matchall classid 1:1002 action pass
few a,flows=16
is "a filter's group decides the queue" "$(queue_packets)" "0 64 0 0"
has "and the filter runs once" "$(tc -s filter show dev dp0)" " 64 pkt"

mq bandwidth 100mbit
must group add '' 1001 address 10.0.1.0/24
play --linger 0.05 a,mark=3,len=10054,gso=1000,count=5,pps=100
is "GSO packets are split on the group's queue" "$(queue_packets)" "50 0 0 0"

# plans LINK_MBIT WORDS...: a top-level group for each, from 1:1001.
plans() {
	local i

	mq bandwidth "$1mbit" limit 300
	for ((i = 2; i <= $#; i++)); do
		# shellcheck disable=SC2086 # words
		must group add '' $((999 + i)) ${!i}
	done
}

plans 8 "" ""
flood "a,$(into 1001)" "b,flows=16,$(into 1002)"
timed near "on equal plans, one flow gets as much as 16" "$(mbit a)" 4 3
plans 4 "rate 3mbit" "rate 1mbit"
flood "a,$(into 1001)" "b,flows=16,$(into 1002)"
timed near "one flow that is assured 3 of 4 Mbit/s gets them against 16" "$(mbit a)" 3 3
timed near "and the groups keep to the link's rate" "$(mbit all)" 4 2
plans 2 "rate 3mbit" "rate 1mbit"
flood "a,$(into 1001)" "b,flows=16,$(into 1002)"
timed near "oversold rates are scaled" "$(mbit a)" 1.5 3
plans 8 "weight 3" "" "" "" "weight 4"
flood "a,$(into 1001)" "b,$(into 1002)" "e,$(into 1005)"
timed near "weights hold between queues" "$(mbit b)" "8 / (3 + 1 + 4)" 5
timed near "and within one" "$(mbit a)" "8 * 3 / (3 + 1 + 4)" 5

# The first group is idle.
plans 20 ""
STOP=0.5
window() { play --from 0.1 --to 0.5 --linger 0.01 "$@"; }
window "$(on 0 a 25)" "$(on 1 b 1)" "$(on 2 c 1)" "$(on 3 d 1)"
timed near "beside an idle group, a busy queue and three light ones fill the link" "$(mbit all)" 20 1
plans 10 ""
window "$(on 0 voice 12 dscp=46)" "$(on 1 plain 12)"
timed near "and classes keep their shares across queues" "$(mbit voice)" "10 / 4" 5

plans 100 "" "ceil 2mbit" "ceil 2mbit" "ceil 2mbit"
must change_mq burst 1ms
window "$(on 0 a 110 "$(into 1001)")" "$(on 1 b 1 "$(into 1002)")" "$(on 2 c 3 "$(into 1003)")" \
	"$(on 3 d 3 "$(into 1004)")" --packets 1M
timed near "groups that are light, or at their ceilings, leave the link full" "$(mbit all)" 100 1

plans 20 "ceil 20mbit"
later 0.2 group change '' 1001 ceil 128kbit
play --from 0.3 --to 1.3 --linger 0.2 "a,flows=8,len=1000,rate=30M,stop=0.5,$(into 1001)" \
	--records "$TMP/records"
wait $!
timed holds "a lowered ceiling causes one packet's silence" \
	"$(awk -F , 'NR > 1 && $5 >= 0 && $5 != "" { print $1 + $5 }' "$TMP/records" | sort -n |
		awk 'NR > 1 && $1 - last > gap { gap = $1 - last } { last = $1 } END { print gap, "> 0 &&", gap }'
	) <= 1.1 * 1000 * 8 / 0.128"

# moves DESCRIPTION COMMAND...: 3 Mbit/s for 0.6 s is 225 packets, which all fit the queue.
moves() {
	later 0.2 "${@:2}"
	play --linger 0.2 a,flows=8,len=1000,rate=3M,arrivals=constant,stop=0.6
	wait $!
	is "$1 loses and reorders nothing" "$? ${RESULT[a.lost]} ${RESULT[a.reordered]}" "0 0 0"
}

# A subscriber on the last queue, and a tower on each of the others.
subscriber() {
	mq bandwidth 10mbit target 100s "$@"
	for tower in 1 2 3; do must group add '' "${tower}000"; done
	must group add '' 1001 ceil 1500kbit address 10.0.1.0/24
}

for mode in triple-isolate srchost; do
	subscriber $mode
	moves "$mode: moving a group to another tower" group change 2000 1001
	is "and it takes that tower's queue" "$(queue_packets | sed 's/[1-9][0-9]*/some/g')" "0 some 0 some"
done
subscriber
moves "giving its address to another group" group change '' 2000 address 10.0.1.9
subscriber
moves "deleting it" tc class del dev dp0 classid 1:1001
mq bandwidth 1500kbit target 100s
moves "the first group" group add '' 1001 address 10.0.1.0/24
mq bandwidth 1500kbit target 100s
moves "a mode that names the hosts" change_mq dual-srchost
subscriber
moves "taking its queue away" ethtool -L dp0 tx 2
moves "bringing that back" ethtool -L dp0 tx 4

# An ifb that holds one packet stops its transmit queue for each.
must tc -batch - <<END
qdisc del dev dp0 root
qdisc del dev dp0 clsact
qdisc add dev dp0 clsact
END
must ip link add ifb up numtxqueues 4 txqueuelen 1 type ifb
must tc -batch - <<END
qdisc add dev ifb root handle 1: dynprio_mq bandwidth 1gbit dual-srchost
filter add dev dp0 egress matchall action mirred egress redirect dev ifb
END
play --linger 0.1 a,flows=16,hosts=4,len=1000,count=500,arrivals=burst
stats ifb
is "transmit queues that keep stopping lose and reorder nothing" \
	"${STATS[0.packets]} ${RESULT[a.lost]} ${RESULT[a.reordered]}" "500 0 0"
finish
