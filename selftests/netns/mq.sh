#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio_mq: making and changing it, its statistics, and the tools that read them.
# needs: ethtool
# shellcheck source=selftests/lib/queues.sh
. "$(dirname "$0")/../lib/queues.sh"
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

must ip link add single numtxqueues 1 type dummy
refuses "a device with one queue" "only one transmit queue: use dynprio" \
	tc qdisc add dev single root dynprio_mq
root mq
refuses "not at the root" "only be the root: use dynprio" tc qdisc add dev dp0 parent 1:1 dynprio_mq
[[ $(uname -r) == 6.[1-5].* ]] ||
	refuses "a size table" 'use "overhead"' tc qdisc replace dev dp0 root handle 2: stab overhead 8 dynprio_mq
mq bandwidth 10mbit
for class in 1:1 1:100; do
	refuses "grafting on $class" "take no other qdisc" tc qdisc replace dev dp0 parent $class pfifo
done
refuses "changing one queue" "no options of its own" tc class change dev dp0 classid 1:100 dynprio_mq share 5
refuses "a bad change" "names a class that does not exist" change_mq bandwidth 5mbit dscp 46:9
stats
is "changes nothing, and the queues are not listed as qdiscs" \
	"${STATS[0.options.bandwidth]} ${STATS[0.queues]} ${STATS[1.kind]:-none}" "1250000 4 none"

steer dp0
burst() { echo "q$1,mark=$(($1 + 1)),arrivals=burst,len=1250,count=$2${3:+,$3}"; }

# 1 ms a packet. Waits of 0 to 99 ms on one queue, and then none on the others.
mq bandwidth 10mbit fifo besteffort
play --linger 0.05 "$(burst 0 100)" q1,mark=2,len=1250,pps=400,arrivals=constant,count=30,start=0.15 \
	q3,mark=4,len=1250,pps=400,arrivals=constant,count=20,start=0.25
stats
is "the root counts all queues" "${STATS[0.packets]} ${STATS[0.classes.0.sent_packets]}" "150 150"
is "and tc class show has each one's" "$(queue_packets)" "100 30 0 20"
timed near "the median is that of all packets: the 25th of the burst" "${STATS[0.classes.0.p50_delay_us]}" 24000 12
timed near "and so is the mean" "${STATS[0.classes.0.mean_delay_us]}" "99 * 100 / 2 * 1000 / 150" 5
has "metrics has the merged histogram" "$(dynprioctl metrics dp0 | grep -F 'le="+Inf"')" "} 150"

mq bandwidth 10mbit dual-srchost host-stats
must tc filter add dev dp0 parent 1: handle 3 fw classid 1:2
must tc class change dev dp0 classid 1:2 dynprio_mq share 40
later 0.1 tc -s class show dev dp0 classid 1:4 >"$TMP/class"
play --linger 0.5 "$(burst 0 3 priority=$((0x10001)))" "$(burst 1 4 dscp=8)" "$(burst 2 5)" "$(burst 3 6 dscp=8)"
wait $!
stats
is "priorities, filters and DSCP name the same classes on every queue" "$(per_class sent_packets)" "3 5 0 10"
has "a class can be changed" "$(tc class show dev dp0 classid 1:2)" "share 40"
is "a host on two queues is one host" "$(grep -c '^ *host ' "$TMP/class")" 1
is "top shows each class once" "$(dynprioctl top --count 1 --interval 100ms dp0 | grep -c ' dp0 ')" 4

# Two queues carry 0.2 and 0.3 of the link, for longer than plan can take to start and measure.
mq bandwidth 2mbit fifo slopes 2 1
STOP=30
traffic --packets 1M "$(on 0 a 0.4 priority=$((0x10001)))" "$(on 1 b 0.6 priority=$((0x10002)))" >/dev/null &
sender=$!
under_way 0.2
collect RESULT flat dynprioctl plan --dev dp0 --duration 2s --ratios 1,1.1 --json
end_job $sender
wait
timed near "plan --dev sees the load of all queues" "${RESULT[utilization]}" 0.5 5

