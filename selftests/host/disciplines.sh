#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The core under each discipline, by way of `dynprioctl replay`, against the floating-point
# model on the same 20,000 Poisson packets. netns/disciplines.sh does so in the kernel.
# shellcheck source=selftests/lib/replaying.sh
. "$(dirname "$0")/../lib/replaying.sh"

while read -r model options; do
	poisson 20k --model "$model" {c0,c1,c2,c3},load=0.22 >mix.csv
	mkcapture --nano 46 34 0 8 <mix.csv >mix.pcap
	run mix.pcap bandwidth 10mbit fifo short off "$options"
	all=''
	for c in 0 1 2 3; do
		all+="${all:+ && }abs(${REPLAY[classes.$c.mean_delay_us]} / ${RESULT[c$c.model_us]} - 1) <= 0.01"
	done
	holds "$options: mean waits are the model's" "$all"
done <<'END'
strict strict
slopes=8:4:2:1 slopes 8 4 2 1
slopes=1:2.5:0:0.3 slopes 1 2.5 0 0.3
starts=9ms:6ms:3ms:0 starts 9ms 6ms 3ms 0
slopes=1:2:4:8,starts=30ms:20ms:10ms:0 slopes 1 2 4 8 starts 30ms 20ms 10ms 0
slopes=8:4:2:1,exponent=2 slopes 8 4 2 1 exponent 2
slopes=8:4:2:1,slope-exponent=2 slopes 8 4 2 1 slope-exponent 2
deadlines=2ms:5ms:10ms:20ms deadlines 2ms 5ms 10ms 20ms
edf=4ms:10ms:25ms:60ms edf 4ms 10ms 25ms 60ms
edf=2ms:5ms:10ms:20ms,drop edf 2ms 5ms 10ms 20ms late drop
weights=8:4:2:1 weights 8 4 2 1
END
finish
