#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The flows class queue: isolation, CoDel, ECN, and its effect on the classes.
# needs: flent
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

qdisc bandwidth 10mbit
play --from 1 --to 3 flood,len=1514,arrivals=constant,rate=30M,stop=3 \
	mate,len=1514,load=0.3,arrivals=constant,stop=3 sparse,len=1000,pps=20,stop=3 \
	voice,dscp=46,len=200,pps=50,stop=3 bulk,dscp=8,len=1000,load=0.03,arrivals=constant,stop=3
is "a flood that ignores drops costs no other flow a packet" \
	"${RESULT[mate.lost]} ${RESULT[sparse.lost]} ${RESULT[voice.lost]} ${RESULT[bulk.lost]}" "0 0 0 0"
# A full packet takes 1.2 ms.
timed holds "or more than a few packets' time" \
	"${RESULT[mate.p99_us]} < 5000 && ${RESULT[sparse.p99_us]} < 4000 && ${RESULT[voice.max_us]} < 1300 && ${RESULT[bulk.p99_us]} < 2500"

qdisc bandwidth 10mbit besteffort target 10s short-flows off
play --from 0.2 --to 1 small,len=100,arrivals=constant,rate=6M,stop=1 large,len=1514,arrivals=constant,rate=8M,stop=1
timed near "short packets win their flow no more than its half" "${RESULT[small.throughput_bps]}" 5e6 2

# A steady flow goes before its host's others, but not once it has kept a queue for half a second.
qdisc bandwidth 10mbit besteffort target 10s
play --from 0.6 --to 1.2 small,len=200,arrivals=constant,rate=11M,stop=1.2 large,len=1514,arrivals=constant,rate=8M,stop=1.2
timed near "nor does a flood of them pass for a call" "${RESULT[small.throughput_bps]}" 5e6 2

# 3% too fast: the queue would reach 120 ms, but CoDel drops one in 34.
OVER="p,len=1000,arrivals=constant,load=1.03,stop=4"
qdisc bandwidth 10mbit besteffort
play "$OVER"
stats
timed holds "CoDel holds a standing queue down" "${RESULT[p.p99_us]} < 60000 && ${RESULT[p.lost]} > 0"
is "and counts its drops" "${STATS[0.classes.0.drops]} ${STATS[0.drops]}" "${RESULT[p.lost]} ${RESULT[p.lost]}"

OVER="p,len=1000,arrivals=constant,load=1.2,stop=0.6,ecn=2"
for encap in ipv4 ipv6; do
	qdisc bandwidth 10mbit besteffort
	play "$OVER,encap=$encap"
	stats
	holds "$encap: ECN marks in place of drops" \
		"${RESULT[p.marked]} > 0 && ${RESULT[p.marked]} == ${STATS[0.classes.0.marks]} && ${RESULT[p.lost]} == 0"
done

# flent's own parser reads two samples, and gives the marks between them.
qdisc bandwidth 10mbit limit 50
sample() { printf 'Time: %s.0\n%s\n---\n' "$1" "$(tc -s qdisc show dev dp0)"; }
sample 1 >"$TMP/samples"
play "$OVER"
sample 2 >>"$TMP/samples"
holds "a packet is marked, and another is over the limit" "${RESULT[p.marked]} > 0 && ${RESULT[p.lost]} > 0"
is "flent finds the marks, the drops at the limit and the longest packet" \
	"$(PYTHONPATH=/usr/share/flent /usr/bin/python3 -c 'import sys; from flent.runners import TcRunner as T
last = T.parse(T.__new__(T), sys.stdin, "")[1][-1]; print(*(int(last[key]) for key in sys.argv[1:]))' \
		ecn_mark drop_overlimit maxpacket <"$TMP/samples")" "${RESULT[p.marked]} ${RESULT[p.lost]} 1000"

qdisc bandwidth 10mbit besteffort noecn
play "$OVER"
holds "noecn drops" "${RESULT[p.marked]} == 0 && ${RESULT[p.lost]} > 0"
qdisc bandwidth 10mbit besteffort
play "$OVER,encap=pppoe+ipv4"
holds "so does PPPoE, which the kernel cannot mark" "${RESULT[p.marked]} == 0 && ${RESULT[p.lost]} > 0"

mapfile -t streams < <(classes flows=32 0.22 0.22 0.22 0.22)
qdisc bandwidth 10mbit slopes 8 4 2 1 flows short off target 10s interval 100s
play --packets "$(many 20000)" --model slopes=8:4:2:1 "${streams[@]}"
for c in 1 2 3 4; do
	timed near "class $c waits as it would under fifo" "${RESULT[c$c.mean_us]}" "${RESULT[c$c.model_us]}" 10
done
finish
