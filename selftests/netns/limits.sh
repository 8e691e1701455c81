#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# limit, memlimit and discard: who pays under overload.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# The first of the burst leaves at once.
BURST="flood,len=1000,arrivals=burst,count=100"
VOICE="voice,dscp=46,len=200,arrivals=burst,count=1"
play_and_look() { play "$@" && stats; }
accounted() {
	stats
	is "$1: sent plus dropped is what was offered" \
		"$((${STATS[0.packets]} + ${STATS[0.drops]})) ${STATS[0.qlen]} ${STATS[0.backlog]} ${STATS[0.memory_used]}" \
		"${RESULT[all.sent]} 0 0 0"
}

for queue in flows fifo "fifo short off slopes 8 4 2 1"; do
	# shellcheck disable=SC2086 # words
	qdisc bandwidth 100kbit limit 10 target 100s $queue discard tail
	play "$BURST" "$VOICE"
	timed is "$queue, discard tail: the newcomer pays" "${RESULT[flood.received]} ${RESULT[voice.received]}" "11 0"
	accounted "$queue, discard tail"

	# shellcheck disable=SC2086
	qdisc bandwidth 100kbit limit 10 target 100s $queue
	play "$BURST" "$VOICE"
	timed is "$queue, discard fattest: the flood pays" "${RESULT[flood.received]} ${RESULT[voice.received]}" "10 1"
	accounted "$queue, discard fattest"
done

qdisc bandwidth 1mbit limit 30 target 100s
play "$BURST" thin,len=1000,arrivals=burst,count=5
is "the fattest flow pays, not its class" "${RESULT[thin.lost]}" 0

# The first packet holds the link for 1.5 s. A 46-byte one takes up more than 400 bytes.
qdisc bandwidth 8kbit memlimit 64kb
busy play_and_look --linger 1ms first,len=1500,arrivals=burst,count=1 \
	tiny,len=46,arrivals=burst,count=1000 "$VOICE"
holds "memlimit counts truesize" \
	"${STATS[0.memory_used]} <= 65536 && ${STATS[0.memory_used]} > 60000 && ${STATS[0.qlen]} < 65536 / 400"
is "and voice is not the one to pay" "${STATS[0.classes.0.drops]}" 0
must change limit 5
stats
holds "a lowered limit takes effect at once" \
	"${STATS[0.qlen]} <= 5 && ${STATS[0.qlen]} + ${STATS[0.packets]} + ${STATS[0.drops]} == 1002"

# Four intervals of 100 ms, from 4 to 64 MiB. Both limits hold 20 ms, in packets of 750 bytes.
qdisc bandwidth 1mbit
for row in "1mbit:4194304 10240" "1gbit:50000000 10240" "10gbit:67108864 33333" "40gbit:100000000 133333"; do
	must change bandwidth "${row%:*}"
	stats
	is "the limits follow the rate: ${row%:*}" "${STATS[0.memory_limit]} ${STATS[0.options.limit]}" "${row#*:}"
done
must change limit 500
must change bandwidth 20gbit
stats
is "a limit that was given stays" "${STATS[0.options.limit]}" 500

# Each packet is a flow of its own, and takes 128 bytes of the table.
qdisc bandwidth 10mbit
later 0.2 tc -s -j qdisc show dev dp0 >"$TMP/grown"
play --linger 3 p,arrivals=burst,count=2000,len=1000,flows=0
wait
collect STATS flat cat "$TMP/grown"
holds "the table grows with its flows" "${STATS[0.table_memory]} > 1900 * 128"
sleep 7
stats
is "and shrinks again with no traffic at all" "${STATS[0.table_memory]}" 0

must ip link set dp0 txqueuelen 0
qdisc bandwidth 1mbit
play p,arrivals=burst,len=100,count=100
is "txqueuelen 0 is not the limit" "${RESULT[p.lost]}" 0

for queue in flows fifo; do
	qdisc bandwidth 1mbit limit 100 $queue
	play flood,len=500,rate=5M,flows=2000,stop=1 {arp\,encap=arp,nd\,encap=nd}",len=80,pps=20,stop=1"
	is "$queue: ARP and neighbour discovery get through an overload" \
		"${RESULT[arp.lost]} ${RESULT[nd.lost]} $((${RESULT[flood.lost]} > 0))" "0 0 1"
done

qdisc bandwidth 8mbit fifo besteffort
play --linger 0.01 p,len=1000,arrivals=burst,count=101
sleep 10
busy play_and_look --linger 0.01 p,len=1000,arrivals=burst,count=5
timed holds "delay figures show all time, and the last few seconds" \
	"${STATS[0.classes.0.max_delay_us]} > 99000 && ${STATS[0.classes.0.recent_max_delay_us]} < 4100 && abs(${STATS[0.classes.0.recent_mean_delay_us]} - 2000) < 50"
finish
