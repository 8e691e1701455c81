#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: iputils-ping
# dynprio-setup from states that it did not make.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

rename() { must ip -batch - <<<"link set $1 down"$'\n'"link set $1 name $2"$'\n'"link set $2 up"; }
both() { apply_to "${1:-wan}" "$upload" "$download"; }
remove() { dynprio-setup remove wan 2>&1; }

new_link
bare=$(state)
must both
shaped=$(state)

new_link
home_recipe
by_hand=$(state)
has "remove says that the recipe typed by hand stays" "$(remove)" "the dynprio on ifb-wan stays"
is "and all of it does" "$(state)" "$by_hand"
ok "an upload-only file applies over the recipe" apply_to wan "$upload"
ok "the download still goes through the recipe's ifb" through ifb-wan
ok "so do both lines" both
has "which set its rate" "$(tc qdisc show dev ifb-wan)" "bandwidth 90Mbit"
must remove
ok "after remove, traffic flows" answers
is "the qdiscs that apply took over are gone" "$(state | grep dynprio)" ""
is "the recipe's ifb, clsact and filter stay" "$(state | grep -v 'qdisc.* root')" \
	"$(grep -v 'qdisc.* root' <<<"$by_hand")"

new_link
must tc -batch - <<END
qdisc add dev wan root handle 1: dynprio bandwidth 512kbit diffserv3
filter add dev wan parent 1: protocol ip u32 match ip src 192.168.1.20 classid 1:1
qdisc add dev wan clsact
END
by_hand=$(state)
ok "a download-only file applies beside the voice recipe" apply_to wan "$download"
remove >/dev/null
is "that root stays, as does an empty clsact that was there" "$(state)" "$by_hand"

# kept PLACE COMMAND...: one of these tc commands adds a filter that sends to ifb-wan.
kept() {
	new_link
	must both
	printf '%s\n' "${@:2}" | must tc -batch -
	has "the ifb stays for a filter at $1" "$(remove)" "filter \"dev $1"
	ok "so it is there, and traffic flows" eval "ip link show ifb-wan && answers"
}
to_ifb="action mirred egress redirect dev ifb-wan"
kept "wan ingress pref 7" "filter add dev wan ingress pref 7 matchall $to_ifb"
kept "dp0 egress chain 3" "qdisc add dev dp0 clsact" \
	"filter add dev dp0 egress chain 3 u32 match u32 0 0 action skbedit mark 1 $to_ifb"
kept "dp1 parent 5:2" "qdisc add dev dp1 root handle 5: htb" \
	"class add dev dp1 classid 5:2 htb rate 1mbit" \
	"filter add dev dp1 parent 5:2 u32 match u32 0 0 action mirred egress mirror dev ifb-wan"
must tc -batch - <<<$'qdisc del dev dp0 clsact\nqdisc del dev dp1 root'

new_link
must ip link add ifb4wan up type ifb
must tc -batch - <<END
qdisc add dev wan root tbf rate 9mbit burst 5k limit 50k
qdisc add dev wan handle ffff: ingress
filter add dev wan parent ffff: protocol all prio 10 u32 match u32 0 0 flowid 1:1 \
	action mirred egress redirect dev ifb4wan
END
by_sqm=$(state)
refuses "the redirect that sqm-scripts leaves is named" \
	'u32 filter "dev wan ingress pref 10" comes first and redirects it to ifb4wan' both
is "and nothing changes" "$(state)" "$by_sqm"
ip link del ifb4wan
refuses "so is one whose ifb is gone" "redirects it to a deleted device" both
has "of which an upload-only file warns" "$(apply_to wan "$upload" 2>&1)" "drops all that it matches"
must tc filter del dev wan ingress pref 10
must both
ok "without that filter, the download is shaped" through ifb-wan

