#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprioctl for a user who may see neither the groups' names nor any host.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

as_user=(setpriv --reuid 65534 --regid 65534 --clear-groups dynprioctl)

qdisc bandwidth 10mbit host-stats host 192.0.2.5 ceil 1mbit
must tc class add dev dp0 parent 1: classid 1:100 dynprio ceil 8mbit name Mill address 10.0.0.0/8
play --linger 0.1 --packets 10 a,arrivals=burst,len=1000

refuses "top --hosts says what it takes" "only to root" "${as_user[@]}" top dp0 --hosts --count 1
is "top --groups lists them by number" \
	"$("${as_user[@]}" top dp0 --groups --count 1 --interval 50ms | awk 'NR > 1 { print $5, $7, $NF }')" \
	"1:100 8000000 -"
has "and so does metrics" "$("${as_user[@]}" metrics dp0)" \
	'dynprio_group_sent_packets_total{device="dp0",handle="1:",parent="root",group="1:100",name=""} 10'
"${as_user[@]}" show dp0 >"$TMP/shown"
has "show has the options" "$(<"$TMP/shown")" "bandwidth 10Mbit"
is "but no host's rule, which root sees" \
	"$(grep -c 192.0.2.5 "$TMP/shown") $(dynprioctl show dp0 | grep -c 192.0.2.5)" "0 1"
finish
