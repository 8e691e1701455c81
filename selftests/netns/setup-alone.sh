#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: iputils-ping strace
# dynprio-setup with no tc, ip or plugin: it makes what they would, and passes on
# what the kernel says.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

# alone COMMAND [LINE...]
alone() {
	printf '%s\n' "${@:2}" >"$TMP/conf"
	PATH=$TMP TC_LIB_DIR=$TMP "$BIN/dynprio-setup" "$1" wan ${2:+"$TMP/conf"}
}

upset() { LD_PRELOAD=$BIN/upset.so UPSET=$1 "$BIN/dynprio-setup" apply wan "$TMP/conf"; }

new_link
bare=$(state)
is "it applies a file, in silence" "$(alone apply "$upload" "$download" 2>&1; echo $?)" 0
ok "the download is shaped" through ifb-wan
made=$(state)
has "the record is there" "$made" "altname dynprio-setup+upload+download+ifb+clsact@wan"
is "it removes" "$(alone remove 2>&1; echo $?)" 0
is "everything" "$(state)" "$bare"
unrecorded
is "it had made what tc and ip make" "$(grep -v altname <<<"$made")" "$(state)"

new_link
printf '%s\n' "$upload" "$download" >"$TMP/conf"
must strace -f -o "$TMP/calls" -e trace=execve dynprio-setup apply wan "$TMP/conf"
is "it starts no program" "$(grep -c execve "$TMP/calls")" 1

for options in "unlimited nonat no-ack-filter" "bandwidth 40gbit fifo edf 1ms 2ms late drop" \
	       "raw overhead -4 atm dscp ef:1 priomap 1 0 weights 1 2.5 $(host_rules 1 50)"; do
	must alone apply "upload = $options"
	made=$(tc qdisc show dev wan root)
	# shellcheck disable=SC2086 # words
	must tc qdisc replace dev wan root dynprio $options
	is "as with tc: ${options:0:40}" "$made" "$(tc qdisc show dev wan root)"
done

new_link
printf '%s\n' "$upload wash" >"$TMP/conf"
refuses "the kernel's words are shown" \
	"cannot set up dynprio on wan: Unknown attribute type" upset newer
refuses "or, if it has none, the error's name" "on wan: Operation not supported" upset "fail 2"
is "a missing capability is named" "$(verdict "@wan: Operation not permitted" \
	setpriv --bounding-set -net_admin dynprio-setup apply wan "$TMP/conf")" refuses
is "none of those leaves anything" "$(state)" "$bare"
is "the kernel's warning is shown, and is no failure" \
	"$(verdict "set up dynprio on wan, the kernel says: take care" upset "warn take care")" warns

# unload MODULE: unless it is built in. A deleted filter lets go of its modules a moment later.
unload() {
	local tries=100

	until ! grep -q "^$1 " /proc/modules || rmmod "$1" 2>/dev/null; do
		((tries--)) && sleep 0.1 || return
	done
}

if [ -n "${DYNPRIO_GUEST:-}" ]; then
	for module in cls_matchall act_mirred sch_ingress ifb; do
		must unload $module
	done
	ok "the kernel loads the modules that it lacks" alone apply "$download"
	ok "and they work" through ifb-wan
else
	skip "the kernel loads the modules that it lacks" "needs a guest"
fi
finish
