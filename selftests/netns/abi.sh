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

newer() { TC_LIB_DIR=$BIN/newer-plugin tc "$1" change dev dp0 "${@:2}"; }
lacks='older than tc and lacks "wash"'
# Before 6.2 a message could not be put together.
[[ $(uname -r) != 6.1.* ]] || lacks='older than tc and lacks one of the options'

qdisc weights 1 2
ok "a newer plugin works with the options that the module has" newer qdisc root dynprio limit 77
refuses "and is told which one it lacks" "$lacks" newer qdisc root dynprio limit 88 wash
refuses "likewise for a class" "older than tc" newer class classid 1:1 dynprio weight 3
has "nothing of such a request takes effect" "$(tc qdisc show dev dp0)" "limit 77 "
finish
