#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: binutils busybox-static nftables
# OpenWrt's build of the plugin, and dynprio.qos under the real sqm-scripts with
# OpenWrt's shell and a tc that finds no plugin.
# Debian has no sqm-scripts: $DYNPRIO_SQM names a checkout.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

must ip -batch - <<END
link del dp0
link add dp0 numtxqueues 2 numrxqueues 2 up type veth peer name dp1
link set dp1 up
END

plugin_dir=$TOP/.build/openwrt

is "the plugin needs only what OpenWrt's tc exports" \
	"$(nm -Du "$plugin_dir/q_dynprio.so" | awk '$1 == "U" && !/@/ { print $2 }' |
	   grep -vxE 'addattr_(l|nest|nest_end)|print_nl|show_stats|parse_rtattr(_flags)?')" ""

qdisc bandwidth 5mbit ratios 1 2 dscp ef:1 le:2
must tc qdisc add dev dp1 root handle 1: dynprio
for flags in -j "-s -json" -s; do
	# shellcheck disable=SC2086 # several flags
	is "tc $flags prints what it does with its own JSON writer" \
		"$(TC_LIB_DIR=$plugin_dir tc $flags qdisc show)" "$(tc $flags qdisc show)"
done
tc qdisc del dev dp1 root

# Before iproute2 6.2, tc's own part of a class is never JSON. long/matrix.sh has a newer tc.
must tc class add dev dp0 parent 1: classid 1:100 dynprio ceil 1mbit name Mill address 192.0.2.1
is "the options of each class and group follow tc's own members after a comma" \
	"$(TC_LIB_DIR=$plugin_dir tc -j class show dev dp0 | grep -oE '"?1:"? ?,"' | wc -l)" 3
if [[ $(tc -j class show dev dp0) = '['* ]]; then
	for flags in -j "-s -j"; do
		# shellcheck disable=SC2086 # several flags
		is "and tc $flags prints classes as with its own writer" \
			"$(TC_LIB_DIR=$plugin_dir tc $flags class show dev dp0)" "$(tc $flags class show dev dp0)"
	done
fi

if [ -z "${DYNPRIO_SQM:-}" ]; then
	skip "dynprio.qos" "DYNPRIO_SQM names no checkout of sqm-scripts"
	finish
fi