# At 8kbit, each queue keeps what it is given.
mq bandwidth 8kbit fifo
fill_and_change() {
	play --linger 0.01 "$(burst 0 10)" "$(burst 1 10)" "$(burst 2 10)" "$(burst 3 10)"
	must change_mq limit 5 flows diffserv8
	stats
}
busy fill_and_change
is "one change alters all queues" "${STATS[0.qlen]} ${STATS[0.options.bands]}" "20 8"
is "and every packet is accounted for" "$((STATS[0.packets] + STATS[0.drops] + STATS[0.qlen]))" 40
must change_mq bandwidth 100mbit
sleep 0.05
stats
is "a slot at the old rate does not hold up the new one" "${STATS[0.qlen]}" 0

targets() { tc -s class show dev dp0 | sed -n 's/.* utilization .* target //p' | xargs; }
mq bandwidth 1mbit
must ip link set dp0 mtu 9000
is "each queue follows the MTU: 1.5 packets of 9014 bytes" "$(targets)" "108ms 108ms 108ms 108ms"
must ip link set dp0 mtu 1500

mq bandwidth 10mbit
play --linger 0.05 "$(burst 3 5)"
must ethtool -L dp0 tx 2
stats
is "fewer queues, and no counter runs backwards" "${STATS[0.queues]} ${STATS[0.packets]} $(queue_packets)" "2 5 0 0"
mq bandwidth 10mbit
must ethtool -L dp0 tx 4
play --linger 0.05 "$(burst 3 40)" late,mark=4,len=1250,count=1,start=0.005,arrivals=burst
is "more queues" "$(queue_packets)" "0 0 0 41"
timed near "a new one keeps the rate" "${RESULT[q3.max_us]}" 40000 5
timed holds "and has queues for flows" "${RESULT[late.max_us]} < 3000"

mq unlimited
play --linger 0.05 "$(burst 0 50)" "$(burst 1 50)"
stats
is "without a rate nothing is shared" "${STATS[0.packets]} ${STATS[0.clock_writes]}" "100 0"

# The largest message, replaced by the largest.
# shellcheck disable=SC2046 # words
largest() { tc qdisc replace dev dp0 root handle "$1" "$2" bandwidth 1mbit weights $(seq 16) $(host_rules 1 64); }
tc monitor >"$TMP/events" &
at_exit "end_job $!"
busy sleep 0.5
must largest 2: dynprio_mq
must largest 3: dynprio_mq
must largest 4: dynprio
must largest 5: dynprio_mq
must tc qdisc del dev dp0 root
busy sleep 0.2
is "every notification fits" "$(grep -oE '^(deleted )?qdisc dynprio[_a-z]* [2-5]:' "$TMP/events" | grep -c .)" 8

if [ -n "${DYNPRIO_GUEST:-}" ]; then
	mq bandwidth 1mbit diffserv8
	must insmod "$DYNPRIO_MODULES/dynprio_dumper.ko"
	must eval "echo dp0 3 >/sys/module/dynprio_dumper/parameters/run"
	is "it can be dumped without RTNL" "$(</sys/module/dynprio_dumper/parameters/run)" 8
	must rmmod dynprio_dumper

	# The kernel's modprobe is ours for a moment, and knows the module only by its aliases.
	module=$DYNPRIO_MODULES/sch_dynprio.ko
	cp -p /run/bin/modprobe "$TMP/modprobe"
	# shellcheck disable=SC2016 # for the script to expand
	printf '#!/bin/bash\nPATH=%q\nmodinfo -F alias %q | grep -qxF "${!#}" && insmod %q\n' \
		"$PATH" "$module" "$module" >/run/bin/modprobe
	must tc qdisc del dev dp0 root
	for ((i = 0; i < 100; i++)); do
		! rmmod sch_dynprio 2>/dev/null || break
		sleep 0.1
	done
	must test ! -d /sys/module/sch_dynprio
	ok "it loads the module by itself" tc qdisc add dev dp0 root dynprio_mq bandwidth 1mbit
	cp "$TMP/modprobe" /run/bin/modprobe
	[ -d /sys/module/sch_dynprio ] || must insmod "$module"
else
	skip "it loads the module by itself" "needs a guest"
	skip "it can be dumped without RTNL" "needs a guest"
fi
finish
