#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which class a packet goes to.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# goes DESCRIPTION "PACKETS IN EACH CLASS" STREAM...: since the last call.
seen=()
fresh() { qdisc "$@"; seen=(); }
goes() {
	local i stream now new=() streams=()

	for stream in "${@:3}"; do
		streams+=("p,arrivals=burst,count=1,len=100,$stream")
	done
	play --linger 1ms "${streams[@]}"
	stats
	read -ra now <<<"$(per_class sent_packets)"
	for i in "${!now[@]}"; do
		new+=($((now[i] - ${seen[i]:-0})))
	done
	seen=("${now[@]}")
	is "$1" "${new[*]}" "$2"
}

fresh
goes "EF is voice in IPv4 and IPv6, whatever the ECN bits" "8 0 0 0" dscp=46,encap=ipv{4,6},ecn={0..3}
goes "NQB goes with video" "0 2 0 0" dscp=45,encap=ipv{4,6}
goes "ARP and neighbour discovery are network control" "3 0 0 0" encap={arp,nd,vlan+arp}
goes "behind VLAN, QinQ and PPPoE" "0 0 0 8" dscp=8,encap={vlan,qinq,pppoe,vlan+pppoe}+ipv{4,6}
goes "behind MPLS labels, and in a pseudowire" "0 0 0 12" \
	dscp=8,len=120,encap={mpls,mpls2,vlan+mpls2,mpls+wire,mpls2+cwire,mpls+cwire+pppoe}+ipv{4,6}

# Each has EF where the DSCP would be, if it has that byte at all.
ip=00000000000040110000$(printf 0%.0s {1..16})
goes "truncated, malformed and non-IP frames are best effort" "0 0 10 0" hex={0800,080045b8,86dd6b80} \
	hex=0800{55,44}b8"$ip" hex=86dd4b80"$ip$ip"0000 hex=88b545b8"$ip" hex=0806 \
	hex=8100000108004500 hex=886411000001001400
is "and none is dropped" "${RESULT[all.received]}" 10

# Code point N sends N + 1 bytes more than the least, so each class's bytes show
# which it got. cake lists its tins least urgent first.
codes=()
for code in {0..44} {46..63}; do
	codes+=("p,arrivals=burst,count=1,dscp=$code,len=$((64 + code * code / 4 + code))")
done
for preset in besteffort diffserv3 diffserv4 diffserv8; do
	if ! have cake; then
		skip "$preset sorts code points as cake does" "no cake"
		continue
	fi
	root cake $preset
	play --linger 1ms "${codes[@]::32}" && play --linger 1ms "${codes[@]:32}"
	wanted=$(flat tc -s -j qdisc show dev dp0 | sed -n 's/.*tins.*\.sent_bytes=//p' | tac | xargs)
	qdisc $preset
	play --linger 1ms "${codes[@]::32}" && play --linger 1ms "${codes[@]:32}"
	stats
	is "$preset sorts code points as cake does" "$(per_class sent_bytes)" "$wanted"
done

fresh slopes 2 1
goes "two classes: voice, and the rest" "1 3" dscp={46,34,0,8}
fresh strict bands 6
goes "six classes: the map for four" "1 1 1 1 0 0" dscp={46,34,0,8}
fresh dscp af11:1 46:4
goes "dscp moves the code points that it names" "1 1 0 1" dscp={10,34,46}

for queue in "flows" "fifo short off"; do
	# shellcheck disable=SC2086 # words
	fresh slopes 5 4 3 2 1 $queue fwmark 0xf0 priomap 3 4
	must tc filter add dev dp0 parent 1: protocol ip u32 match ip dsfield 0x20 0xfc classid 1:2
	must tc filter add dev dp0 parent 1: protocol ip u32 match ip dsfield 0x28 0xfc classid 1:9
	must tc filter add dev dp0 parent 1: protocol ip u32 match ip dsfield 0x30 0xfc action drop
	goes "$queue: skb->priority comes before filters" "1 0 0 0 0" priority=0x10001,dscp=8,mark=0x30
	goes "$queue: filters before fwmark" "0 1 0 0 0" dscp=8,mark=0x30
	goes "$queue: fwmark before priomap" "0 0 1 0 0" mark=0x1f3f
	goes "$queue: priomap before DSCP" "0 0 0 1 1" dscp=46,priority={0,7}
	goes "$queue: a class that does not exist is passed over" "0 0 0 3 0" \
		priority=0x10010 dscp=10 mark=0x60
	goes "$queue: a filter's drop is honoured" "0 0 0 0 0" dscp=12
	is "$queue: and counted" "${STATS[0.drops]} ${RESULT[all.lost]}" "1 1"
done

fresh fwmark 0xf
act() { must tc filter add dev dp0 parent 1: protocol ip u32 match ip dsfield "$1" 0xfc "${@:2}"; }
act 0x04 action skbedit priority 1:1
act 0x08 action skbedit priority 1:2 continue
act 0x0c action skbedit mark 4
act 0x14 classid 1:4 action skbedit priority 1:1
act 0x18 action skbedit priority 1:1 action drop
goes "a priority that a filter's action sets chooses the class" "1 1 0 0" dscp={1,2}
goes "so does a mark" "0 0 0 1" dscp=3
goes "the priority comes before the filter's own class" "1 0 0 0" dscp=5
goes "but not before its verdict" "0 0 0 0" dscp=6

fresh wash
goes "wash classifies first" "4 0 0 0" dscp=46,ecn=1,encap={,pppoe+}ipv{4,6}
for encap in {,qinq+}ipv{4,6}; do
	play --linger 1ms "p,arrivals=burst,count=1,len=100,dscp=46,ecn=2,encap=$encap"
	is "wash clears the DSCP and keeps ECN: $encap" "${RESULT[p.last_tos]}" 2
done
fresh nowash
goes "nowash" "1 0 0 0" dscp=46
is "nowash leaves the DSCP" "${RESULT[p.last_tos]}" 184
finish
