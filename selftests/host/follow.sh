#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The controller of `dynprio-setup follow` and its packet reader, without a kernel.
# $DYNPRIO_CAPTURES may name a folder of real captures, which are not ours to ship.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

declare -A RESULT
model() { collect RESULT follow-model "seed=${SEED:-1}" "$@"; }

# settles DESCRIPTION MBIT [HIDDEN_MS]: the line is used, and has hardly more queue than two packets make.
settles() {
	holds "$1" "${RESULT[used_percent]} >= 90 && ${RESULT[wait_ms]} < 15 + 2 * 12.1 / $2 + ${3:-0}"
}

RANDOM=${SEED:-1}
any() { picked=${*:1 + RANDOM % $#:1}; }
for ((trial = 0; trial < ${FOLLOW_TRIALS:-30}; trial++)); do
	words=()
	for choice in "up 0 1" "mbit 2 5 20 60" "rtt_ms 10 40 100" "servers 1 2 8" "hz 250 1000 1e6" "ppm -200 0 200"; do
		# shellcheck disable=SC2086 # words
		any ${choice#* }
		words+=("${choice%% *}=$picked")
	done
	mbit=${words[1]#*=}
	any 0.2 1 5
	words+=("start=$(calc "$mbit * $picked")")
	any 0.25 0.5 1 2 4
	then_mbit=$(calc "$mbit * $picked")
	model "${words[@]}" "then_mbit=$then_mbit" least=0.1 most=1000
	holds "${words[*]}: it is within 15% in 5 s" "${RESULT[near_s]} <= 5"
	# Where an upload's packets come so seldom that each ACK is delayed, that hides as much queue.
	settles "and follows a step to $then_mbit Mbit/s" "$then_mbit" \
		"(${words[0]#*=} && 12.1 * ${words[3]#*=} / $then_mbit > 40) * 50"
done

# The line has 10 Mbit/s, and the least rate is 1.
while IFS='|' read -r trouble words; do
	for up in 0 1; do
		# shellcheck disable=SC2086 # words
		model up=$up $words
		holds "up=$up, $trouble: the rate stays far above its least" "${RESULT[least_mbit]} >= 3"
		settles "and the line is followed" 10
	done
done <<END
one of two servers has a clock that loses a fifth|servers=2 liar=0.2
one of three has a clock that stops|liar=1
one of three has a clock that races|liar=-0.5
one of three lies by up to a second|liar_ms=1000
clocks of 100 Hz|hz=100
clocks of 1 MHz|hz=1e6
clocks that lose 300 ppm for ten minutes|ppm=-300 seconds=600
clocks that gain as much|ppm=300 seconds=600
the path grows by 30 ms|route_ms=30
the path grows by 200 ms|route_ms=200
the path shrinks by 30 ms|rtt_ms=80 route_ms=-30
ten seconds of outage|outage_s=10 seconds=35
a minute without timestamps|blind_s=60 seconds=85
an idle hour|idle_s=3600 seconds=3625
END

for up in 0 1; do
	for ms in 40 60 80 100; do
		model up=$up mbit=20 start=16 least=2 jitter_ms=$ms
		holds "up=$up, the path's delay wanders by $ms ms: 16 of 20 Mbit/s are used, with little more wait" \
			"${RESULT[used_percent]} >= 80 && ${RESULT[wait_ms]} < $ms + 30"
	done
	model up=$up mbit=20 start=16 least=2 jitter_ms=100 calm_s=15 seconds=55
	settles "once that ends, so does the allowance for it" 20
	model up=$up mbit=20 start=16 least=2 jitter_ms=80 then_mbit=5
	holds "and while it lasts, a fall of the capacity is still followed" \
		"${RESULT[used_percent]} >= 80 && ${RESULT[wait_ms]} < 80 + 50"
done

for ms in 40 200; do
	model up=1 demand=0.6 servers=8 ack_delay_ms=$ms
	holds "a light upload, whose ACKs are delayed by $ms ms, leaves the rate alone" "${RESULT[least_mbit]} >= 0.99 * 8"
done
model up=1 then_mbit=4 hole_s=100
settles "an upload is followed while its losses are being repaired" 4
model then_mbit=2 demand=1 start=8
near "so does a light load on a line that has slowed" "${RESULT[last_mbit]}" 8 1
model mbit=3 blind_s=100 then_mbit=20 seconds=100
near "without samples, the rate returns to where it started" "${RESULT[last_mbit]}" 8 1
model mbit=200
near "it stops at the most" "${RESULT[last_mbit]}" 100 0.01

rounds=${FUZZ_SEGMENTS:-200000}
ok "the fuzzer builds" env -u MAKEFLAGS make -s -C "$TOP" .build/bin/fuzz-follow
fuzz() { fuzz-follow "$rounds" "${SEED:-1}" >"$TMP/accepted"; }
ok "$rounds segments are read right, and damaged ones do no harm" fuzz
holds "both outcomes are common" "abs($(<"$TMP/accepted") / $rounds - 0.5) < 0.4"

if [ -z "${DYNPRIO_CAPTURES:-}" ]; then
	skip "real captures" "DYNPRIO_CAPTURES names no folder of captures"
	finish
fi
clocks=0 samples=0
for file in "$DYNPRIO_CAPTURES"/*; do
	collect RESULT follow-capture "$file"
	is "${file##*/}: the rates of its ${RESULT[clocks]} clocks are found" "${RESULT[wrong_clocks]}" 0
	holds "and its ${RESULT[samples]} samples keep the rate far above its least" "${RESULT[least_part]} >= 0.1"
	((clocks += RESULT[clocks], samples += RESULT[samples]))
done
holds "they have clocks and samples" "$clocks > 0 && $samples > 0"
finish
