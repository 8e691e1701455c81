#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# edf with late drop against tbf + prio, on the same packets.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

rows=("0.225 0.225 0.225 0.225")
! in_full || rows+=("0.4 0.3 0.1 0.1")
for loads in "${rows[@]}"; do
	read -r a b c d <<<"$loads"
	streams=("c1,priority=0x20001,load=$a,deadline=4ms" "c2,priority=0x20002,load=$b,deadline=10ms"
		 "c3,priority=0x20003,load=$c,deadline=25ms" "c4,priority=0x20004,load=$d,deadline=60ms")

	root tbf rate 10mbit burst 1600 limit 10mb
	must tc qdisc add dev dp0 parent 1:1 handle 2: prio bands 4
	play --packets "$(many 20000)" "${streams[@]}"
	peer=$((${RESULT[all.late]} + ${RESULT[all.lost]}))

	qdisc bandwidth 10mbit fifo short off edf 4ms 10ms 25ms 60ms late drop
	play --packets "$(many 20000)" "${streams[@]//0x2000/0x1000}"
	timed holds "loads $loads: a third of prio's misses, or fewer" \
		"${RESULT[all.late]} + ${RESULT[all.lost]} <= $peer / 3 && $peer > 0"
	stats
	is "loads $loads: each drop counts as late" "$(per_class late)" \
		"${RESULT[c1.lost]} ${RESULT[c2.lost]} ${RESULT[c3.lost]} ${RESULT[c4.lost]}"
done

# Ten packets of 1 ms each: those that start after 4.5 ms are late.
for queue in fifo flows; do
	for late in send:10:0 drop:5:5; do
		IFS=: read -r word received drops <<<"$late"
		qdisc bandwidth 8mbit $queue deadlines 4500us late "$word"
		play p,len=1000,arrivals=burst,count=10
		stats
		timed is "$queue, late $word" \
			"${RESULT[p.received]} ${STATS[0.classes.0.late]} ${STATS[0.classes.0.drops]}" \
			"$received 5 $drops"
	done
done

# COUNT:OPTIONS. A packet takes 0.6 ms, so each burst outlasts its class's target, and is in time.
for row in "6:edf 4ms 10ms 25ms 60ms late drop" "6:deadlines 4ms 10ms" "480:edf 300ms 1s" \
	   "30:ratios 1 2" "30:slopes 4 1"; do
	# shellcheck disable=SC2086 # words
	qdisc bandwidth 20mbit ${row#*:}
	play --linger 0.1 "p,dscp=46,len=1514,arrivals=burst,count=${row%%:*}"
	timed is "${row#*:}: a burst on an idle link is all sent" "${RESULT[p.received]}" "${row%%:*}"
done

# Each frame takes 3.6 ms of every 10, and drains before the next.
qdisc bandwidth 20mbit edf 4ms 10ms 25ms 60ms late drop
printf '%s0000,1514,1\n' {1..50}{,,,,,} >"$TMP/frames"
play --linger 0.1 "p,dscp=46,arrivals=trace,len=csv:$TMP/frames"
timed is "nor does a stream of such bursts lose any" "${RESULT[p.received]}" 300

# More late packets than one dequeue may drop.
qdisc bandwidth 100kbit fifo edf 50ms late drop
play p,len=1000,arrivals=burst,count=1000 after,len=100,arrivals=burst,count=1,start=0.07
stats
timed is "a thousand late packets at once do not hold up the next" \
	"${RESULT[p.received]} ${STATS[0.drops]} ${RESULT[after.received]} ${STATS[0.qlen]}" "1 999 1 0"
finish
