#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprioctl replay against the module: the same frames go through both.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"
# shellcheck source=selftests/lib/traces.sh
. "$TOP/selftests/lib/traces.sh"
declare -A REPLAY

# both OPTIONS MKCAPTURE_STREAMS TRAFFIC_ARGUMENT...: the module's figures in STATS, replay's in REPLAY.
# shellcheck disable=SC2086 # the first two are words
both() {
	qdisc $1
	play --records "$TMP/records" "${@:3}"
	stats
	mkcapture $2 <"${trace:-$TMP/records}" >"$TMP/capture"
	collect REPLAY flat dynprioctl replay "$TMP/capture" --json --mtu 1500 $1
}

replayed() {
	local i values=()

	for ((i = 0; i < ${STATS[0.options.bands]}; i++)); do
		values+=("${REPLAY[classes.$i.$1]}")
	done
	echo "${values[*]}"
}

# waits_agree NAME: in every class that had packets.
waits_agree() {
	local i key all=''

	for ((i = 0; i < ${STATS[0.options.bands]}; i++)); do
		key=classes.$i.mean_delay_us
		[ "${STATS[0.classes.$i.sent_packets]}" = 0 ] ||
			all+="${all:+ && }abs(${REPLAY[$key]} / ${STATS[0.$key]} - 1) <= 0.02"
	done
	timed holds "$1: mean waits are within 2% of the module's" "$all"
}

agree() {
	waits_agree "$1"
	timed is "$1: each class sent the same bytes" "$(replayed sent_bytes)" "$(per_class sent_bytes)"
}

poisson=("a,dscp=46,load=0.22,flows=16" "b,dscp=34,load=0.22,flows=16"
	 "c,load=0.22,flows=16" "d,dscp=8,load=0.22,flows=16")
for options in "fifo" "fifo slopes 8 4 2 1 reorder" ""; do
	both "bandwidth 10mbit $options" "46 34 0 8" --packets "$(many 6000)" "${poisson[@]}"
	agree "Poisson, ${options:-the defaults}"
done

# Best effort is overloaded by flows with no ECN, with classic ECN and with L4S.
both "bandwidth 10mbit" "0 0:ect0 0:ect1 46" --packets 8000 a,load=0.45,flows=2 \
	b,load=0.3,ecn=2 c,load=0.3,ecn=1 voice,dscp=46,len=200,load=0.03
waits_agree "overload, the defaults"
# A microsecond decides whether a long packet is dropped or several short ones.
for row in sent_bytes:0.2 marks:2 drops:8; do
	key=classes.2.${row%:*}
	timed near "and so do the ${row%:*}" "${REPLAY[$key]}" "${STATS[0.$key]}" "${row#*:}"
done

# on_trace NAME FILE
on_trace() {
	trace=$2 both "bandwidth 10mbit fifo" 0 --linger 60 "t,arrivals=trace,len=csv:$2"
	agree "$1"
}
! in_full || each_trace on_trace

# Each frame is in a class of its own choosing, and is charged by its own headers.
malformed=080044b8$(printf '%0100d' 0)
kinds=(46:vlan+ipv4 34:qinq+ipv6 8:pppoe+ipv4 16:vlan+pppoe+ipv6 0:arp 0:nd 1:ipv6) streams=()
for kind in "${kinds[@]}"; do
	streams+=("$kind,dscp=${kind%:*},encap=${kind#*:},pps=140,len=130")
done
both "bandwidth 2mbit diffserv8 fifo short off overhead 14 atm" "${kinds[*]} 0:hex=$malformed" \
	--packets 5000 "${streams[@]}" "malformed,hex=$malformed,pps=140"
agree "tags, PPPoE, ARP and malformed frames, with overhead"

# Ten segments of 1460 bytes and a shorter one. Now and then a voice packet misses its slot
# by a microsecond on one side, so it takes many for their means to agree.
gso=(--packets 2000 "big,len=15054,gso=1460,load=0.5" "voice,dscp=46,len=200,load=0.02")
both "bandwidth 10mbit fifo short off overhead 38" "0:tcp 46" "${gso[@]}"
agree "GSO, split"
both "bandwidth 10mbit fifo short off no-split-gso" "0:tcp 46" "${gso[@]}"
agree "GSO, whole"

finish
