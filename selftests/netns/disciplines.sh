#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each discipline against the floating-point model, on the same 20,000 Poisson
# packets at load 0.88, and against the formulas where there are exact ones.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

mapfile -t streams < <(classes "" 0.22 0.22 0.22 0.22)

# compare MODEL OPTION...
compare() {
	local c model=() reported=() all='' same=''

	qdisc bandwidth 10mbit fifo short off "${@:2}"
	play --packets "$(many 20000)" --model "$1" "${streams[@]}"
	stats
	for c in 1 2 3 4; do
		model+=("abs(${RESULT[c$c.mean_us]} / ${RESULT[c$c.model_us]} - 1) <= 0.03")
		reported+=("abs(${STATS[0.classes.$((c - 1)).mean_delay_us]} / ${RESULT[c$c.mean_us]} - 1) <= 0.02")
		all+="${all:+ && }${model[-1]}" same+="${same:+ && }${reported[-1]}"
	done
	timed holds "${*:2}: mean waits are the model's" "$all"
	timed holds "${*:2}: the module reports them" "$same"
	is "${*:2}: its counts are right" "$(per_class sent_packets) / $(per_class drops)" \
		"${RESULT[c1.received]} ${RESULT[c2.received]} ${RESULT[c3.received]} ${RESULT[c4.received]} / ${RESULT[c1.lost]} ${RESULT[c2.lost]} ${RESULT[c3.lost]} ${RESULT[c4.lost]}"
	[[ $1 == *drop ]] ||
		timed near "${*:2}: conservation law" "${RESULT[all.byte_mean_us]}" "${RESULT[all.fifo_byte_us]}" 2
}

# formula NAME SHARE...: each class's wait as a share of FIFO's. 20,000 packets
# leave about 10% of sampling error; host/model.sh holds the model to 2%.
formula() {
	local c

	for c in 1 2 3 4; do
		timed near "$1: class $c against the formula" \
			"${RESULT[c$c.mean_us]} / ${RESULT[all.fifo_us]}" "${*:c+1:1}" 10
	done
}

# shellcheck source=selftests/lib/formulas.sh
. "$TOP/selftests/lib/formulas.sh"

compare slopes=8:4:2:1 slopes 8 4 2 1
# shellcheck disable=SC2046 # one share a word
formula slopes $(kleinrock 0.22 8 4 2 1)
for key in p50 p99 max; do
	timed near "the module reports the $key wait" "${STATS[0.classes.3.${key}_delay_us]}" \
		"${RESULT[c4.${key}_us]}" 10
done
compare edf=2ms:5ms:10ms:20ms,drop edf 2ms 5ms 10ms 20ms late drop

# host/disciplines.sh always holds the core to the model under each of these.
in_full || finish
compare strict strict
# shellcheck disable=SC2046
formula strict $(cobham 0.22)
compare slopes=1:2.5:0:0.3 slopes 1 2.5 0 0.3
compare starts=9ms:6ms:3ms:0 starts 9ms 6ms 3ms 0
compare slopes=1:2:4:8,starts=30ms:20ms:10ms:0 slopes 1 2 4 8 starts 30ms 20ms 10ms 0
compare slopes=8:4:2:1,exponent=2 slopes 8 4 2 1 exponent 2
compare slopes=8:4:2:1,slope-exponent=2 slopes 8 4 2 1 slope-exponent 2
compare deadlines=2ms:5ms:10ms:20ms deadlines 2ms 5ms 10ms 20ms
compare edf=4ms:10ms:25ms:60ms edf 4ms 10ms 25ms 60ms
compare weights=8:4:2:1 weights 8 4 2 1
finish
