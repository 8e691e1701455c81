#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# tc's side: what is typed, shown, changed and refused.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

shown() { tc qdisc show dev dp0 | sed -n 's/^qdisc dynprio 1: root refcnt [0-9]* //p'; }

has "help" "$(tc qdisc add dynprio help 2>&1)" "slope-exponent"
has "a class's help" "$(tc class change dynprio help 2>&1)" "deadline TIME"

qdisc
stats
is "the defaults" \
	"${STATS[0.options.bandwidth]} ${STATS[0.options.preset]} ${STATS[0.options.queue]} ${STATS[0.options.ecn]} ${STATS[0.options.short]} ${STATS[0.options.reorder]}" \
	'0 "diffserv4" "flows" true "auto" false'

# What is typed is shown, and what is shown gives the same qdisc, in text and JSON.
while read -ra words; do
	qdisc "${words[@]}"
	text=$(shown) json=$(flat tc -j qdisc show dev dp0)
	# shellcheck disable=SC2086 # words
	qdisc $text
	has "shown and typed back: ${words[*]}" \
		"$([ "$(shown) ${json:-invalid}" = "$text $(flat tc -j qdisc show dev dp0)" ] && echo "$text")" \
		"${words[*]}"
done <<END
bandwidth 1.234568Mbit ptm overhead -4 mpu 64 ingress no-split-gso diffserv8
raw noatm overhead 4
target 180s interval 3600s
bands 5 priomap 4 3 2 1 0 0 0 0 0 0 0 0 0 0 0 1 dscp 0:2 46:5 fwmark 0xf00 wash strict shares off
slopes 0.000001 0 2.5 starts 1.5s 20us 0 exponent 2 slope-exponent 0.5 shares 0.1 33.3 100
deadlines 1us 3600s late drop
edf 4ms 10ms late send shares off short 200 window 64 patience off reorder fifo
ratios 1 2.5 4 8 shares off short off
weights 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16
target 2ms interval 1s noecn limit 77 memlimit 1Mb discard tail
precedence
nat host 192.168.1.0/24 weight 3 host 2001:db8::1 weight 0.1 host 0.0.0.0/0 weight 100 host6-prefix 64 host-stats
ack-filter short-flows 100Kb nol4s ce-threshold 2ms burst 0
ack-filter-aggressive short-flows off burst 10ms
$(printf "%s\n" flowblind {src,dst}host hosts flows dual-{src,dst}host triple-isolate)
END

for rate in 10Mbit 10mbit 1.25MBps 0.01gbit 10000000 1e4kbit; do
	qdisc bandwidth $rate
	stats
	is "$rate is read as tc reads it" "${STATS[0.options.bandwidth]}" 1250000
done

qdisc raw ether-vlan
change overhead 18
has "a later overhead is no longer raw" "$(shown)" "unlimited noatm overhead 18 "

qdisc starts 3ms 0 fifo
has "starts alone have slopes of 1, and no shares" "$(shown)" "slopes 1 1 starts 3ms 0 shares off"
qdisc diffserv4 edf 4ms 10ms 25ms 60ms
has "a preset fills in the rest" "$(shown)" "late send shares 25 50 100 6"
qdisc metro diffserv3 nonat no-ack-filter
has "cake's words for the round trip" "$(shown)" "target 500us interval 10ms"

qdisc bandwidth 5mbit diffserv3 nat dual-srchost ack-filter diffserv4 bandwidth 6mbit internet rtt 50ms
has "among cake's words the last wins" "$(shown)" "bandwidth 6Mbit diffserv4 "
has "also for the round trip" "$(shown)" "dual-srchost target 2.5ms interval 50ms "
for row in "fifo hosts:hosts" "hosts fifo:fifo" "hosts flows:flows" "flows srchost:srchost"; do
	# shellcheck disable=SC2086 # words
	change ${row%:*}
	has "and for the queue: ${row%:*}" "$(shown)" "inorder ${row#*:} target"