# judges VERDICT FILTER: what apply does when that ingress filter is there.
judges() {
	must tc -batch - <<<$'qdisc del dev wan clsact\nqdisc add dev wan clsact\n'"filter add dev wan ingress $2"
	is "$1: ${2/$TMP/}" "$(verdict 'filter "dev wan ingress' apply_to wan "$download")" "$1"
}
pinned_programs
new_link
must tc qdisc add dev wan clsact
judges refuses "pref 1 matchall action pass"
judges refuses "pref 1 matchall action skbedit mark 1"
judges refuses "pref 1 protocol ip u32 match ip src 0.0.0.0/0 police rate 9mbit burst 9k drop flowid :1"
judges refuses "pref 1 basic action mirred egress mirror dev dp0"
judges refuses "pref 40000 u32 match u32 1 1 classid :1"
judges refuses "matchall action mirred egress redirect dev dp0"
judges warns "pref 1 protocol ip u32 match ip dport 53 0xffff action pass"
judges warns "pref 1 protocol arp matchall action pass"
judges refuses "protocol ip u32 match ip dport 23 0xffff action drop"
judges refuses "matchall action police rate 9mbit burst 9k conform-exceed drop/continue"
judges refuses "u32 match u32 0 0 police rate 9mbit burst 9k drop flowid :1"
judges refuses "matchall action gact continue random determ drop 9"
judges refuses "matchall action goto chain 2"
judges refuses "bpf object-pinned $TMP/bpf/tc-drop direct-action"
judges warns "matchall action skbedit mark 1"
judges silent "pref 1 protocol ip u32 match ip dport 23 0xffff action drop"
judges silent "pref 1 chain 2 matchall action pass"
judges silent "pref 1 matchall action skbedit mark 1 continue"
ok "after which the download is shaped" through ifb-wan
must tc filter add dev wan ingress pref 50000 matchall action drop
refuses "a later filter that drops is named by a second apply too" \
	'already skips the matchall filter "dev wan ingress pref 50000"' both
must tc -batch - <<<$'filter del dev wan ingress pref 50000\nfilter add dev wan ingress pref 9 matchall action drop'
ok "with a lower pref, as advised, it holds" eval 'both && ! ping -nq -c 1 -W 0.1 192.0.2.1'

new_link
must ip link add ifb-wan type veth
refuses "another kind of device with the ifb's name is refused" "no ifb" both
remove >/dev/null
ok "and is not removed" ip link show ifb-wan

for name in wan wan2; do
	new_link
	must both
	rename wan wan2
	must dynprio-setup remove $name
	ok "a rename and remove $name: traffic flows" answers
	is "and nothing is left" "$(state)" "${bare//wan/wan2}"
done
new_link
must both
rename wan wan2
ok "a rename and apply wan2" both wan2
must remove
is "all is under the new name, and outlasts the old unit's stop" "$(state)" "${shaped//wan/wan2}"

new_link
must apply_to wan "$upload"
rename wan wan2
has "apply follows a rename" "$(apply_to wan "$upload" 2>&1)" "wan is now called wan2"
must ip link add wan type veth
refuses "a new device with the old name must wait" "first apply or remove wan2" both
must remove
ip link del wan
is "remove follows it with no ifb to go by" "$(state)" "${bare//wan/wan2}"

new_link
named() { dynprio-setup apply --ifb ifb4wan wan "$TMP/conf"; }
must both
ok "--ifb moves the download" named
ok "to an ifb of that name" through ifb4wan
is "and the old one goes" "$(grep -c ifb- /proc/net/dev)" 0
has "the record has the name" "$(state)" "+clsact@wan:ifb4wan"
must both
is "without the flag it moves back" "$(state)" "$shaped"
must named
must tc filter del dev wan ingress pref 40000
must remove
is "remove finds that ifb by the record alone" "$(state)" "$bare"
must named
ip link del wan
must dynprio-setup remove --ifb ifb4wan wan
is "and by the flag, once the device is gone" "$(grep -c ifb4 /proc/net/dev)" 0

new_link
unrecorded
by_hand=$(state)
refuses "a redirect like ours, with no record, is named" "has the preference that" both
has "remove says that it all stays" "$(remove)" "the dynprio on wan stays"
is "and it does" "$(state)" "$by_hand"
finish
