#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Tunnels from the router to the server, shaped on the port beneath.
# needs: nftables wireguard-tools
# shellcheck source=selftests/lib/router.sh
. "$(dirname "$0")/../lib/router.sh"

if ! modprobe -qa esp4 ah4 ip_gre sit ip6_tunnel wireguard; then
	skip "tunnels" "the kernel lacks some"
	finish
fi
more_hosts
# The server's address at the far end of each tunnel.
FAR=10.0.3.2
must ip -n server address add $FAR/32 dev eth0
must ip -n server address add fd03::2/128 dev eth0 nodad
must ip route add $FAR via 10.0.2.2

# Loading a cipher can time out when the exact clock leaps.
add_state() { "$@" 2>/dev/null || "$@" 2>/dev/null || must "$@"; }

# ipsec PROTOCOL STATE-OPTION...: protects the way to the server, with the usual window of 32.
ipsec() {
	local ends=(src 10.0.2.1 dst 10.0.2.2 proto "$1" spi 256 mode tunnel) side
	local keys=(auth-trunc 'hmac(sha1)' 0x0102030405060708091011121314151617181920 96)

	[ "$1" = ah ] || keys=(enc 'ecb(cipher_null)' '' "${keys[@]}")
	for side in "" "-n server"; do
		# shellcheck disable=SC2086 # words
		{
			ip $side xfrm state flush
			add_state ip $side xfrm state add "${ends[@]}" replay-window 32 "${keys[@]}" "${@:2}"
			must ip $side xfrm policy update src 10.0.1.0/24 dst $FAR \
				dir "$([ -z "$side" ] && echo out || echo in)" tmpl "${ends[@]}"
		}
	done
}

ipsec_discards() { ip -n server -s xfrm state | sed -n 's/.*replay-window \([0-9]*\) replay [0-9]* failed.*/\1/p'; }
errors() { ip netns exec server sed -n "s/^ *$1: *//p" /proc/net/dev | awk '{ print $3 }'; }

# in_order TUNNEL COUNTER...: under two uploads and some short transfers, the counter stays at 0.
in_order() {
	wan "${KIND:-dynprio}" bandwidth 20mbit "${OPTIONS[@]}"
	work 1 3 {bulk\,flows=2,small\,size=30e3\,per_s=4,large\,size=300e3\,per_s=2}",to=$FAR" "${BESIDE[@]}"
	is "$1: the peer discards nothing" "$("${@:2}")" 0
	timed holds "$1: and the link is full" \
		"${RESULT[bulk.mbit]} + ${RESULT[small.mbit]} + ${RESULT[large.mbit]} > 16"
}
OPTIONS=() BESIDE=()

ipsec esp
in_order ESP ipsec_discards

ip netns exec server esp-in-udp &
at_exit "end_job $!"
if in_full; then
	ipsec ah
	in_order AH ipsec_discards
	ipsec esp encap espinudp 4500 4500 0.0.0.0
	in_order "ESP in UDP" ipsec_discards
fi

# Packets that may be fragmented are, after they have been encrypted.
BESIDE=("call,udp,constant,per_s=30,len=1472,to=$FAR")
for encap in "" "encap espinudp 4500 4500 0.0.0.0"; do
	must ip netns exec client sh -c 'echo 1 >/proc/sys/net/ipv4/ip_no_pmtu_disc'
	# shellcheck disable=SC2086 # words
	ipsec esp $encap
	wan dynprio bandwidth 4mbit
	work 0 1.5 "flood,udp,constant,per_s=500,len=1000,to=$FAR" "${BESIDE[@]}"
	is "ESP${encap:+ in UDP}, partly in fragments: the peer discards nothing" "$(ipsec_discards)" 0
	must ip netns exec client sh -c 'echo 0 >/proc/sys/net/ipv4/ip_no_pmtu_disc'
done

# The sender copies each packet's DSCP to the outer header, and so asks for several classes.
BESIDE=("marked,dscp=8,to=$FAR" "call,udp,per_s=50,len=200,dscp=46,to=$FAR")
for encap in "" "encap espinudp 4500 4500 0.0.0.0"; do
	# shellcheck disable=SC2086 # words
	ipsec esp $encap
	wan dynprio bandwidth 20mbit
	work 0 2 "bulk,flows=2,to=$FAR" "${BESIDE[@]}"
	is "ESP${encap:+ in UDP} with several marks: the peer discards nothing" "$(ipsec_discards)" 0
