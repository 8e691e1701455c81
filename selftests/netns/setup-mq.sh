#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio-setup with a file that asks for dynprio_mq, and going from one kind to the other.
export QUEUES=4
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

mq_upload=${upload/=/= dynprio_mq} mq_download=${download/=/= dynprio_mq}
kinds() { tc qdisc show | awk '$2 ~ /^dynprio/ { print $5, $2, $3 }' | sort | xargs; }

new_link
pristine=$(state)
must apply_to wan "upload = bandwidth 8kbit fifo" "$download"
is "a file that does not ask gets dynprio" "$(kinds)" "ifb-wan dynprio 1: wan dynprio 1:"

sent() { awk '$1 == "wan:" { print $11 }' /proc/net/dev; }
before=$(sent)
play --tx wan --rx dp1 --linger 0.01 --packets 50 up,arrivals=burst,len=1000
ok "a reload asks for dynprio_mq" apply_to wan "$mq_upload" "$mq_download"
is "and gets it both ways" "$(kinds)" "ifb-wan dynprio_mq 1: wan dynprio_mq 1:"
is "what was queued has left" $(($(sent) - before)) 50
ok "a ping's answer passes the new ifb" through ifb-wan dynprio_mq
cpus=$(getconf _NPROCESSORS_ONLN) before=${STATS[0.packets]}
is "which has a queue for each CPU, and at least two" "${STATS[0.queues]}" $((cpus < 2 ? 2 : cpus))

must apply_to wan "$mq_upload" "download = dynprio_mq bandwidth 8mbit"
stats ifb-wan
holds "a reload keeps it running" "${STATS[0.options.bandwidth]} == 1e6 && ${STATS[0.packets]} >= $before"
must apply_to wan "$upload" "$mq_download"
is "one direction goes back" "$(kinds)" "ifb-wan dynprio_mq 1: wan dynprio 1:"
must dynprio-setup remove wan
is "remove leaves nothing" "$(state)" "$pristine"

must ip link add ifb-wan type ifb
before=$(state)
refuses "another's ifb with one queue is named" "ifb-wan, which something else made, has one" \
	apply_to wan "$mq_upload" "$mq_download"
is "and nothing changes" "$(state)" "$before"
must ip link del ifb-wan
is "a device that receives on one queue is warned of" \
	"$(verdict "wan receives on one queue" apply_to wan "$mq_download")" warns
must ip link add many numtxqueues 2 numrxqueues 2 type veth peer numtxqueues 2 numrxqueues 2
must ip link add link many name many.7 type vlan id 7
for dev in many many.7; do
	is "$dev, which receives on two, is not" "$(verdict "" apply_to $dev "$mq_download")" silent
done
must ip link add single type dummy
refuses "a device with one queue" "only one transmit queue: use dynprio" apply_to single "$mq_upload"
finish