# sqm-scripts reads /etc/sqm and /sys. Both mounts are private to this test.
mkdir -p "$TMP/etc/sqm" "$TMP/etc/alternatives" "$TMP/lib"
cp /etc/ld.so.cache "$TMP/etc"
cp -P /etc/alternatives/awk "$TMP/etc/alternatives"
must cp "$DYNPRIO_SQM"/src/* "$TOP"/scripts/packaging/openwrt-feed/dynprio/dynprio.qos "$TMP/lib"
cat >"$TMP/etc/sqm/sqm.conf" <<END
SQM_LIB_DIR=$TMP/lib SQM_STATE_DIR=$TMP/state SQM_SYSLOG=0 SCRIPT=\${SCRIPT:-dynprio.qos}
TC_BINARY=$(command -v tc) IP_BINARY=\${IP_BINARY:-$(command -v ip)} INSMOD=true
END
must mount --bind "$TMP/etc" /etc
must mount -t sysfs sysfs /sys
export TC_LIB_DIR=$plugin_dir

iface=dp0

# sqm ACTION SETTING...
sqm() {
	[ $# = 1 ] || printf '%s\n' "${@:2}" >/etc/sqm/$iface.iface.conf
	TC_LIB_DIR=${SQM_PLUGIN_DIR:-$TMP} busybox ash "$DYNPRIO_SQM/platform/linux/sqm-bin" "$1" $iface 2>&1
}

# options DEV KEY...
options() {
	local key values=()

	stats "$1"
	for key in "${@:2}"; do
		values+=("${STATS[0.options.$key]:-none}")
	done
	echo "${values[*]//\"/}"
}

left() { { tc qdisc show; ip link show; ls "$TMP/state"; } | grep -E 'dynprio|ingress|clsact|ifb4'; }

tc qdisc del dev dp0 root
is "it starts with no error or warning" "$(sqm start UPLINK=1000 DOWNLINK=8000 | grep -v ^Starting)" \
	"dynprio.qos was started on dp0 successfully"
is "the upload has four classes" "$(options dp0 bandwidth preset raw)" "125000 diffserv4 true"
is "the download ignores and washes DSCP" "$(options ifb4dp0 bandwidth preset wash ingress)" \
	"1000000 besteffort true true"
play --rate 1M --packets 10 up,arrivals=burst,len=1000
timed near "it shapes" "${RESULT[all.rate_bps]}" 1e6 2
play --tx dp1 --rx dp0 --packets 10 down,arrivals=burst,len=1000
stats ifb4dp0
is "what arrives goes through the ifb" "${STATS[0.packets]}" 10

must modprobe nf_conntrack
is "it reloads with no error or warning" "$(sqm reload UPLINK=1000 DOWNLINK=8000 LINKLAYER=atm \
	OVERHEAD=44 STAB_MPU=96 EECN=NOECN ELIMIT=300 ETARGET=9ms ITARGET=auto \
	'EGRESS_CAKE_OPTS="diffserv3 nat dual-srchost"' 'EQDISC_OPTS="ack-filter"' \
	'INGRESS_CAKE_OPTS="diffserv3 nat dual-dsthost"' \
	'IQDISC_OPTS="ratios 1 2 nowash overhead 10"' | grep -E 'ERROR|WARNING')" ""
is "the settings apply" "$(options dp0 framing overhead mpu ecn limit target_us)" \
	"atm 44 96 false 300 9000"
is "the user's options win over them" "$(options ifb4dp0 discipline wash overhead target_us)" \
	"ratios false 10 5000"
is "so do the words for cake about hosts and ACKs" \
	"$(options dp0 preset nat flowmode ack_filter), $(options ifb4dp0 nat flowmode ack_filter)" \
	"diffserv4 true dual-srchost on, true dual-dsthost off"
sqm stop >/dev/null
is "it stops, and leaves nothing" "$(left)" ""

stab=(UPLINK=1000 DOWNLINK=8000 LINKLAYER=atm LLAM=tc_stab OVERHEAD=44 STAB_MPU=96)
tables() { tc -d qdisc show | grep -A 1 '^qdisc dynprio' | grep -v '^qdisc\|^--'; }
for dev in dp0 dp1; do
	must tc qdisc add dev $dev root stab mtu 2047 tsize 512 mpu 96 overhead 44 linklayer atm dynprio
done
by_tc=$(tables)
must tc -batch - <<<$'qdisc del dev dp0 root\nqdisc del dev dp1 root'
has "tc shows a size table" "$by_tc" "linklayer atm overhead 44"
for plugins in "$TMP" "$plugin_dir"; do
	is "it starts with tc_stab" "$(SQM_PLUGIN_DIR=$plugins sqm reload "${stab[@]}" | grep -E 'ERROR|WARNING')" ""
	is "both directions get that table" "$(tables)" "$by_tc"
	is "and count no overhead twice" "$(options dp0 bandwidth raw), $(options ifb4dp0 bandwidth raw)" \
		"125000 true, 1000000 true"
done

shapers() { tc qdisc show | awk '$2 == "dynprio" { print $5 }' | xargs; }
for rates in "0 8000 ifb4dp0" "1000 0 dp0" "0 0"; do
	read -r up down wanted <<<"$rates"
	is "rates of $up and $down draw no error" \
		"$(sqm reload "UPLINK=$up" "DOWNLINK=$down" | grep -E 'ERROR|WARNING')" ""
	is "and shape ${wanted:-nothing}" "$(shapers)" "$wanted"
done
is "nothing is left of them" "$(sqm stop | grep -E 'ERROR|WARNING'; left)" ""

sqm start UPLINK=1000 DOWNLINK=8000 >/dev/null
is "a reload can change to another script" \
	"$(sqm reload UPLINK=1000 DOWNLINK=8000 QDISC=cake SCRIPT=piece_of_cake.qos | grep ERROR; shapers)" ""
is "whose redirect is the only one" "$(tc filter show dev dp0 ingress | grep -o 'device [^)]*')" \
	"device ifb4dp0"
is "and back" "$(sqm reload UPLINK=1000 DOWNLINK=8000 | grep -E 'ERROR|WARNING'; shapers)" "dp0 ifb4dp0"
play --tx dp1 --rx dp0 --packets 10 down,arrivals=burst,len=1000
stats ifb4dp0
is "with the download shaped" "${STATS[0.packets]}" 10
sqm stop >/dev/null

must ip link add ifb4dp0 up type ifb
must tc -batch - <<END
qdisc add dev dp0 root handle 1: dynprio bandwidth 1mbit
qdisc add dev ifb4dp0 root handle 1: dynprio bandwidth 8mbit ingress
qdisc add dev dp0 ingress
filter add dev dp0 parent ffff: pref 10 u32 match u32 0 0 action mirred egress redirect dev ifb4dp0
END
touch "$TMP/state/dp0.state"
is "it stops what an earlier dynprio.qos made with tc" "$(sqm stop | grep -E 'ERROR|WARNING'; left)" ""

said=$(sqm start UPLINK=1000 DOWNLINK=8000 LINKLAYER=ethernet LLAM=tc_stab OVERHEAD=18 \
	'EQDISC_OPTS="dynprio_mq limit 77"' 'IQDISC_OPTS="nowash dynprio_mq"')
is "it starts dynprio_mq with no error or warning" "$(grep -E 'ERROR|WARNING' <<<"$said")" ""
is "in both directions, counting the overhead itself" \
	"$(tc qdisc show | grep -c 'dynprio_mq 1:.* overhead 18 ') $(options dp0 limit) $(options ifb4dp0 wash)" \
	"2 77 false"
play --tx dp1 --rx dp0 --packets 10 down,arrivals=burst,len=1000
stats ifb4dp0
is "what arrives goes through an ifb with several queues" "${STATS[0.packets]} $((STATS[0.queues] > 1))" "10 1"
sqm stop >/dev/null
is "which stop removes too" "$(left)" ""

followers() { grep -la 'dynprio-setup.follo[w]' /proc/[0-9]*/cmdline 2>/dev/null | wc -l; }
# As procd's init scripts do, this holds a lock on descriptor 1000.
said=$({ flock 1000 && flock 7 && sqm start UPLINK=1000 DOWNLINK=8000 IQDISC_OPTS=autorate-ingress; } \
	1000>"$TMP/procd.lock" 7>"$TMP/other.lock")
