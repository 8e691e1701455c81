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

ahead 120
holds "at 120mbit no packet leaves early" "$ahead_us < $LATE_US"
ahead 500 burst 0
holds "nor at 500mbit with burst 0" "$ahead_us < $LATE_US"

# MBIT:BURST_US
for row in 125:100 500:100 1000:100 100:1000; do
	mbit=${row%:*} burst_us=${row#*:}
	ahead "$mbit" burst "${burst_us}us"
	whole=$((burst_us * mbit / 8 / 1514))
	holds "at ${mbit}mbit, burst ${burst_us}us is $whole full packets" \
		"abs($ahead_us - $whole * 1514 * 8 / $mbit) < $LATE_US"
done

#	load --> [qdisc, 980mbit] shaped --> [tbf, 1gbit] line
must modprobe nf_conntrack
load_module load
must ip -batch - <<END
link add line up type dummy
link add shaped link line up type macvlan
END
must tc qdisc add dev line root tbf rate 1gbit overhead 24 burst 3100 latency 20ms

# call QDISC: sets mean_ns and max_ns, a voice packet's wait in both queues.
call() {
	local kbit

	must tc qdisc replace dev shaped root "$1" bandwidth 980mbit ethernet
	read -r _ kbit mean_ns max_ns _ < <(ask_module load shaped 980 32 8 100 voice)
	near "$1 keeps a 1gbit bottleneck 98% full" "$kbit" 980000 1
	note "voice waits $mean_ns ns, and at most $max_ns"
}

call cake
cake_max_ns=$max_ns
call dynprio
holds "behind it, voice waits at most the burst longer than under cake" \
	"$mean_ns > 0 && $max_ns <= $cake_max_ns + 100000"
finish
