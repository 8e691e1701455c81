#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The short lane, and the meter that sets its threshold.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"
# shellcheck source=selftests/lib/traces.sh
. "$TOP/selftests/lib/traces.sh"

LANE=(bandwidth 10mbit besteffort fifo patience off)
must ip link set dp0 mtu 30000
must ip link set dp1 mtu 30000

# Table 1 of da Silva and deMercado. Near a load of 1 the waits of 20,000
# packets scatter too widely for a figure to two places, so that row takes more.
rows=(0.75:0.62:20000)
! in_full || rows+=(0.917:0.45:60000 0.417:0.82:20000)
for row in "${rows[@]}"; do
	IFS=: read -r load share packets <<<"$row"
	qdisc "${LANE[@]}"
	play --packets "$(many "$packets")" "p,load=$load,len=exp:1000,flows=0"
	timed holds "Table 1 at load $load" "abs(${RESULT[all.mean_us]} / ${RESULT[all.fifo_us]} - $share) <= 0.03"
done

# on_lengths_of NAME FILE
on_lengths_of() {
	qdisc "${LANE[@]}"
	play --packets "$(many 20000)" --best-threshold "p,load=0.9,len=csv:$2,flows=0"
	timed holds "the lengths of $1: a fixed threshold gains over FIFO" \
		"${RESULT[all.best_threshold_us]} < 0.9 * ${RESULT[all.fifo_us]}"
	timed holds "the lengths of $1: as good as the best fixed threshold" \
		"(${RESULT[all.mean_us]} - ${RESULT[all.best_threshold_us]}) / ${RESULT[all.fifo_us]} <= 0.03"
}
! in_full || each_trace on_lengths_of

# sample NAME SECONDS: keeps the statistics of that long into the next traffic.
sample() { later "$2" tc -s -j qdisc show dev dp0 >"$TMP/$1"; }
sampled() { collect STATS flat cat "$TMP/$1"; }

# The paper's thresholds are 1.2 times the mean at load 0.417, and 2.2 at 0.917.
qdisc "${LANE[@]}" window 1024
sample low 3.9
sample high 7.9
play low,load=0.417,len=exp:500,flows=0,stop=4 high,load=0.917,len=exp:500,flows=0,start=4,stop=8
wait
sampled low
timed near "before a step in load, the threshold" "${STATS[0.threshold]}" 600 15
timed near "before a step in load, the utilization" "${STATS[0.utilization]}" 0.417 15
sampled high
timed near "after it, the threshold" "${STATS[0.threshold]}" 1100 15
timed near "after it, the utilization" "${STATS[0.utilization]}" 0.917 15

qdisc bandwidth 10mbit
play p,load=0.8,len=1000,arrivals=constant,stop=0.5
stats
is "on an idle link, utilization falls to 0" "${STATS[0.utilization]}" 0
# At 1,000 packets a second, a window of 256 takes 0.256 s.
sample woken 2.4
play slow,pps=20,len=1000,arrivals=constant,stop=2 p,load=0.8,len=1000,arrivals=constant,start=2,stop=2.6
wait
sampled woken
timed near "after a quiet spell it recovers within a window" "${STATS[0.utilization]}" 0.8 5

root tbf rate 10mbit burst 1600 limit 1mb
must tc qdisc add dev dp0 parent 1:1 dynprio besteffort fifo window 2048
sample unshaped 3.5
play --packets 6000 p,load=0.9
wait
sampled unshaped
timed near "unlimited: the load is told from how often packets wait" "${STATS[1.utilization]}" 0.9 15

# One tunnel that mixes long and short packets, beside many other flows.
MIXED=(--packets 5000 "tunnel,load=0.45" "others,load=0.45,flows=256")
for queue in fifo flows; do
	qdisc bandwidth 10mbit besteffort $queue target 1s
	play "${MIXED[@]}"
	is "$queue inorder: no flow is reordered" "${RESULT[all.reordered]} of ${RESULT[all.received]}" "0 of 5000"
	timed holds "$queue inorder: the lane still gains" "${RESULT[others.mean_us]} < 0.7 * ${RESULT[all.fifo_us]}"
done
qdisc bandwidth 10mbit besteffort fifo reorder
play "${MIXED[@]}"
holds "reorder: short packets pass their own flow's" "${RESULT[tunnel.reordered]} > 0"

# Short packets alone fill the link, so only patience lets the long one out.
STARVE=("short,len=200,load=1.02,arrivals=constant,stop=0.4" "long,len=1000,arrivals=burst,count=1,start=0.1")
qdisc bandwidth 10mbit besteffort fifo short 200 patience 30ms
play "${STARVE[@]}"
timed near "patience bounds a long packet's wait" "${RESULT[long.mean_us]}" 30000 2
qdisc bandwidth 10mbit besteffort fifo short 200 patience off
play "${STARVE[@]}"
timed holds "without it, it waits for them all" "${RESULT[long.mean_us]} > 300000"
qdisc bandwidth 10mbit besteffort fifo short 199 patience off
play "${STARVE[@]}"
timed holds "a packet above the threshold is not short" "${RESULT[long.mean_us]} < 3000"
finish
