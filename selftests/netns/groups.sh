#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Groups and hosts' ceilings, as tc makes them. Streams come from 10.0.1.9 and up.
QUEUES=4
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# group VERB PARENT MINOR WORD...
group() { tc class "$1" dev dp0 parent "1:$2" classid "1:$3" dynprio "${@:4}"; }
delete() { tc class del dev dp0 classid "1:$1"; }
shown() { tc "${@:2}" class show dev dp0 classid "1:$1" | paste -s -d " "; }
mbit() { echo "(${RESULT[$1.throughput_bps]} / 1e6)"; }

# flood NAME,KEY=VALUE...: each offers 6 Mbit/s for two seconds.
flood() { play --from 0.5 --to 1.5 "${@/%/,len=1000,rate=6M,arrivals=constant,stop=2}"; }
into() { echo "priority=$((0x10000 + 0x$1))"; }

qdisc bandwidth 10mbit
must group add '' 100 rate 1mbit ceil 2mbit name tower
must group add 100 101 ceil 1mbit weight 2 address 10.0.0.1 address 2001:db8::/56
has "a group is shown" "$(shown 100)" "name tower rate 1Mbit ceil 2Mbit"
has "with its parent" "$(shown 101)" "parent 1:100"
must group change 100 101 address 10.9.0.0/16
has "change adds addresses, and keeps the rest" "$(shown 101)" \
	"ceil 1Mbit weight 2 address 10.0.0.1 address 2001:db8::/56 address 10.9.0.0/16"
refuses "an address has one group" "already" group add '' 102 address 10.0.0.1
refuses "a loop" "inside itself" group change 101 100
refuses "an unknown parent" "parent" group add 777 102
refuses "a rate above the ceiling" "above" group change 100 101 rate 5mbit
refuses "a bad address" "10.0.0.300" group add '' 102 address 10.0.0.300
refuses "a bad rate" "8kbit" group add '' 102 ceil 1bit
refuses "deleting a parent" "inside it" delete 100
refuses "fifo" "group" change fifo
refuses "a child qdisc" "group" tc qdisc add dev dp0 parent 1:1 pfifo
for ((i = 102; i <= 131; i++)); do must group add $((i - 1)) $i; done
refuses "a 33rd level" "32 deep" group add 131 132
must group replace 100 101 ceil 3mbit
is "replace forgets the rest" "$(shown 101 | grep -c 'address\|weight 2')" 0

for kind in dynprio dynprio_mq; do
	root $kind bandwidth 10mbit limit 300 dual-srchost host 10.0.1.0/24 ceil 1mbit
	flood a,flows=12,hosts=3
	timed near "$kind: each of three hosts has its own ceiling" "$(mbit a)" 3 2

	root $kind bandwidth 10mbit limit 300
	must group add '' 1001 ceil 2mbit address 10.0.1.0/24 name 'a "b'
	flood a,flows=8,hosts=2 b,flows=4,dscp=46
	timed near "$kind: a ceiling holds over addresses and classes" "$(mbit all)" 2 2
	stats
	has "$kind: its packets are counted" "$(shown 1001 -s)" " ${STATS[0.packets]} pkt"
	has "$kind: metrics have them, and the name is quoted" "$(dynprioctl metrics | grep group_sent_packets)" \
		"group=\"1:1001\",name=\"a \\\"b\"} ${STATS[0.packets]}"
	has "$kind: top lists it" "$(dynprioctl top dp0 --groups --count 1 --interval 100ms)" ' 1:1001 '

	# 3 Mbit/s for a second is 375 packets, which all fit the queue.
	for step in "group change 1002 1001" "group change 0 1001 ceil 5mbit" "delete 1001"; do
		root $kind bandwidth 10mbit target 100s
		must group add '' 1002 ceil 4mbit
		must group add '' 1001 ceil 1mbit address 10.0.1.0/24
		# shellcheck disable=SC2086 # words
		later 0.5 $step
		play a,flows=4,len=1000,rate=3M,arrivals=constant,stop=1
		wait $!
		is "$kind: \"$step\" under load loses and reorders nothing" \
			"$? ${RESULT[a.lost]} ${RESULT[a.reordered]}" "0 0 0"
	done
done

# tower CEIL_MBIT: two subscribers are assured 3 and 1 Mbit/s of it.
tower() {
	qdisc bandwidth 20mbit limit 300
	must group add '' 100 ceil "$1mbit"
	must group add 100 101 rate 3mbit
	must group add 100 102 rate 1mbit
	flood "a,$(into 101)" "b,flows=16,$(into 102)"
}

tower 4
timed near "in a full tower one flow gets its assured rate against 16" "$(mbit a)" 3 2
timed near "and the tower keeps to its ceiling" "$(mbit all)" 4 2
tower 2
timed near "oversold rates are scaled" "$(mbit a)" 1.5 2

# plans VERB CEIL: for tc -batch, a group for each of 1,000 hosts.
plans() {
	awk -v "verb=$1" -v "ceil=$2" 'BEGIN { for (i = 265; i < 1265; i++)
		printf "class %s dev dp0 parent 1: classid 1:%x dynprio ceil %s address 10.0.%d.%d\n",
		       verb, i, ceil, i / 256, i % 256 }'
}

# Up to 3,000 packets queue, which is more than the default memlimit holds.
qdisc bandwidth 100mbit dual-srchost target 100s memlimit 32mb
must tc -batch <(plans add 8kbit)
plans replace 64kbit >"$TMP/plans"
later 0.5 tc -batch "$TMP/plans"
play a,flows=1000,hosts=1000,len=1000,pps=3000,stop=1
wait $!
is "changing 1,000 busy plans loses and reorders nothing" \
	"$? ${RESULT[a.lost]} ${RESULT[a.reordered]}" "0 0 0"

qdisc bandwidth 10mbit limit 300
must group add '' 100 ceil 1mbit
must tc filter add dev dp0 parent 1: matchall classid 1:100
flood a
timed near "a filter names a group" "$(mbit a)" 1 2
finish