done
change nonat no-ack-filter
is "change turns nat and the ACK filter off" "$(shown | grep -oE 'nat|ack-filter')" ""

rules() { shown | grep -oE 'host [^ ]+ weight [^ ]+' | xargs; }
# shellcheck disable=SC2046 # words
qdisc slopes {16..1} starts {1..16}ms shares {1..16} priomap 0 dscp ef:1 $(host_rules 1 64)
is "64 rules fit beside the longest lists" "$(rules)" "$(host_rules 1 64)"
refuses "a 65th rule, in a later change" "room for 64 rules" change limit 5 host 10.0.0.1 weight 2
is "changes nothing" "$(rules) $(shown | grep -o 'limit [0-9]*')" "$(host_rules 1 64) limit 10240"
change host 2001:db8::64 weight 7
is "a rule for the same prefix replaces it" "$(rules)" "$(host_rules 1 63) host 2001:db8::64 weight 7"
change host off host 10.0.0.0/8 weight 2
is "host off makes way for the rules after it" "$(rules)" "host 10.0.0.0/8 weight 2"
change host off
is "or for none" "$(rules)" ""

# A full packet takes 12.1 ms.
qdisc bandwidth 1mbit
has "a deadline that the rate cannot meet draws a warning" "$(change edf 12ms 50ms 2>&1)" "one full packet's time"
has "and is accepted" "$(shown)" "edf 12ms 50ms"
is "one that it can meet draws none" "$(change edf 13ms 50ms 2>&1)" ""
has "until the rate is lowered" "$(change bandwidth 900kbit 2>&1)" "one full packet's time"

# OPTIONS:TARGETS, by the rules in core/aqm/targets.c.
for row in "diffserv4:5000 5000 5000 5000" "edf 10ms 40ms:5000 20000" "deadlines 4ms 300ms:2000 150000" \
	   "ratios 2 4 16:5000 10000 40000" "slopes 4 1:5000 20000" "slopes 1000 1:5000 100000" \
	   "edf 10ms 40ms fifo:0 0"; do
	# shellcheck disable=SC2086 # words
	qdisc bandwidth 100mbit ${row%:*}
	stats
	is "the targets in force: ${row%:*}" "$(per_class target_us)" "${row#*:}"
done

qdisc bandwidth 5mbit slopes 8 4 2 1 limit 99
ok "class change" tc class change dev dp0 classid 1:2 dynprio slope 3 start 2ms share 40
has "it alters one class" "$(shown)" "slopes 8 3 2 1 starts 0 2ms 0 0 shares 100 40 100 100"
has "class show" "$(tc class show dev dp0)" "1:2 parent 1: slope 3 start 2ms share 40"
has "class statistics" "$(tc -s class show dev dp0)" "p99 delay"
for row in "edf 1ms 2ms:deadline 7ms:edf 1ms 7ms" "ratios 1 2:ratio 5:ratios 1 5" "weights 1 2:weight 9:weights 1 9"; do
	IFS=: read -r discipline one result <<<"$row"
	# shellcheck disable=SC2086 # words
	change $discipline && tc class change dev dp0 classid 1:2 dynprio $one
	has "class change: $one" "$(shown)" "$result"
done
has "change leaves what it does not name" "$(shown)" "limit 99"
ok "replace" tc qdisc replace dev dp0 root handle 1: dynprio bandwidth 6mbit
replaced=$(shown)
qdisc bandwidth 6mbit
is "replace gives what add would" "$replaced" "$(shown)"

# Packets that take 1.2 s each stay queued through all that follows.
qdisc bandwidth 8kbit slopes 8 4 2 1 fifo
play --linger 1ms p,len=1200,arrivals=burst,count=400
before=$(shown)
while IFS='|' read -r words blamed; do
	# shellcheck disable=SC2086 # words
	refuses "$words" "$blamed" change $words
