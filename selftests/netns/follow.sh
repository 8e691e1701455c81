#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: ethtool wireguard-tools
# `dynprio-setup follow` on each kind of device, and through its life. The scenes judge how well.
QUEUES=2
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

LINE_MBIT=3
conf=$TMP/conf
must mount -t sysfs sysfs /sys

# The line is a FIFO in each direction, at the server's end.
must ip -n server link add line up type ifb
must tc -n server -batch - <<END
qdisc del dev eth0 root
qdisc add dev eth0 root handle 1: netem delay 20ms
qdisc add dev eth0 parent 1: tbf rate ${LINE_MBIT}mbit burst 1600 latency 1s
qdisc add dev line root tbf rate ${LINE_MBIT}mbit burst 1600 latency 1s
qdisc add dev eth0 ingress
filter add dev eth0 ingress matchall action mirred egress redirect dev line
END

# write_file [OPTIONS]: both directions start at a third of the line.
write_file() {
	printf '%s\n' "upload = ${1:-} bandwidth 1mbit" "download = ${1:-} bandwidth 1mbit ingress" \
		follow-{up,down}load" = 300kbit 30mbit" >"$conf"
}

metric() { dynprioctl metrics "$1" 2>/dev/null | sed -n "s/^dynprio_$2{device=\"$1\".* //p"; }
mbit() { calc "$(metric "$1" bandwidth_bytes_per_second) / 125000"; }
is_followed() { [ -n "$(metric "$1" follow_most_bytes_per_second)" ]; }

# start DEV
start() {
	dynprio-setup follow "$1" "$conf" 2>"$TMP/log" &
	follower=$!
	must eventually is_followed "ifb-$1"
}
# shellcheck disable=SC2016 # whichever runs by then
at_exit 'end_job ${follower:-0}'

stop() { kill "$follower" && wait "$follower"; }

# load [KEYS]: both directions, for long enough.
load() { work 4 5 "up,flows=2${1:+,$1}" "down,flows=2,down${1:+,$1}"; }

# follows DESCRIPTION DEV [KEYS]: without samples it would stay at a third, and with wrong ones run away.
follows() {
	load "${3:-}"
	timed holds "$1: the upload finds the line" "${RESULT[up.mbit]} > $LINE_MBIT / 2 && $(mbit "$2") < 2 * $LINE_MBIT"
	timed holds "and the download" "${RESULT[down.mbit]} > $LINE_MBIT / 2 && $(mbit "ifb-$2") < 2 * $LINE_MBIT"
}

# on DESCRIPTION DEV [KEYS [OPTIONS]]
on() {
	write_file "${4:-}"
	must dynprio-setup apply "$2" "$conf" 2>/dev/null
	start "$2"
	follows "$1" "$2" "${3:-}"
	stats "ifb-$2"
	must stop
	must dynprio-setup remove "$2"
}

write_file
must dynprio-setup apply wan "$conf"
start wan
is "it keeps only CAP_NET_ADMIN" "$(grep -E '^(CapPrm|NoNewPrivs)' "/proc/$follower/status" | xargs)" \
	"CapPrm: 0000000000001000 NoNewPrivs: 1"
refuses "a second one is refused" "follows wan already" dynprio-setup follow wan "$conf"
is "metrics has the limits" "$(metric wan follow_least_bytes_per_second) $(metric wan follow_most_bytes_per_second)" \
	"37500 3750000"
sleep 2
stats wan
is "without reflectors it sends nothing" "${STATS[0.packets]}" 0
at_from eval "metric ifb-wan line_delay_seconds >$TMP/delay; dynprioctl top ifb-wan --count 1 >$TMP/top"
follows "Ethernet" wan
wait $!
timed holds "metrics has the line's delay" "$(<"$TMP/delay") < 0.05"
read -r rate_bps delay_us < <(awk 'END { print $(NF - 1), $NF }' "$TMP/top")
timed holds "and top has it with the rate" "$rate_bps > 1.5e6 && $rate_bps < 6e6 && $delay_us < 50000"

kill -KILL "$follower"
wait "$follower" 2>/dev/null
timed holds "when it is killed, the link stays shaped" "$(mbit wan) > 1.5"
ok "and its figures expire" eventually eval '! is_followed wan'
start wan
follows "the next one takes over" wan
sed -i 's/^upload.*/upload = bandwidth 2mbit/' "$conf"
ok "it stops when it is asked to" stop
is "and the applied rates return, though the file has been edited since" "$(mbit wan) $(mbit ifb-wan)" "1 1"
ok "its figures are gone at once" eval '! is_followed wan'
is "it has logged nothing" "$(<"$TMP/log")" ""

