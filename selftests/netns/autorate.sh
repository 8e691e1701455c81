#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: fping
# The real cake-autorate, edited by the manual's own command. Debian does not
# have it: $DYNPRIO_AUTORATE names a checkout. It pings only the far end of wan.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

if [ -z "${DYNPRIO_AUTORATE:-}" ]; then
	skip "cake-autorate" "DYNPRIO_AUTORATE names no checkout of cake-autorate"
	finish
fi

must mount -t sysfs sysfs /sys
mkdir "$TMP/autorate"
must cp "$DYNPRIO_AUTORATE"/*.sh "$TMP/autorate"
must cd "$TMP/autorate"
edit=$(grep '^sed .* cake-autorate.sh$' "$TOP/Documentation/cake.md")
ok "the manual has a command that edits it" eval "${edit:-false}"

shapers() {
	tc qdisc show | sed -nE 's/^qdisc (\S+) .* dev (\S+) root .*bandwidth (\S+) .*/\2 \1 \3/p' |
		sort | xargs
}

# autorate WANTED SETTING...: runs it until the shapers are as wanted, or for 50 s.
autorate() {
	local polls=100 script

	printf '%s\n' 'reflectors=("192.0.2.1")' 'reflectors_url=""' no_pingers=1 \
		dl_if=ifb-wan ul_if=wan "${@:2}" >config.dynprio-test.sh
	# As under systemd, it then logs to its standard output and nowhere else.
	INVOCATION_ID=1 CAKE_AUTORATE_SCRIPT_PREFIX=$PWD \
		bash cake-autorate.sh "$PWD/config.dynprio-test.sh" >log 2>&1 &
	script=$!
	while ((polls--)) && [ "$(shapers)" != "$1" ]; do
		sleep 0.5
	done
	kill $script
	wait $script
	is "then: $1" "$(shapers)" "$1"
	is "and it logs no error" "$(grep ERROR log)" ""
}

new_link
must apply_to wan "upload = bandwidth 1mbit atm overhead 44" "download = bandwidth 1mbit overhead 18"
note "both rates change, in one batch"
autorate "ifb-wan dynprio 30Mbit wan dynprio 10Mbit" \
	base_dl_shaper_rate_kbps=30000 base_ul_shaper_rate_kbps=10000
note "one changes"
autorate "ifb-wan dynprio 40Mbit wan dynprio 10Mbit" \
	base_dl_shaper_rate_kbps=40000 adjust_ul_shaper_rate=0

# wire_bits DEV: the longest packet, by the script's own reading of tc's output.
wire_bits() (
	bits=0
	eval "$(sed -n '/^get_max_wire_packet_size_bits()/,/^}/p' cake-autorate.sh)"
	get_max_wire_packet_size_bits "$1" bits
	echo "$bits"
)
is "it finds the overhead: 1500 and 18 bytes" "$(wire_bits ifb-wan)" $((1518 * 8))
is "and ATM: 1544 bytes take 33 cells" "$(wire_bits wan)" $((33 * 53 * 8))
finish
