#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: iputils-ping
# Runs of dynprio-setup never overlap, however long one takes.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

printf '%s\n' "$upload" "$download" >"$TMP/conf"
both() { dynprio-setup apply wan "$TMP/conf"; }

new_link
must both
shaped=$(state)
must dynprio-setup remove wan

# The first run stops before it adds the redirect, says so, and waits for the word to go on.
must mkfifo "$TMP/word"
exec {word}<>"$TMP/word"

# Returns once it has stopped.
start_first() {
	exec {from_first}< <(LD_PRELOAD=$BIN/upset.so UPSET="stall $TMP/word" \
		exec dynprio-setup apply wan "$TMP/conf")
	first=$!
	read -r -u "$from_first"
	must test "$REPLY" = stopped
}

# second_waits DESCRIPTION: another run is still waiting when that step has taken 12 s.
second_waits() {
	exec {from_second}< <(both 2>&1; echo "status $?")
	read -r -u "$from_second"
	is "$1" "$REPLY" "dynprio-setup: waiting for another run to end"
	sleep 12
	ok "and still does after 12 s" eval "! read -rt 0 -u $from_second"
	echo >&"$word"
	is "then it succeeds" "$(cat <&"$from_second")" "status 0"
}

start_first
is "a run in another namespace does not wait" \
	"$(ip netns exec isp dynprio-setup remove isp 2>&1; echo $?)" 0
second_waits "a second run in this one does"
ok "as does the first" wait "$first"
is "there is one of everything" "$(state)" "$shaped"
ok "and the download is shaped" through ifb-wan
must dynprio-setup remove wan

start_first
kill -KILL "$first"
wait "$first" 2>/dev/null
second_waits "a run waits for the last request of one that was killed"
is "and there is one of everything" "$(state)" "$shaped"

# As a user who is not root, and who may not be able to reach the checkout.
as_nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups)
exec {program}<"$BIN/dynprio-setup" {from_holder}< <("${as_nobody[@]}" \
	bash -c 'exec 3</proc/self/ns/net && flock 3 && echo held && read -r' <&"$word")
read -r -u "$from_holder"
must test "$REPLY" = held
ok "a user who locks the namespace cannot stop a run" dynprio-setup remove wan
echo >&"$word"
refuses "nor take the lock that runs wait for" "which takes root" \
	"${as_nobody[@]}" "/proc/self/fd/$program" remove wan
refuses "not even with flock" "Permission denied" \
	"${as_nobody[@]}" flock -n "/var/run/dynprio/$(stat -Lc %i /proc/self/ns/net)-lock" true
is "the lock is a file of its own, so a program that locks a sysctl holds no run up" \
	"$(flock /proc/sys/net/ipv4/tcp_fastopen_key timeout 5 dynprio-setup remove wan 2>&1; echo $?)" 0

# shellcheck disable=SC2016 # the inner shell expands it
ok "a run needs nothing to write to, and only the unit's two capabilities" \
	unshare --mount sh -c 'for dir in / /run /tmp; do
			! mountpoint -q $dir || mount -o remount,bind,ro $dir || exit
		done
		exec setpriv --bounding-set -all,+net_admin,+dac_read_search "$@"' \
	sh dynprio-setup apply wan "$TMP/conf"
finish