done
ipsec esp
wan dynprio bandwidth 20mbit
work 0 1 bulk "${BESIDE[1]}"
stats wan
holds "a tunnel that is all marked EF is voice" "${STATS[0.classes.0.sent_packets]} >= 45"
BESIDE=()
ip xfrm policy flush
ip -n server xfrm policy flush

# tunnel NEAR FAR KIND OPTION...: tun0 at both ends carries all between the clients and the server.
tunnel() {
	ip link del tun0 2>/dev/null
	ip -n server link del tun0 2>/dev/null
	must ip link add tun0 up type "$3" ${1:+local "$1" remote "$2"} "${@:4}"
	must ip -n server link add tun0 up type "$3" ${1:+local "$2" remote "$1"} "${@:4}"
	echo 0 >/proc/sys/net/ipv6/conf/tun0/disable_ipv6
	must ip route replace $FAR dev tun0
	must ip route replace fd03::2 dev tun0
	must ip -n server route replace 10.0.1.0/24 dev tun0
	must ip -n server route replace fd01::/32 dev tun0
}

tunnel 10.0.2.1 10.0.2.2 gre seq
in_order "GRE with sequence numbers" errors tun0

tunnel "" "" wireguard
umask 077
for end in near far; do wg genkey | tee "$TMP/$end" | wg pubkey >"$TMP/$end.pub"; done
must wg set tun0 private-key "$TMP/near" peer "$(<"$TMP/far.pub")" allowed-ips $FAR endpoint 10.0.2.2:9
must ip netns exec server wg set tun0 listen-port 9 private-key "$TMP/far" \
	peer "$(<"$TMP/near.pub")" allowed-ips 10.0.1.0/24
# It counts no error for a packet outside its window. So compare the data messages that reach
# the far end with the packets that come out of it. Neither count may see GRO's larger ones.
must ip -n server link set tun0 gro_max_size 1
must ip netns exec server nft -f - <<END
table ip count {
	chain c {
		type filter hook prerouting priority 0
		udp dport 9 @th,64,8 4 udp length gt 40 counter
		iifname tun0 counter
	}
}
END
unreceived() {
	sleep 0.5
	ip netns exec server nft list chain ip count c |
		awk '/counter/ { n[++rules] = $(NF - 2) } END { print (n[1] > 1000 ? n[1] - n[2] : "none") }'
}
in_order WireGuard unreceived

must nft -f - <<END
table inet home {
	chain through { type filter hook forward priority 0; ct state invalid counter; }
	chain out { type nat hook postrouting priority srcnat; }
}
END

# halves DESCRIPTION up|down LAN SERVER: one flow of host 2 against eight of host 3.
halves() {
	local path=to=$4

	wan pfifo
	download pfifo
	if [ "$2" = up ]; then
		wan dynprio bandwidth 8mbit nat dual-srchost
	else
		download dynprio bandwidth 8mbit nat dual-dsthost ingress
		path+=,down
	fi
	work 1.5 4 "one,from=${3}2,$path" "eight,flows=8,from=${3}3,$path"
	timed near "$1, $2: with nat, one flow against eight gets half" \
		"${RESULT[one.mbit]} / (${RESULT[one.mbit]} + ${RESULT[eight.mbit]})" 0.5 10
}

tunnel 10.0.2.1 10.0.2.2 sit
halves sit up fd01:: fd03::2
halves sit down fd01:: fd03::2

# capped DESCRIPTION ACTIVITY: it gets the 2 Mbit/s of a plan, less the headers.
capped() {
	work 1 3 "$2"
	timed near "$1" "${RESULT[a.mbit]}" 1.85 8
}
plan() { must tc class add dev "$1" parent 1: classid 1:100 dynprio ceil 2mbit address "$2"; }

wan dynprio bandwidth 8mbit
plan wan fd01::2
capped "inside a tunnel that starts here, a subscriber keeps to its plan" a,from=fd01::2,to=fd03::2
wan pfifo
download dynprio bandwidth 8mbit
plan ifb9 fd01::2
capped "and inside one that ends here" a,from=fd01::2,to=fd03::2,down
tunnel fd02::1 fd02::2 ip6tnl mode ipip6
! in_full || halves ipip6 up 10.0.1. $FAR

# As with MAP-E, the router translates the addresses and then tunnels them.
must ip address add 10.0.1.200/32 dev tun0
must nft add rule inet home out oifname tun0 snat ip to 10.0.1.200
halves "NAT inside ipip6" up 10.0.1. $FAR
! in_full || halves "NAT inside ipip6" down 10.0.1. $FAR
finish