done <<END
bandwith 1mbit|"bandwith"
bandwidth|"bandwidth" needs
bandwidth fast|"fast"
bandwidth 10mbyte|"10mbyte"
bandwidth -1mbit|"-1mbit"
bandwidth 1bit|"1bit"
bandwidth 401gbit|"401gbit"
bandwidth nan|"nan"
ecn noecn|"noecn" contradicts "ecn"
slopes|"slopes" needs
slopes 8 -4 2 1|"-4"
slopes 1e99 1|"1e99"
slopes 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1|"slopes" takes at most 16
slopes 8 4 starts 1ms 2ms 3ms|"starts" disagrees
diffserv4 slopes 2 1|"slopes" disagrees
strict slopes 2 1|"slopes" contradicts
slopes 2 1 edf 1ms 2ms|"edf" contradicts
edf 0 1ms|"edf" must be
edf 1ms 2ms exponent 2|"exponent" needs
exponent 0|"exponent" must be
exponent 0.01|"slopes", raised to their exponents
late drop|"late drop" needs
late never|"never"
bands 17|"17"
bands 3|"bands" needs
priomap 4|"priomap" names a class
dscp 64:1|"64:1"
dscp ef:5|"dscp" names a class
shares 10 10 10 101|"101"
flows reorder|"reorder" needs "fifo"
short 0|"short" must be
window 1|"window" must be
limit 0|"limit" must be
limit 1.5|"1.5"
limit 5 limit 6|"limit" is given twice
overhead 1025|"1025"
host|"host" needs "off", or an address
host lan weight 2|not "lan"
host 10.0.0 weight 2|not "10.0.0"
host 10.0.0.0/33 weight 2|not "10.0.0.0/33"
host 2001:db8::/129 weight 2|not "2001:db8::/129"
host 10.0.0.0/ weight 2|not "10.0.0.0/"
host 192.168.1.5/24 weight 2|write 192.168.1.0/24
host 10.0.0.1 2|needs "weight" or "ceil" after its prefix, not "2"
host 10.0.0.1 weight|a weight of 0.1 to 100
host 10.0.0.1 weight 0|a weight of 0.1 to 100, not "0"
host 10.0.0.1 weight 101|not "101"
host 10.0.0.1 weight 2 host 10.0.0.1/32 weight 3|"host 10.0.0.1" is given twice
$(host_rules 1 65)|room for 64 rules, and "2001:db8::65" is one more
host6-prefix 129|"129"
short-flows 0|"short-flows" must be
ce-threshold 0|"ce-threshold" must be
burst 11ms|"11ms"
autorate-ingress|cake's "autorate-ingress" is not in dynprio
END
refuses "a class's option of another discipline" '"weight" needs' \
	tc class change dev dp0 classid 1:1 dynprio weight 2
refuses "a class that does not exist" "No such file" tc class change dev dp0 classid 1:5 dynprio slope 2
refuses "and cannot be made" "no such class" tc class add dev dp0 classid 1:5 dynprio slope 2
refuses "a class's bad value" '"-1"' tc class change dev dp0 classid 1:1 dynprio slope -1
stats
is "refusals leave the options" "$(shown)" "$before"
is "and the packets" "$((${STATS[0.qlen]} + ${STATS[0.packets]})) ${STATS[0.drops]}" "400 0"

# Each of these rebuilds the queues under the packets.
qdisc bandwidth 200kbit strict fifo
(
	for words in "flows target 100s" "bands 2" "short off fifo" diffserv8 "short auto" \
		     "slopes 1 flows" "bandwidth 100mbit"; do
		sleep 0.1
		echo "qdisc change dev dp0 root dynprio $words"
	done | tc -batch -
) &
play --linger 2 {a\,dscp=46,b\,dscp=34,c\,dscp=0,d\,dscp=8}",arrivals=burst,count=200,flows=5"
wait
has "queues and classes change under load" "$(shown)" "100Mbit slopes 1 "
is "and no packet is lost or reordered" "${RESULT[all.received]} ${RESULT[all.reordered]}" "800 0"
finish
