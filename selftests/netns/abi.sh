#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What scripts and other versions rely on: the JSON keys, and a plugin and a
# module of different ages. host/abi.sh pins the numbers.
export QUEUES=2
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# shapes: each key of tc's JSON with its type, and * for an index.
shapes() {
	flatten | sed -E 's/^[0-9]+\.//; s/\.[0-9]+/.*/g; s/=".*/ string/; s/=(true|false)$/ boolean/
			  s/=-?[0-9.]+$/ number/; /=\[\]$/d'
}

for options in "diffserv4 overhead 18 priomap 0 dscp ef:1 exponent 2 slope-exponent 2" \
	       "deadlines 1ms 2ms" "edf 1ms 2ms" "ratios 1 2" "weights 1 2 host ::1 weight 2 ceil 1mbit"; do
	# shellcheck disable=SC2086 # words
	qdisc $options
	tc -s -j qdisc show dev dp0 | shapes
done >"$TMP/keys"
root dynprio_mq
tc -s -j qdisc show dev dp0 | shapes | sort -u -o "$TMP/keys" - "$TMP/keys"
is "every released JSON key is there, with its type" \
	"$(comm -13 "$TMP/keys" "$TOP/selftests/abi/json-keys")" ""
is "every key of ours is pinned" \
	"$(comm -23 "$TMP/keys" "$TOP/selftests/abi/json-keys" | grep -E '^(options|classes)\.')" ""

shown() { stress dump "$1" >"$TMP/dump" && tc -s monitor file "$TMP/dump"; }
today=$(shown 1)
has "tc shows a saved dump" "$today" "p99 delay"
is "an older plugin passes over what a newer module adds" "$(shown 2)" "$today"
# A class's last figure, which the older module lacks, reads as 0.
is "a newer plugin shows what an older module has" "$(shown 0 | grep -v '^  target')" \
	"$(grep -v '^  target' <<<"${today/discard fattest /}")"
is "and 0 for a figure that it lacks" "$(shown 0 | grep '^  target' | xargs)" "target 0us 0us 0us 0us"
finish
