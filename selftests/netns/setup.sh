#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio-setup on a live device: what the unit's start, reload and stop do.
# selftests/fresh-root runs the unit itself, under systemd.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

conf=$TMP/dp0.conf

# apply LINE...
apply() {
	printf '%s\n' "$@" >"$conf"
	dynprio-setup apply dp0 "$conf"
}

# Some kernels make two ifbs of their own when the module loads.
must ip link add probe type ifb
ip link del probe
pristine=$(tc qdisc show)

root tbf rate 1mbit burst 2k limit 2k
ok "it displaces another root that has handle 1:" \
	apply "upload = bandwidth 1mbit fifo limit 5000" "download = bandwidth 2mbit fifo ingress"
play --rate 1M --packets 60 up,arrivals=burst,len=1000
timed near "the upload has its rate" "${RESULT[all.rate_bps]}" 1e6 2
has "the download has its own, on the ifb" "$(tc qdisc show dev ifb-dp0)" "bandwidth 2Mbit"
play --tx dp1 --rx dp0 --packets 40 down,arrivals=burst,len=1000
stats ifb-dp0
is "what arrives goes through it" "${STATS[0.packets]}" 40

# backlog: 50 packets each way, which would take 50 s to leave.
backlog() {
	must apply "upload = bandwidth 8kbit fifo" "download = bandwidth 8kbit fifo"
	play --linger 0.01 --packets 50 up,arrivals=burst,len=1000
	play --tx dp1 --rx dp0 --linger 0.01 --packets 50 down,arrivals=burst,len=1000
}

busy backlog
busy stats
holds "packets wait before the reload" "${STATS[0.qlen]} > 40"
ok "a reload changes the rates and the classes" \
	apply "upload = bandwidth 50mbit besteffort" "download = bandwidth 60mbit diffserv3"
sleep 1.1
stats
is "every upload packet left, and the counters ran on" "${STATS[0.packets]} ${STATS[0.drops]}" "110 0"
is "what the file no longer names has its default" "${STATS[0.options.queue]}" '"flows"'
stats ifb-dp0
is "every download packet left" "${STATS[0.packets]} ${STATS[0.drops]}" "90 0"
is "there is still one redirect" "$(tc filter show dev dp0 ingress | grep -c mirred)" 1

before=$(tc qdisc show)
refuses "a bad second line is reported" "$conf:2: " \
	apply "upload = bandwidth 7mbit" "download = bandwidth 7mbit reorder"
is "and the good first line is not applied" "$(tc qdisc show)" "$before"

sent() { awk '$1 == "dp0:" { print $11 }' /proc/net/dev; }
backlog
ok "a reload drops the upload" apply "download = bandwidth 8kbit"
is "its queue was let out first" "$(sent)" 160
ok "it is removed" dynprio-setup remove dp0
is "and nothing is left" "$(tc qdisc show)" "$pristine"
ok "removing twice is no fault" dynprio-setup remove dp0

# The kernel empties a device's queue when its clsact comes or goes.
backlog
ok "a reload drops the download" apply "upload = bandwidth 8kbit fifo"
is "the upload's queue was let out first" "$(sent)" 210
has "and it has its rate" "$(tc qdisc show dev dp0 root)" "bandwidth 8Kbit"
play --linger 0.01 --packets 50 up,arrivals=burst,len=1000
ok "a reload adds a download" apply "upload = bandwidth 8kbit fifo" "download = bandwidth 1mbit"
is "again no upload packet is lost" "$(sent)" 260
backlog
must dynprio-setup remove dp0
is "nor when both are removed" "$(sent)" 310

# 150 packets behind a host's ceiling, and 150 behind two nested groups'.
behind_ceilings() {
	must apply "upload = bandwidth 10mbit target 100s interval 100s host 10.0.1.9 ceil 64kbit"
	must tc -batch - <<-END
	class add dev dp0 parent 1: classid 1:100 dynprio ceil 128kbit
	class add dev dp0 parent 1:100 classid 1:101 dynprio rate 8kbit ceil 64kbit address fd00::/16
	END
	before=$(sent)
	busy play --linger 0.01 {a,b\,encap=ipv6},arrivals=burst,count=150,len=1000
	busy stats
	must test "${STATS[0.qlen]}" -gt 200
}
limits() { tc qdisc show dev dp0 root; tc class show dev dp0; }

must ip link del dp0
must ip link add dp0 numtxqueues 2 up type veth peer name dp1
must ip link set dp1 up
behind_ceilings
must dynprio-setup remove dp0
is "remove sends all that waits behind ceilings" "$(($(sent) - before))" 300
behind_ceilings
must apply "download = bandwidth 1mbit"
is "and so does a reload that drops the line" "$(($(sent) - before))" 300
behind_ceilings
must apply "upload = dynprio_mq bandwidth 10mbit"
is "or changes to dynprio_mq" "$(($(sent) - before))" 300
behind_ceilings
in_force=$(limits)
must apply "$(head -n 1 "$conf")" "download = bandwidth 1mbit"
is "or adds a download" "$(($(sent) - before))" 300
is "after which the ceilings are in force again" "$(limits)" "$in_force"
must dynprio-setup remove dp0

must tc qdisc add dev dp0 root handle 7: pfifo
must tc qdisc add dev dp0 ingress
must tc filter add dev dp0 ingress pref 5 u32 match u32 1 1 classid :1
before=$(tc qdisc show; tc filter show dev dp0 ingress)
ok "a download shares the ingress qdisc of another program" apply "download = bandwidth 1mbit"
ip link del ifb-dp0
ok "an ifb that someone deleted is made again" apply "download = bandwidth 1mbit"
has "and redirected to" "$(tc filter show dev dp0 ingress)" "device ifb-dp0"
dynprio-setup remove dp0
is "the other program's root, qdisc and filter stay" \
	"$(tc qdisc show; tc filter show dev dp0 ingress)" "$before"

refuses "a missing device is named" 'no device "dp9"' dynprio-setup apply dp9 "$conf"
must apply "download = bandwidth 1mbit"
ip link del dp0
ok "it cleans up after a device that is gone" dynprio-setup remove dp0
is "so the ifb goes too" "$(grep -c ifb- /proc/net/dev)" 0
finish