start wan
has "a follower that starts now says that the file is not applied" "$(<"$TMP/log")" "no effect until it is applied"
is "and starts from the applied rate" "$(mbit wan)" 1
must tc qdisc replace dev wan root handle 2: pfifo
must eventually grep -q "upload is not followed" "$TMP/log"
has "it leaves another qdisc alone" "$(tc qdisc show dev wan root)" pfifo
must stop
must dynprio-setup remove wan

on dynprio_mq wan "" dynprio_mq

must ethtool -K wan gro on >/dev/null
must ip netns exec server ethtool -K eth0 tso off >/dev/null
echo 6000000 >/sys/class/net/wan/gro_flush_timeout
on GRO wan "" no-split-gso
timed holds "whose packets were merged" "${STATS[0.max_len]} > 1514"
must ethtool -K wan gro off >/dev/null

# route_over DEV SERVER_DEV: the traffic between 10.0.1.2 and 10.0.2.2.
route_over() {
	must ip -batch - <<-END
	address replace 10.9.0.1/30 dev $1
	link set $1 up
	route replace 10.0.2.2 via 10.9.0.2 dev $1
	END
	must ip -n server -batch - <<-END
	address replace 10.9.0.2/30 dev $2
	link set $2 up
	route replace 10.0.1.2 via 10.9.0.1 dev $2
	END
}

echoes() { ip netns exec server nstat -asz Icmp{,6}InEchos | awk 'NR > 1 { printf "%s ", $2 }'; }
have_come() {
	local now

	read -ra now <<<"$(echoes)"
	((now[0] > before[0] && now[1] > before[1]))
}

# pings_cross DESCRIPTION DEV: only DEV, which lies on wan, has routes to two of the server's addresses.
pings_cross() {
	must sysctl -qw "net/ipv6/conf/$2/disable_ipv6=0"
	must ip -batch - <<-END
	address replace fd09::1/64 dev $2 nodad
	route replace 10.8.0.1 via 10.9.0.2 dev $2
	route replace fd08::1 via fd09::2 dev $2
	END
	must ip -n server -batch - <<-END
	address replace fd09::2/64 dev ${3:-${2/wan/eth0}} nodad
	address replace 10.8.0.1 dev lo
	address replace fd08::1 dev lo
	link set lo up
	END
	write_file
	echo "reflectors = 10.8.0.1 fd08::1" >>"$conf"
	must dynprio-setup apply wan "$conf"
	read -ra before <<<"$(echoes)"
	start wan
	ok "beneath $1, pings of both families reach the reflectors" eventually have_come
	must stop
	must dynprio-setup remove wan
	must ip -6 address flush dev "$2" scope global
	must ip -n server -6 address flush to fd09::/64
}

more_hosts
on IPv6 wan from=fd01::2,to=fd02::2

add_vlan() {
	must ip link add link wan name wan.7 type vlan id 7
	route_over wan.7 eth0.7
}
must ip -n server link add link eth0 name eth0.7 type vlan id 7
add_vlan
write_file
must dynprio-setup apply wan.7 "$conf"
start wan.7
must ip link del wan.7
must eventually grep -q "is not followed" "$TMP/log"
add_vlan
must dynprio-setup apply wan.7 "$conf"
must eventually is_followed wan.7
follows "a VLAN that has gone and come back" wan.7
must stop
must dynprio-setup remove wan.7
must ethtool -K wan txvlan off >/dev/null
on "the device beneath it" wan
pings_cross "a VLAN" wan.7
must ip link del wan.7
must ip -n server link del eth0.7

must modprobe pppoe
pppoe-end wan "$(ip -n server -br link show eth0 | awk '{ print $3 }')" &
near=$!
ip netns exec server pppoe-end eth0 "$(</sys/class/net/wan/address)" &
at_exit "end_job $near; end_job $!"
must eventually eval 'ip link set ppp0 mtu 1492 && ip -n server link set ppp0 mtu 1492' 2>/dev/null
route_over ppp0 ppp0
on PPP ppp0
on "the device beneath PPPoE" wan
pings_cross PPPoE ppp0
must ip address flush dev ppp0
must ip -n server address flush dev ppp0

umask 077
for end in near far; do wg genkey | tee "$TMP/$end" | wg pubkey >"$TMP/$end.pub"; done
must ip link add raw type wireguard
must ip -n server link add raw type wireguard
must wg set raw private-key "$TMP/near" peer "$(<"$TMP/far.pub")" allowed-ips 0.0.0.0/0 endpoint 10.0.2.3:9
must ip netns exec server wg set raw listen-port 9 private-key "$TMP/far" peer "$(<"$TMP/near.pub")" allowed-ips 0.0.0.0/0
route_over raw raw
on "raw IP" raw

must ip link add bridge type bridge
must ip link set wan master bridge
must ip link del raw
must ip -n server link del raw
route_over bridge eth0
pings_cross "a bridge" bridge eth0
finish
