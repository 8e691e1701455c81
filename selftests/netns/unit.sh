#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: systemd
# The units under a real systemd, which is the first process of namespaces of its own.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

if [ -z "${DYNPRIO_GUEST:-}" ]; then
	skip "the units" "needs a guest"
	finish
fi

# There is no udev to announce the device, and no journal. systemd sees no units but these.
mkdir "$TMP/units" "$TMP/etc" "$TMP/etc/dynprio"
for unit in dynprio@ dynprio-follow@; do
	sed "s|@SBINDIR@|$BIN|; /^\(BindsTo\|After\)=sys-subsystem/d
	     s|^\[Unit\]|&\nDefaultDependencies=no|; s|^\[Service\]|&\nStandardOutput=append:$TMP/log|" \
		"$TOP/scripts/packaging/$unit.service.in" >"$TMP/units/$unit.service"
done
printf '[Unit]\n' >"$TMP/units/default.target"
cp /etc/{ld.so.cache,passwd,group} "$TMP/etc"
cp -r /etc/alternatives "$TMP/etc"
must mount --bind "$TMP/etc" /etc
must mount -t tmpfs cgroups /sys/fs/cgroup
must mount -t cgroup2 cgroups /sys/fs/cgroup
mkdir -p /run/systemd
must mount -t tmpfs systemd /run/systemd

env container=test "SYSTEMD_UNIT_PATH=$TMP/units" SYSTEMD_GENERATOR_PATH=/none SYSTEMD_LOG_TARGET=null \
	unshare --pid --mount-proc --kill-child /lib/systemd/systemd &
init=$!
at_exit "kill -KILL $init"
systemctl() { nsenter --mount="/proc/$init/ns/mnt" --pid="/proc/$init/ns/pid_for_children" systemctl "$@"; }
has_booted() { [ "$(systemctl is-active default.target 2>&1)" = active ]; }
must eventually has_booted

conf=/etc/dynprio/dp0.conf
is_followed() { dynprioctl metrics | grep -q ^dynprio_follow_most; }
groups() { tc class show dev dp0 | grep -oE 'Ann|Bob' | xargs; }

# subscribers RATE: Bob's, in both directions.
subscribers() {
	printf '%s\n' "Circuit ID,Circuit Name,IPv4,Download Max Mbps,Upload Max Mbps" \
		1,Ann,10.0.0.1,5,5 "2,Bob,10.0.0.2,$1,$1" >/etc/dynprio/plans.csv
}

echo "upload = bandwidth fast" >"$conf"
ok "a start that shapes nothing fails" eval '! systemctl start dynprio@dp0'
is "and so does the unit" "$(systemctl is-active dynprio@dp0)" failed
has "the log has the cause" "$(<"$TMP/log")" "$conf:1: "

printf '%s\n' "upload = bandwidth 20mbit" "follow-upload = 5mbit 50mbit" "subscribers = plans.csv" >"$conf"
subscribers fast
ok "a start with a bad subscriber's row succeeds" systemctl start dynprio@dp0
has "the log names the row" "$(<"$TMP/log")" "plans.csv:3: "
ok "the follower starts" eventually is_followed
is "the unit is active, and the other row is in force" "$(systemctl is-active dynprio@dp0) $(groups)" "active Ann"
ok "a reload reports the row as a failure" eval '! systemctl reload dynprio@dp0'
is "and stops neither unit" "$(systemctl is-active dynprio{,-follow}@dp0 | xargs)" "active active"
subscribers 7
ok "once it is mended, a reload succeeds" systemctl reload dynprio@dp0
is "and applies it" "$(groups)" "Ann Bob"

must systemctl stop dynprio@dp0
is "a stop leaves no qdisc" "$(tc qdisc show | grep -c dynprio)" 0
rm /etc/dynprio/plans.csv
ok "a start without the subscribers' file succeeds" systemctl start dynprio@dp0
has "and shapes the link" "$(tc qdisc show dev dp0)" "bandwidth 20Mbit"
must systemctl stop dynprio@dp0
finish
