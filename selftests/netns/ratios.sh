#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# `ratios 1 2 4 8` in the kernel, with waits measured outside it. Each stretch
# has 20,000 packets to settle, and is judged on the next 20,000.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"
# shellcheck source=selftests/lib/waits.sh
. "$TOP/selftests/lib/waits.sh"

# holds_ratios DESCRIPTION
holds_ratios() {
	local c

	for c in 1 2 3; do
		timed near "$1: class $((c + 1)) waits twice as long as class $c" \
			"${RESULT[c$((c + 1)).mean_us]} / ${RESULT[c$c.mean_us]}" 2 5
	done
}

qdisc bandwidth 10mbit fifo short off ratios 1 2 4 8
mapfile -t streams < <(classes "" 0.12 0.12 0.12 0.12)
play --packets "$(many 12000)" "${streams[@]}"
stats
timed is "at load 0.48 they are out of reach" "${STATS[0.out_of_reach]}" true

qdisc bandwidth 10mbit fifo short off ratios 1 2 4 8
settle_and_play "" 0.2125 0.2125 0.2125 0.2125
holds_ratios "load 0.85"
stats
timed near "the statistics show the ratio achieved" "${STATS[0.classes.3.achieved_ratio]}" \
	"${RESULT[c4.mean_us]} / ${RESULT[c1.mean_us]}" 10
timed holds "and slopes that are wider than the ratios" \
	"${STATS[0.classes.0.slope]} > 8 * ${STATS[0.classes.3.slope]}"
timed is "and that they are within reach" "${STATS[0.out_of_reach]}" false

in_full || finish
settle_and_play "" 0.32 0.25 0.20 0.15
holds_ratios "after a shift to load 0.92"

qdisc bandwidth 10mbit ratios 1 2 4 8 target 1s interval 10s
settle_and_play flows=16 0.32 0.25 0.20 0.15
holds_ratios "flows, load 0.92"
finish
