#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# `burst`: how far packets leave ahead of the rate, and what that costs a call.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

if ! exact_time; then
	skip "burst" "needs the guest's exact clock"
	finish
fi

# The shaper makes up for a late timer, and the guest's is no later than this.
LATE_US=10

# ahead MBIT OPTION...: sets ahead_us, the most by which any run of full packets, less its
# last, was ahead of the rate.
ahead() {
	qdisc bandwidth "$1mbit" "${@:2}"
	play --rate "$1M" --linger 0.1 p,len=1514,arrivals=burst,count=300
	ahead_us=$(calc "${RESULT[all.burst_bytes]} * 8 / $1")
}

ahead 60
holds "at 60mbit, where the burst is under half a packet, none leaves early" "$ahead_us < $LATE_US"
ahead 500 burst 0
holds "nor at 500mbit with burst 0" "$ahead_us < $LATE_US"

# MBIT:BURST_US
for row in 61:100 120:100 125:100 500:100 1000:100 100:1000; do
	mbit=${row%:*} burst_us=${row#*:}
	ahead "$mbit" burst "${burst_us}us"
	holds "at ${mbit}mbit, packets leave up to ${burst_us}us early" "abs($ahead_us - $burst_us) < $LATE_US"
done

#	load --> [qdisc, 98%] shaped --> [tbf] line
must modprobe nf_conntrack
load_module load
must ip -batch - <<END
link add line up type dummy
link add shaped link line up type macvlan
END

# call QDISC MBIT: sets mean_ns and max_ns, a voice packet's wait in both queues.
call() {
	local kbit

	must tc qdisc replace dev line root tbf rate "$2mbit" overhead 24 burst 3100 latency 20ms
	must tc qdisc replace dev shaped root "$1" bandwidth $((980 * $2))kbit ethernet
	read -r _ kbit mean_ns max_ns _ < <(ask_module load shaped $((98 * $2 / 100)) 32 8 100 voice)
	near "$1 keeps a bottleneck of $2mbit 98% full" "$kbit" $((980 * $2)) 1
	note "voice waits $mean_ns ns, and at most $max_ns"
}

for mbit in 1000 100; do
	call cake $mbit
	cake_max_ns=$max_ns
	call dynprio $mbit
	holds "behind it, voice waits at most the burst longer than under cake" \
		"$mean_ns > 0 && $max_ns <= $cake_max_ns + 100000"
done
finish