is "autorate-ingress draws no error" "$(grep -E 'ERROR|WARNING' <<<"$said")" ""
eventually eval 'dynprioctl metrics ifb4dp0 | grep -q ^dynprio_follow_most'
is "and has the download followed, up to ten times its speed" \
	"$(dynprioctl metrics | sed -n 's/^dynprio_follow_most.*device="\([^"]*\)".* /\1 /p')" "ifb4dp0 10000000"
ok "the follower and its logger do not keep procd's lock" flock -n "$TMP/procd.lock" true
ok "nor any other" flock -n "$TMP/other.lock" true
sqm reload UPLINK=1000 DOWNLINK=8000 IQDISC_OPTS=autorate-ingress >/dev/null
eventually eval 'dynprioctl metrics ifb4dp0 | grep -q ^dynprio_follow_most'
is "a reload leaves one follower" "$(followers)" 1
sqm stop >/dev/null
is "and a stop none" "$(followers)$(left)" 0

for options in EQDISC_OPTS IQDISC_OPTS; do
	said=$(sqm start UPLINK=1000 DOWNLINK=8000 "$options=bandwith")
	is "$options that are wrong fail the start" $? 1
	has "with the reason" "$said" 'unknown word "bandwith"'
	is "and no word of success" "$(grep -E 'successfully|lacks' <<<"$said")" ""
	is "nothing is left that stop would miss" "$(left)" ""
	sqm stop >/dev/null
done

# refused WHAT PART SETTING...: the start fails, says so, and changes nothing.
refused() {
	local before said

	before=$(tc qdisc show)
	said=$(sqm start UPLINK=1000 DOWNLINK=8000 "${@:3}")
	is "$1: the start fails, and changes nothing" "$? $(tc qdisc show)" "1 $before"
	has "and says why" "$said" "$2"
	sqm stop >/dev/null
}

# warned WHAT PART SETTING...
warned() {
	has "$1" "$(sqm start UPLINK=1000 DOWNLINK=8000 "${@:3}")" "$2"
	sqm stop >/dev/null
}

mkdir "$TMP/bin"
must "$(command -v busybox)" --install -s "$TMP/bin"
warned "dynprio_mq starts with BusyBox's ip" "started on dp0 successfully" \
	IQDISC_OPTS=dynprio_mq "IP_BINARY=$TMP/bin/ip"
refused "a size table that tc refuses" "invalid table size" \
	LINKLAYER=atm LLAM=tc_stab STAB_TSIZE=many
refused "no dynprio-setup" "needs dynprio-setup" "PATH=$TMP/bin"

must nft "table netdev ban { chain in {
	type filter hook ingress devices = { dp1, dp0 } priority 0; ip protocol icmp drop; }; }"
refused "a chain on the ingress hook" 'skip the nftables chain "netdev ban in" on dp0'
warned "the upload alone starts beside it" "started on dp0 successfully" DOWNLINK=0
nft=$(command -v nft)
must mount --bind /dev/null "$nft"
refused "that chain, and an nft that does not run" 'skip the nftables chain "netdev ban in" on dp0'
must umount "$nft"
must nft flush ruleset

must tc qdisc add dev dp0 ingress
must tc filter add dev dp0 ingress matchall action drop
refused "a filter that drops" "tc filter show dev dp0 ingress"
tc qdisc del dev dp0 ingress
root prio
must tc filter add dev dp0 parent 1: matchall action police rate 1mbit burst 9k drop
refused "a policer on the root" 'tc filter show dev dp0"'
tc qdisc del dev dp0 root

must nft "table inet t { flowtable fast { hook ingress priority 0; devices = { dp0 }; }
	chain c { type filter hook ingress device dp1 priority 0; }; }"
warned "a flowtable on the device" 'skips the flowtable "inet t fast" on dp0'
must ip link add link dp0 name dp0.7 up type vlan id 7
iface=dp0.7
warned "one beneath it" "past dp0.7, unshaped"
must nft flush ruleset
iface=dp1
warned "a device that receives on one queue" "dp1 receives on one queue" IQDISC_OPTS=dynprio_mq
finish
