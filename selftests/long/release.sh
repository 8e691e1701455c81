#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: git
# release.sh [COMMIT]: of one release, or of each in turn.
#
# What was written for the release works unchanged: its plugin, its documented command
# lines and its device files. The release is built from git's history, and what it does
# on its own module is the reference. Later versions may add to that, and nothing else.
# shellcheck source=selftests/lib/relay.sh
. "$(dirname "$0")/../lib/relay.sh"

FIRST=1d609b0 SECOND=2f16196
if [ $# = 0 ]; then
	relay 0.1.0 selftests/long/release.sh $FIRST
	relay 0.2.0 selftests/long/release.sh $SECOND
	relay 0.3.0 selftests/long/release.sh 16944ac
	finish
fi
COMMIT=$1
release=$TOP/.build/release-$COMMIT records=$TOP/.build/release-$COMMIT-records

build_release() {
	mkdir -p "$release" "$records" &&
	git archive -o "$TMP/release.tar" "$COMMIT" &&
	tar -x -f "$TMP/release.tar" -C "$release" &&
	env -u MAKEFLAGS make -s -C "$release" "-j$(nproc)" tools
}

# record NAME MODULE PLUGIN TOOLS: each is the tree that this part comes from.
record() {
	local modules

	modules=$("$2/scripts/build-module" "${KERNEL:-6.12}") &&
	DYNPRIO_MODULES=$modules scripts/guest selftests/abi/record-usage "$release" "$3" "$4" \
		>"$records/$1"
}

# The release's record, but for a default limit that now holds 20 ms of 750-byte packets.
due() {
	awk '{ split($NF, fact, "="); qdisc = $0; sub(/ [^ ]*$/, "", qdisc) }
	     NR == FNR { if (fact[1] == "options.bandwidth") packets[qdisc] = int(fact[2] / 50 / 750); next }
	     $NF == "options.limit=10240" && packets[qdisc] > 10240 { sub(/10240$/, packets[qdisc]) } 1' \
		"$records/release" "$records/release"
}

# lost NAME KIND: the lines of that kind that this record lacks, then what it has instead.
lost() {
	due | grep "^$2 " | grep -vxFf "$records/$1" >"$TMP/lost"
	sed 's/^/was: /; 20q' "$TMP/lost"
	sed 's/=[^=]*$/=/; 20q' "$TMP/lost" | grep -Ff - "$records/$1" | sed 's/^/now: /'
}

# same NAME KIND DESCRIPTION
same() { is "$3 ($(grep -c "^$2 " "$records/release") facts)" "$(lost "$1" "$2")" ""; }

ok "the release builds (this needs a clone with its history)" build_release
[ "$tap_failed" = 0 ] || finish

ok "the release runs" record release "$release" "$release" "$release"
is "all of it works there" "$(grep ' status=[^0]' "$records/release")" ""
for kind in tc ctl file upgrade; do
	holds "facts of the kind \"$kind\" are on record" "$(grep -c "^$kind " "$records/release") > 50"
done

ok "the release's plugin and tools run on today's module" record mixed "$TOP" "$release" "$release"
ok "today's plugin and tools do" record today "$TOP" "$TOP" "$TOP"
for name in mixed today; do
	same $name tc "$name: the release's tc commands give the same qdiscs and JSON"
	same $name ctl "$name: its dynprioctl commands give the same JSON keys and metric names"
	same $name file "$name: its device files shape the same, and are left as they were"
	# 0.1.0 kept no record, so the changelog has its units stopped before an upgrade.
	[ "$COMMIT" = $FIRST ] ||
		same $name upgrade "$name: what its dynprio-setup applied can be reloaded and removed"
done

# The other default that has changed on purpose. "queue" is still "flows" for it.
has "a qdisc that names no mode now shares by host" \
	"$(grep '^tc nonat,no-ack-filter ' "$records/today")" 'flowmode="triple-isolate"'
has "and \"flows\" is what it was" "$(grep '^tc flows ' "$records/today")" 'flowmode="flows"'

# This needs a module that has another version than today's.
[ "$COMMIT" != $SECOND ] || relay upgrade env "DYNPRIO_MODULES=$("$release/scripts/build-module" "${KERNEL:-6.12}")" scripts/guest \
	selftests/abi/upgrade "$release" "$(scripts/build-module "${KERNEL:-6.12}")/sch_dynprio.ko"
finish
