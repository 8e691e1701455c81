# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# For dynprio_mq: netns.sh or router.sh, with four transmit queues on dp0 and on wan.
# Source this first.

export QUEUES=4

mq() { root dynprio_mq "$@"; }
change_mq() { tc qdisc change dev dp0 root handle 1: dynprio_mq "$@"; }

# steer DEV: a packet with mark N, from 1 to 4, takes queue N - 1.
steer() {
	local i

	{
		echo "qdisc add dev $1 clsact"
		for ((i = 0; i < QUEUES; i++)); do
			echo "filter add dev $1 egress pref 1 handle $((i + 1)) fw action skbedit queue_mapping $i"
		done
	} >"$TMP/steering"
	must tc -batch "$TMP/steering"
}

# on QUEUE NAME MBIT [KEY=VALUE]: a stream of full packets, until $STOP seconds.
on() { echo "$2,mark=$(($1 + 1)),rate=${3}M,len=1514,arrivals=constant,stop=${STOP:-1}${4:+,$4}"; }

# queue_packets [DEV]: what each queue has sent, as words.
# shellcheck disable=SC2120 # DEV is optional
queue_packets() {
	tc -s class show dev "${1:-dp0}" |
		awk '$1 == "class" { queue = $3 ~ /:...$/ } queue && $1 == "Sent" { print $4 }' | xargs
}
