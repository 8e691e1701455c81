# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# TAP for every test script. Each check takes its description first. A script
# ends with `finish`; one that dies earlier prints no plan, and so fails.
set -u
export LC_ALL=C

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BIN=$TOP/.build/bin
PATH=$BIN:$PATH:/usr/sbin:/sbin
TMP=$(mktemp -d)
tap_count=0 tap_failed=0 tap_cleanup=:
trap 'eval "$tap_cleanup"; rm -rf "$TMP"' EXIT

[ -n "${NO_TAP:-}" ] || echo "TAP version 13"

# at_exit COMMAND: the last one given runs first.
at_exit() { tap_cleanup="$1; $tap_cleanup"; }

# end_job PID: ends a background job, unless it is over. Its id may then be another process's.
end_job() {
	local job

	job=$(jobs -rl | sed -n "s/^\[\([0-9]*\)\][-+ ] *$1 .*/\1/p")
	[ -z "$job" ] || kill "%$job" 2>/dev/null
}

# eventually COMMAND...: tries it twice a second, for up to a minute.
eventually() {
	local tries=120

	until "$@"; do
		((tries--)) || return
		sleep 0.5
	done
}

note() { echo "# ${*//$'\n'/$'\n'# }"; }
pass() { echo "ok $((++tap_count)) - $1"; }
skip() { pass "$1 # SKIP $2"; }

fail() {
	echo "not ok $((++tap_count)) - $1"
	[ $# = 1 ] || note "${*:2}"
	tap_failed=1
}

finish() {
	echo "1..$tap_count"
	exit "$tap_failed"
}

# ok DESCRIPTION COMMAND...
ok() {
	if [ $# -lt 2 ]; then
		fail "$1" "there is no command"
	elif "${@:2}" >"$TMP/output" 2>&1; then
		pass "$1"
	else
		fail "$1" "$(<"$TMP/output")"
	fi
}

# is DESCRIPTION GOT WANTED
is() {
	if [ "$2" = "$3" ]; then pass "$1"; else fail "$1" "got:    $2"$'\n'"wanted: $3"; fi
}

# has DESCRIPTION TEXT PART
has() {
	if [[ -n $3 && $2 == *"$3"* ]]; then pass "$1"; else fail "$1" "no \"$3\" in: $2"; fi
}

# calc EXPRESSION: floating point. It refuses what is not a number; see calc.awk.
calc() { awk -f "$TOP/selftests/lib/calc.awk" -- "$1"; }

# holds DESCRIPTION CONDITION: the figures go on record, pass or fail.
holds() {
	local value

	value=$(calc "$2" 2>&1)
	case $value in
	1) pass "$1: $2" ;;
	*calc:*) fail "$1: $2" "$(sed -n 's/^calc: //p' <<<"$value")" ;;
	*) fail "$1: $2" ;;
	esac
}

# near DESCRIPTION GOT WANTED PERCENT
near() { holds "$1" "abs(($2) / ($3) - 1) <= $4 / 100"; }

# refuses DESCRIPTION PART COMMAND...: it fails, with one line that has PART.
refuses() {
	local output status=0

	output=$("${@:3}" 2>&1) || status=$?
	if [ $status = 0 ]; then
		fail "$1" "it succeeded: $output"
	elif ((status >= 126 && status < 255)); then
		fail "$1" "it did not start, or a signal ended it (status $status): $output"
	elif [[ $output == *$'\n'* ]]; then
		fail "$1" "more than one line: $output"
	else
		has "$1" "$output" "$2"
	fi
}

# collect ARRAY COMMAND...: fills an associative array from KEY=VALUE lines.
collect() {
	local key value
	declare -gA "$1=()"
	local -n into=$1

	"${@:2}" >"$TMP/pairs" || { echo "Bail out! failed: ${*:2}"; exit 1; }
	while IFS='=' read -r key value; do
		# shellcheck disable=SC2034 # a reference to the caller's array
		into["$key"]=$value
	done <"$TMP/pairs"
}

# flat COMMAND...: its JSON, as PATH=VALUE lines.
flat() { "$@" >"$TMP/json" && flatten <"$TMP/json"; }
