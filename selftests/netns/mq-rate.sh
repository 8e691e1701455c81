#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio_mq: the rate, fairness and priority across four queues.
# shellcheck source=selftests/lib/queues.sh
. "$(dirname "$0")/../lib/queues.sh"
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

steer dp0
# Long enough for a packet to be 0.2% of it.
window() { play --from 0.1 --to 0.5 --packets 1M --linger 0.01 "$@"; }
total() { timed near "$1" "${RESULT[all.throughput_bps]}" "${2:-20e6}" 1; }
part() { echo "${RESULT[$1.throughput_bps]} / ${RESULT[all.throughput_bps]}"; }
STOP=0.5

mq bandwidth 20mbit
window "$(on 2 a 25)"
total "all the load on one queue"
mq bandwidth 20mbit
window "$(on 0 a 20)" "$(on 3 b 5)"
total "on two queues, 80 to 20"
timed near "where the light one gets all that it asks" "${RESULT[b.throughput_bps]}" 5e6 2
mq bandwidth 20mbit
window "$(on 0 a 8)" "$(on 1 b 8)" "$(on 2 c 8)" "$(on 3 d 8)"
total "on all four"
for name in a d; do
	timed near "which share alike" "$(part $name)" 0.25 3
done

mq bandwidth 20mbit
window "$(on 0 a 8 flows=2)" "$(on 1 b 8 flows=2)" "$(on 2 c 8 flows=2)" \
	voice,mark=4,dscp=46,len=200,pps=200,stop=0.5 ping,mark=4,len=100,pps=100,stop=0.5
timed holds "voice waits at most 2 ms while three queues are full" "${RESULT[voice.max_us]} <= 2000"
timed holds "and so does an unmarked ping" "${RESULT[ping.max_us]} <= 2000"

mq bandwidth 20mbit
window "$(on 0 a 7)" "$(on 1 b 7)" "$(on 2 c 7)" "$(on 3 flood 24 dscp=46)" \
	call,mark=1,dscp=46,len=200,pps=100,stop=0.5
timed holds "a flood marked EF leaves the other queues 70%" "$(part a) + $(part b) + $(part c) >= 0.7"
timed near "and gets its share" "$(part flood) + $(part call)" 0.25 5
timed holds "a call on another queue does not wait for it" "${RESULT[call.max_us]} <= 2000"
total "the link stays full"

# Both classes are on one queue, and most of their packets are dropped at their turn.
mq bandwidth 20mbit fifo edf 2ms 20ms late drop shares 25 100
window "$(on 0 first 15 priority=$((0x10001)))" "$(on 0 second 37 priority=$((0x10002)))"
timed near "a dropped packet's turn does not go to a class over its share" "$(part first)" 0.25 5

# EF, best effort and CS1 each send 4 Mbit/s in four flows. The words are those flows' queues.
thirds() {
	local name queue n=0 streams=()

	for name in ef:46 be:0 cs1:8; do
		for queue in ${1//,/ }; do
			streams+=("$(STOP=2 on "$queue" "${name%:*}$((n % 4))" 1 "dscp=${name#*:}")")
			n=$((n + 1))
		done
		shift
	done
	play --from 0.1 --to 2 --linger 0.01 "${streams[@]}"
}
points() { echo "100 * ($(part "${1}0") + $(part "${1}1") + $(part "${1}2") + $(part "${1}3"))"; }
the_presets_shares() {
	timed holds "$1: they get 25, 69 and 6%" \
		"abs($(points ef) - 25) < 2 && abs($(points be) - 69) < 2 && abs($(points cs1) - 6) < 2"
}
for layout in "0,1,2,3 0,1,2,3 0,1,2,3" "0,0,1,2 3,3,3,3 0,1,2,2" "0,1,1,1 1,2,2,2 0,0,3,3"; do
	mq bandwidth 3mbit
	# shellcheck disable=SC2086 # words
	thirds $layout
	the_presets_shares "on queues $layout"
done

swing() {
	local i

	exec {silent}<> <(:)
	for ((i = 0; i < 80; i++)); do
		echo "qdisc change dev dp0 root dynprio_mq bandwidth $((3000 + i % 2 * 15))kbit"
		read -rt 0.025 -u "$silent"
	done | tc -batch -
}
mq bandwidth 3mbit
later 0 swing
thirds 0,1,2,3 0,1,2,3 0,1,2,3
wait
the_presets_shares "while the rate changes 40 times a second"
total "and the link stays full" 3.0075e6

# The disciplines that go by waits, with a class on each queue.
mapfile -t streams < <(classes "" 0.22 0.22 0.22 0.22)
for i in 0 1 2 3; do streams[i]+=,mark=$((i + 1)); done
mq bandwidth 10mbit fifo short off slopes 8 4 2 1
play --packets "$(many 5000)" --model slopes=8:4:2:1 "${streams[@]}"
for c in 1 2 3 4; do
	timed near "slopes: class $c waits as in the model" "${RESULT[c$c.mean_us]}" "${RESULT[c$c.model_us]}" 5
done

# Source 10.0.1.3 takes one queue, and 10.0.1.2 another.
must ip -n client address add 10.0.1.3/24 dev eth0
must tc -batch - <<END
qdisc add dev wan clsact
filter add dev wan egress protocol ip u32 match ip src 10.0.1.2 action skbedit queue_mapping 0
filter add dev wan egress protocol ip u32 match ip src 10.0.1.3 action skbedit queue_mapping 1
END
wan dynprio_mq bandwidth 10mbit
work 1.5 4 one,from=10.0.1.3 seven,flows=7
one=${RESULT[one.mbit]} seven=${RESULT[seven.mbit]}
# The seven's squares add up to seven^2 / (7 * their own index).
timed holds "one TCP flow on one queue and seven on another: Jain's index" \
	"($one + $seven) ^ 2 / (8 * ($one ^ 2 + $seven ^ 2 / (7 * ${RESULT[seven.jain]}))) >= 0.9"
read -r first second _ <<<"$(queue_packets wan)"
holds "they did take two queues" "$first > 100 && $second > 100"
finish
