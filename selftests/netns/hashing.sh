#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which packets are of one flow or host, and that no sender can choose which collide.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

if [ -z "${DYNPRIO_MODULES:-}" ]; then
	skip "the parser and the hash" "needs the test modules"
	finish
fi
load_module parser
load_module tags

FRAMES=${PARSER_FRAMES:-10000}

# property NAME DESCRIPTION: see modules/parser.c.
property() {
	local direct failed

	read -r direct failed < <(ask_module parser dp0 "${SEED:-1}" "$FRAMES" "$1")
	holds "$2" "$failed == 0 && $direct > $FRAMES / 4 && $direct < $FRAMES * 3 / 4"
	[ "$failed" = 0 ] || note "$(dmesg -t | grep '^dynprio_parser: ' | tail -n 4)"
}

property flows "dynprio and the kernel's dissector tell the same flows apart"
property hosts "and find the same addresses"
property layouts "flow, hosts and DSCP do not depend on where the linear data ends"
property marks "nor does marking"

# collisions COLUMN,...: the pairs of packets that are equal in all these.
collisions() { cut -d ' ' -f "$1" "$TMP/tags" | awk '{ pairs += seen[$0]++ } END { print pairs + 0 }'; }

# By chance, 127 pairs share a byte of the hash, and one in 256 of them does so twice.
for version in 4 6; do
	for instance in first second; do
		qdisc triple-isolate
		ask_module tags dp0 $version >"$TMP/$instance"
	done
	paste -d ' ' "$TMP/first" "$TMP/second" >"$TMP/tags"
	holds "IPv$version: flows that collide in one instance do not in the next" \
		"$(collisions 1,3) < $(collisions 1) / 8"
	holds "IPv$version: nor do hosts" "$(collisions 2,4) < $(collisions 2) / 8"
done
finish
