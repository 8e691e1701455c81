#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio_mq: backlogged subscribers change towers, addresses change subscribers, and queues come
# and go, all at random. No packet may be lost or reordered.
# needs: ethtool
# shellcheck source=selftests/lib/queues.sh
. "$(dirname "$0")/../lib/queues.sh"
# shellcheck source=selftests/lib/stress.sh
. "$(dirname "$0")/../lib/stress.sh"

RANDOM=$SEED
seconds=${CHURN_SECONDS:-4}

# subscriber NUMBER TOWER: tc's line. A host sends 400 kbit/s, so it always has a backlog.
subscriber() {
	echo "class replace dev dp0 parent 1:$2 classid 1:200$1 dynprio ceil 350kbit address 10.0.1.$((9 + $1))"
}

regroup() {
	local towers=(0 1000 1001 1002 1003) i host

	exec {silent}<> <(:)
	for ((i = 0; i < 50 * seconds; i++)); do
		host=$((RANDOM % 4))
		((RANDOM % 4)) || echo "class del dev dp0 classid 1:200$host"
		subscriber "$host" "${towers[RANDOM % 5]}"
		read -rt 0.02 -u "$silent"
	done | tc -batch -
}

resize() {
	local i

	for ((i = 0; i < 3 * seconds; i++)); do
		ethtool -L dp0 tx $((1 + RANDOM % 4)) 2>/dev/null
		sleep 0.2
	done
}

mq bandwidth 1500kbit dual-srchost target 100s interval 200s memlimit 32mb
must tc -batch <(for i in 0 1 2 3; do
	echo "class add dev dp0 parent 1: classid 1:100$i dynprio"
	subscriber $i 1000
done)
must ethtool -L dp0 tx 4 2>/dev/null
later 0 regroup
regrouping=$!
later 0 resize
# On dp0 itself, because two CPUs that receive from a veth may swap packets.
play --rx dp0 --linger 3 "a,flows=16,hosts=4,len=500,pps=400,stop=$seconds"
wait $regrouping
is "every change was accepted" $? 0
wait
is "nothing is lost or reordered" "${RESULT[a.lost]} ${RESULT[a.reordered]}" "0 0"
must ethtool -L dp0 tx 4 2>/dev/null
holds "though the subscribers were on several queues" "$(queue_packets | tr ' ' '\n' | grep -cv '^0$') > 1"
is "and no count is left over" "$(left)" 0
finish_quietly
