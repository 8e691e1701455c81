#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprioctl show, line for line against tc -s qdisc show.
export QUEUES=2
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

by_tc() { tc -s qdisc show "$@" | awk '$1 == "qdisc" { ours = $2 ~ /^dynprio/ } ours'; }

# agrees WHAT PART [dev DEV]: PART shows that the case is the one that was meant.
# Figures move with time, so show is run between two runs of tc that are alike.
agrees() {
	local tries=20 before shown

	while before=$(by_tc "${@:3}"); shown=$(TC_LIB_DIR=$TMP dynprioctl show "${@:3}")
	      [ "$before" != "$(by_tc "${@:3}")" ] && ((tries--)); do
		sleep 1
	done
	is "$1" "$shown" "$before"
	has "with \"$2\"" "$shown" "$2"
}

refuses "it says when there is none" "no dynprio qdisc on any device" dynprioctl show
refuses "a missing device is named" 'no device "dp9"' dynprioctl show dp9
refuses "as is a word too many" '"dp1" is one word too many' dynprioctl show dp0 dp1

qdisc bandwidth 10mbit limit 20 atm overhead 44 host 192.0.2.0/24 weight 2
play --linger 0.1 --packets 40 up,arrivals=burst,len=1000
agrees "one device, after drops" "Sent 2" dev dp0
is "\"dev\" may be left out" "$(dynprioctl show dp0 | head -n 1)" "$(by_tc dev dp0 | head -n 1)"

must ip link add inward up type ifb
must tc -batch - <<END
qdisc add dev inward root handle 1: dynprio bandwidth 50mbit ingress
qdisc add dev dp0 ingress
filter add dev dp0 ingress u32 match u32 0 0 action mirred egress redirect dev inward
END
is "a download that was set up by hand is shown too, with its device" \
	"$(dynprioctl show dp0 | grep ^qdisc)" "$(by_tc dev dp0 | head -n 1; by_tc | grep 'dev inward')"
is "and top has both" "$(dynprioctl top dp0 --count 1 --interval 50ms | awk 'NR > 1 { print $2 }' | uniq | xargs)" \
	"dp0 inward"
must tc qdisc del dev dp0 ingress
must ip link del inward

root dynprio_mq bandwidth 10mbit ratios 1 2
must tc -batch - <<END
qdisc add dev dp1 root handle 5: prio
qdisc add dev dp1 parent 5:2 handle a: dynprio fifo
qdisc add dev dp1 parent 5:1 handle b: estimator 1s 8s dynprio edf 1ms 2ms
END
play --packets 10 up,arrivals=burst,len=1000
agrees "all devices, with dynprio_mq" "dynprio_mq 1: dev dp0 root"
agrees "children of another qdisc, one with an estimator" " rate 0bit 0pps backlog" dev dp1
tc qdisc del dev dp1 root

# A child that sends nothing holds the backlog still.
for backlog in "3 1000 3000b" "3 1020 3Kb" "1024 1024 1Mb"; do
	read -r packets len text <<<"$backlog"
	qdisc besteffort limit 2000
	must tc qdisc add dev dp0 parent 1:1 netem delay 250s limit 2000
	play --linger 0.01 --packets "$packets" "up,arrivals=burst,len=$len"
	agrees "a backlog" "backlog $text ${packets}p" dev dp0
done

# Its rate is renewed only every 8 s.
root estimator 8s 16s dynprio
play --packets 1000 up,arrivals=burst,len=1400
sleep 8
agrees "an estimated rate" "pps backlog" dev dp0
ok "which is not 0" eval "dynprioctl show dp0 | grep -E '^ rate [1-9]'"

if [ -n "${DYNPRIO_GUEST:-}" ]; then
	as_default ip link add many numtxqueues 2 up type ifb
	agrees "those that default_qdisc made" "dynprio 0: parent :2" dev many
else
	skip "those that default_qdisc made" "needs a guest"
fi
finish
