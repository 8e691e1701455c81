#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Dumps without RTNL, notifications that must fit in one page, and who may read addresses.
QUEUES=2
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# events COMMAND...: the qdisc events that `tc -s monitor` shows for it, into $TMP/events.
events() {
	local monitor i

	stdbuf -oL tc -s monitor >"$TMP/events" &
	monitor=$!
	# A filter's event marks each end.
	mark() {
		for ((i = 0; i < 100; i++)); do
			tc filter replace dev dp1 ingress pref "$1" handle 1 basic classid "1:$1"
			! grep -q "flowid 1:$1" "$TMP/events" || return 0
			sleep 0.1
		done
	}
	mark 1
	"$@" || echo "qdisc failed"
	mark 2
	end_job $monitor
	wait $monitor
	grep -oE '^(deleted )?qdisc [a-z]+ [0-9]+:' "$TMP/events" | xargs
}
must tc qdisc add dev dp1 ingress

WIDE=(slopes {16..1} starts {1..16}ms shares {1..16} priomap 0 dscp ef:1)
replace() { tc qdisc replace dev dp0 root handle 2: "$@"; }

qdisc "${WIDE[@]}"
is "16 classes replaced by 16" "$(events replace dynprio "${WIDE[@]}")" \
	"deleted qdisc dynprio 1: qdisc dynprio 2:"
if have cake; then
	qdisc "${WIDE[@]}"
	is "16 classes replaced by cake's eight" "$(events replace cake diffserv8)" \
		"deleted qdisc dynprio 1: qdisc cake 2:"
	root cake diffserv8
	is "and the other way" "$(events replace dynprio "${WIDE[@]}")" \
		"deleted qdisc cake 1: qdisc dynprio 2:"
fi
read -ra WIDEST <<<"${WIDE[*]} host-stats $(host_rules 1 64)"
qdisc "${WIDEST[@]}"
is "16 classes and 64 host rules, replaced by as many" "$(events replace dynprio "${WIDEST[@]}")" \
	"deleted qdisc dynprio 1: qdisc dynprio 2:"
qdisc "${WIDEST[@]}"
is "changed" "$(events change limit 99)" "qdisc dynprio 1:"
is "and deleted" "$(events tc qdisc del dev dp0 root)" "deleted qdisc dynprio 1:"
qdisc
events replace dynprio >/dev/null
is "where they fit, both have their classes' figures" "$(grep -c 'p99 delay' "$TMP/events")" 2
qdisc diffserv8
events tc qdisc del dev dp0 root >/dev/null
is "and so has a qdisc that nothing replaces" "$(grep -c 'p99 delay' "$TMP/events")" 1

qdisc "${WIDE[@]}"
stats
is "a dump leaves nothing out" "${STATS[0.classes.15.drops]}" 0
qdisc "${WIDEST[@]}"
is "not even a rule" "$(tc -s qdisc show dev dp0 | grep -o ' weight 2' | wc -l)" 64

# A subscriber's name and address, a host that a rule names, and a busy host.
secrets() { grep -oE 'Mill|198.51.100.7|192.0.2.5|10.0.1.9' | sort -u | xargs; }
show_all() { "$@" tc -s qdisc show dev dp0 && "$@" tc -s class show dev dp0; }
with_secrets() {
	root "$1" bandwidth 10mbit host-stats host 192.0.2.5 ceil 1mbit weight 2
	tc class add dev dp0 parent 1: classid 1:1001 dynprio ceil 5mbit name Mill address 198.51.100.7
}
for kind in dynprio dynprio_mq; do
	events with_secrets $kind >/dev/null
	is "$kind: a notification has no names or addresses" \
		"$(grep -c 'ceil 5Mbit' "$TMP/events") $(secrets <"$TMP/events")" "1 "
	play --linger 1ms a,arrivals=burst,count=10,len=1000
	is "$kind: an administrator sees them" "$(busy show_all | secrets)" \
		"10.0.1.9 192.0.2.5 198.51.100.7 Mill"
	busy show_all setpriv --bounding-set -net_admin >"$TMP/shown"
	is "$kind: anyone else sees only the plan" \
		"$(grep -c 'ceil 5Mbit' "$TMP/shown") $(secrets <"$TMP/shown")" "1 "
done

if [ -n "${DYNPRIO_MODULES:-}" ]; then
	load_module dumper
	qdisc
	for ((i = 0; i < 100; i++)); do
		echo "qdisc change dev dp0 root dynprio strict bands $((i % 2 ? 3 : 16))"
	done >"$TMP/batch"
	tc -batch "$TMP/batch" &
	ok "dumps without RTNL, while the classes come and go" ask_module dumper dp0 200
	wait $!
	is "and they find the classes" "$(ask_module dumper dp0 1)" 3
	is "with no complaint about RTNL" "$(dmesg | grep -c 'RTNL: assertion')" 0
fi
finish
