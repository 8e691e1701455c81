#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: strace
# A dump of many groups takes many buffers, between which the groups may change.
QUEUES=2
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# each add|del FIRST LAST: the groups of these numbers.
each() {
	local options=

	[ "$1" = del ] || options="dynprio ceil 1mbit"
	# shellcheck disable=SC2046 # a number a word
	printf "class $1 dev dp0 parent 1: classid 1:%x $options\n" $(seq "$2" "$3") | must tc -batch -
}

# dump_around COMMAND...: the ids in a dump that waits, on a full pipe, while the command runs.
dump_around() {
	tc -s class show dev dp0 | { read -r line && "$@" && echo "$line" && cat; } |
		awk '$1 == "class" { print $3 }'
}

# The groups that stay are those from 1:2000.
stayed() { grep '^1:2...$' "$TMP/ids" | xargs; }
# shellcheck disable=SC2046 # a number a word
all=$(printf '1:%x\n' $(seq 8192 9191) | xargs)

for kind in dynprio dynprio_mq; do
	root $kind bandwidth 10mbit
	each add 8192 9191
	dump_around each add 4096 4195 >"$TMP/ids"
	ok "$kind: each group comes once, though others are added before it" test "$(stayed)" = "$all"
	is "$kind: the dump had passed those by then" "$(grep -c '^1:1...$' "$TMP/ids")" 0
	dump_around each del 4096 4195 >"$TMP/ids"
	ok "$kind: and though they are deleted" test "$(stayed)" = "$all"
	is "$kind: each class comes once too" "$(grep '^1:.$' "$TMP/ids" | xargs)" "1:1 1:2 1:3 1:4"
done

# received FLAG...: the kilobytes that top reads from the kernel.
received() {
	strace -e trace=recvmsg -e verbose=none dynprioctl top dp0 --interval 50ms --count 1 "$@" 2>&1 >/dev/null |
		awk '{ sum += $NF } END { print int(sum / 1000) }'
}
few=$(received)
each add 9192 10191
is "plain top reads no more for twice the groups" "$(received)" "$few"
holds "which --groups does read" "$(received --groups) > 5 * $few"
finish
