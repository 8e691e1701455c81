#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs every tc, dynprioctl and ip command in the README and the manual,
# compares each sample output, and checks each example of a device's file.
# shellcheck source=selftests/lib/examples.sh
. "$(dirname "$0")/../lib/examples.sh"

# The examples with "nat" are for a router, which has conntrack.
must modprobe nf_conntrack

compared=0

# prints SAMPLE: the last example did.
prints() {
	awk -f "$TOP/selftests/lib/sample.awk" "$1" "$TMP/printed" && return
	diff -ub --label shown "$1" --label printed "$TMP/printed"
	return 1
}

# try PLACE COMMAND SAMPLE
try() {
	local command=$2

	[[ ! $2 =~ ^(up|down)load ]] || command="dynprio-setup check eth0 <(echo ${2@Q})"
	if run_example "$command" >"$TMP/printed" 2>&1; then
		pass "$1: ${2//#/-}"
	else
		fail "$1: ${2//#/-}" "$(<"$TMP/printed")"
	fi
	[ -e "$3" ] || return 0
	ok "$1: it prints what is shown" prints "$3"
	compared=$((compared + 1))
}

each_example "$TOP" try
for page in README.md Documentation/{recipes,options,household,groups,follow,theory/predict,dynprio-setup}.md; do
	ok "commands were found in $page" grep -qF "$page:" "$TMP/commands"
done
holds "sample outputs were found" "$compared > 0"

# The sample of the statistics was taken under load, so its numbers are not compared.
# shellcheck disable=SC2016 # Markdown has backticks
sed -nE '/^qdisc dynprio/,/^```/ { /^```/d; s/ [0-9][0-9.a-zA-Z]*/ .../g; p }' \
	"$TOP/Documentation/statistics.md" >"$TMP/statistics"
bare_devices
must tc qdisc add dev eth0 root handle 1: dynprio bandwidth 20mbit
must tc -s qdisc show dev eth0 >"$TMP/printed"
ok "the sample of the statistics has the rows that tc prints" prints "$TMP/statistics"
finish
