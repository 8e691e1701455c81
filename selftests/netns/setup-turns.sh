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

# A tc whose step for the redirect says that it has begun, and takes 12 s.
mkdir "$TMP/bin"
must mkfifo "$TMP/begun"
cat >"$TMP/bin/tc" <<END
#!/bin/sh
[ "\$1 \$2" != "filter add" ] || { echo \$PPID >"$TMP/begun"; sleep 12; }
exec $(command -v tc) "\$@"
END
chmod +x "$TMP/bin/tc"

# slow_run: returns once that step has begun, with the run's process in $first.
slow_run() {
	PATH=$TMP/bin:$PATH dynprio-setup apply wan "$TMP/conf" &
	must read -rt 60 first <>"$TMP/begun"
}

slow_run
is "a run in another namespace does not wait" \
	"$(ip netns exec isp dynprio-setup remove isp 2>&1; echo $?)" 0
is "a second run says that it waits, and succeeds" "$(both 2>&1; echo $?)" \
	$'dynprio-setup: waiting for another run to end\n0'
ok "so does the first" wait "$first"
is "there is one of everything" "$(state)" "$shaped"
ok "and the download is shaped" through ifb-wan
must dynprio-setup remove wan

slow_run
kill -KILL "$first"
wait "$first" 2>/dev/null
ok "a run follows one that was killed while its tc goes on" both
is "it has waited for that tc" "$(grep -ls "$TMP/bin/t[c]" /proc/[0-9]*/cmdline)" ""
is "so there is one of everything" "$(state)" "$shaped"

# As a user who is not root, and who may not be able to reach the checkout.
as_nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups)
exec {program}<"$BIN/dynprio-setup" {held}< <("${as_nobody[@]}" \
	bash -c 'exec 3</proc/self/ns/net && flock 3 && echo $$ && exec sleep 60')
must read -r -u "$held" holder
ok "a user who locks the namespace cannot stop a run" timeout 30 dynprio-setup remove wan
must kill "$holder"
refuses "nor take the lock that runs wait for" "which takes root" \
	"${as_nobody[@]}" "/proc/self/fd/$program" remove wan

# shellcheck disable=SC2016 # the inner shell expands it
ok "a run needs no more than the unit gives it: nothing to write to, and two capabilities" \
	unshare --mount sh -c 'for dir in / /run /tmp; do
			! mountpoint -q $dir || mount -o remount,bind,ro $dir || exit
		done
		exec setpriv --bounding-set -all,+net_admin,+dac_read_search "$@"' \
	sh dynprio-setup apply wan "$TMP/conf"
finish
