#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Whose plan a packet is held to, however it is wrapped. Streams go from 10.0.1.9 to 10.0.2.9.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# plan MINOR CEIL_MBIT ADDRESS
plan() { must tc class add dev dp0 parent 1: classid "1:$1" dynprio ceil "$2mbit" address "$3"; }
shape() { qdisc bandwidth 10mbit limit 100 "$@"; }

# gets DESCRIPTION MBIT STREAM...: of 6 Mbit/s that each stream offers, all together get this.
gets() {
	local streams=("${@:3}")

	play --from 0.3 --to 0.8 --linger 50ms "${streams[@]/%/,len=1000,rate=6M,arrivals=constant,stop=1}"
	timed near "$1" "${RESULT[all.throughput_bps]} / 1e6" "$2" 3
}

# Inside the tunnels are the addresses of a neighbour with a larger plan.
for encap in gre+ipv4 ipip+ipv4 ipip+ipv6 vlan+gre+ipv6 mpls+gre+ipv4 \
	mpls+ipv4 mpls2+ipv4 vlan+mpls2+ipv4 mpls+wire+ipv4 mpls2+cwire+pppoe+ipv4; do
	shape
	plan 100 2 10.0.2.9
	plan 101 4 10.8.2.9
	gets "$encap keeps to the plan" 2 "a,flows=4,encap=$encap"
done
shape
plan 100 2 fd00::2
gets "so does IPv6 behind a label" 2 a,encap=mpls+ipv6
for encap in gre+ipv4 mpls+ipv4; do
	shape host 10.0.0.0/8 ceil 2mbit
	gets "$encap keeps to a host's ceiling" 2 "a,flows=4,encap=$encap"
done

shape
plan 100 2 10.0.2.9
plan 101 4 10.8.2.9
must ip address add 10.0.1.9/32 dev dp1
gets "in a tunnel of this machine's own, the inner addresses decide" 4 a,flows=4,encap=gre+ipv4
must ip address flush dev dp1

shape dual-srchost host-stats
play --linger 1ms a,arrivals=burst,count=9,len=1000,flows=3,hosts=3,encap=mpls2+ipv4
is "hosts are told apart behind labels" "$(busy tc -s class show dev dp0 | grep -c 'host 10\.0\.1\.')" 3

for mode in dual-srchost dual-dsthost; do
	for server in 10.0.1.9 10.0.2.9; do
		shape $mode
		plan 100 1 0.0.0.0/0
		plan 101 4 $server
		gets "$mode: the group of $server comes before that of everyone" 4 a
	done
	shape $mode host 0.0.0.0/0 ceil 1mbit host 10.0.2.9 ceil 4mbit
	gets "$mode: so does the longer of two hosts' ceilings" 4 a
done

# Three sources send to one destination. So they get 3 Mbit/s as sources, and 1 as its peers.
three=a,flows=3,hosts=3
shape host 0.0.0.0/0 ceil 1mbit
gets "a ceiling for everyone holds each source of an upload" 3 $three
shape host 0.0.0.0/0 ceil 1mbit ingress
gets "and each destination with ingress" 1 $three
must ip route add default dev dp0
must ip route add 10.0.1.0/24 dev dp1
shape host 0.0.0.0/0 ceil 1mbit ingress
gets "but if the routes tell, it holds the device on the local network" 3 $three
must ip route del 10.0.1.0/24
must ip route add 10.0.2.0/24 dev dp0
shape host 0.0.0.0/0 ceil 1mbit
gets "as on the port towards it" 1 $three
shape host 0.0.0.0/0 ceil 1mbit dual-srchost
gets "unless the mode names the end" 3 $three
finish
