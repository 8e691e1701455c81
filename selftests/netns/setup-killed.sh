#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: iputils-ping
# dynprio-setup, killed after each change that it makes, and with each one failing.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

# Only dynprio-setup gets the library that counts its requests and upsets one.
mkdir "$TMP/bin"
cat >"$TMP/bin/dynprio-setup" <<END
#!/bin/sh
LD_PRELOAD="$BIN/upset.so" exec "$BIN/dynprio-setup" "\$@"
END
chmod +x "$TMP/bin/dynprio-setup"

# upset kill|fail STEP COMMAND...: false if COMMAND has fewer steps.
upset() {
	echo 0 >"$TMP/count"
	(PATH=$TMP/bin:$PATH UPSET="$1 $2" UPSET_COUNT=$TMP/count "${@:3}") >/dev/null 2>&1
	status=$?
	(($(<"$TMP/count") >= $2))
}

both() { apply_to wan "$upload" "$download"; }
remove() { dynprio-setup remove wan; }
named() { dynprio-setup apply --ifb ifb4wan wan "$TMP/conf"; }
other_root() { tc qdisc add dev wan root handle 1: pfifo; }

new_link
bare=$(state)
must both
shaped=$(state)
must remove

# each_kill START COMMAND REPAIR WANTED: START's state, and a kill after each step of COMMAND.
each_kill() {
	local step=0 faults=

	while must "$1" && upset kill $((++step)) "$2"; do
		answers >/dev/null || faults+=" $step:cut"
		"$3" && [ "$(state)" = "$4" ] || faults+=" $step:$3"
		[ "$3" = remove ] || must remove
	done
	must remove
	holds "from $1, $2 has steps to be killed after" "$step > 4"
	is "after each, traffic flows and $3 does all its work" "$faults" ""
}

each_kill true both remove "$bare"
each_kill other_root both both "$shaped"
each_kill both remove remove "$bare"
each_kill both named remove "$bare"

step=0 faults=
while upset fail $((++step)) both; do
	[ "$status" = 1 ] && [ "$(state)" = "$bare" ] || faults+=" $step"
done
holds "apply has steps that can fail" "$step > 4"
is "whichever does, it exits with 1 and leaves the device as it was" "$faults" ""
must remove

printf "%s\n" "$upload" "$download" >"$TMP/second.conf"
dynprio-setup apply wan "$TMP/second.conf" &
ok "two runs at once take turns" both
ok "so both succeed" wait $!
is "and make one of everything" "$(state)" "$shaped"
finish
