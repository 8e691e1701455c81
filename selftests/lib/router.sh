# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# For real TCP. The test's own namespace is the router:
#
#	 client                  router                    server
#	10.0.1.2 eth0 ======= lan      wan [qdisc] ======= eth0 10.0.2.2
#	                                                    [netem: 20 ms back]
#
# The whole round trip is on the way back, so the time that a probe takes from
# client to server is its wait in the qdisc.

# shellcheck source=selftests/lib/netns.sh
. "$(dirname "${BASH_SOURCE[0]}")/netns.sh"

must ip -batch - <<END
netns add client
netns add server
link add lan address 02:00:00:00:00:01 type veth peer name eth0 netns client
link add wan ${QUEUES:+numtxqueues $QUEUES} type veth peer name eth0 netns server
address add 10.0.1.1/24 dev lan
address add 10.0.2.1/24 dev wan
link set lan up
link set wan up
neighbour add 10.0.2.9 lladdr 02:00:00:00:00:02 dev wan
END
for host in client:1 server:2; do
	must ip -n "${host%:*}" -batch - <<-END
	address add 10.0.${host#*:}.2/24 dev eth0
	link set eth0 up
	route add default via 10.0.${host#*:}.1
	END
done
echo 1 >/proc/sys/net/ipv4/ip_forward
must tc -n server qdisc add dev eth0 root netem delay 20ms limit 100000

# probe ARGUMENT...: `play`, from the client to the server.
probe() { play --tx client/eth0 --rx server/eth0 "$@"; }

tcp_port=5200
tcp_jobs=()

# tcp NAME FLOWS DSCP SKIP SECONDS: starts transfers, and measures them for
# SECONDS after the first SKIP.
tcp() {
	local port=$((++tcp_port)) limit=$(($4 + $5 + 60))

	ip netns exec server timeout $limit iperf3 -s -1 -p $port >/dev/null 2>&1 &
	tcp_jobs+=($!)
	until [ -n "$(ss -N server -Hltn "sport = $port")" ]; do
		must kill -0 $!
		sleep 0.05
	done
	ip netns exec client timeout $limit iperf3 -c 10.0.2.2 -p $port -P "$2" -S $(($3 << 2)) \
		-O "$4" -t "$5" -i 0 -f k -C cubic -l 16k >"$TMP/$1.tcp" 2>&1 &
	tcp_jobs+=($!)
}

tcp_wait() {
	wait "${tcp_jobs[@]}"
	tcp_jobs=()
}

# flow_rates NAME: each flow's goodput in Mbit/s, a line each.
flow_rates() {
	awk '/receiver/ && !/SUM/ { for (i = 2; i <= NF; i++) if ($i == "Kbits/sec") print $(i - 1) / 1000 }' \
		"$TMP/$1.tcp"
}

# goodput NAME: their sum, or nan if iperf3 reported none.
goodput() { flow_rates "$1" | awk '{ sum += $1 } END { print NR ? sprintf("%.2f", sum) : "nan" }'; }

wan() {
	tc qdisc del dev wan root 2>/dev/null
	must tc qdisc add dev wan root handle 1: "$@"
}

# work FROM_S TO_S ACTIVITY...: runs `workload`, for ${RESULT[ACTIVITY.KEY]}.
# No run learns from the last one's TCP.
work() {
	ip -n client tcp_metrics flush 2>/dev/null
	ip -n server tcp_metrics flush 2>/dev/null
	WORKLOAD_CUE=$TMP/cue collect RESULT workload "$@"
}

# at_from COMMAND...: in the background, when the next `work` reaches FROM_S.
at_from() {
	[ -p "$TMP/cue" ] || must mkfifo "$TMP/cue"
	(read -r <"$TMP/cue" && busy "$@") &
}

# way_back NETEM-OPTION...: the path from the server, in place of its 20 ms.
way_back() {
	tc -n server qdisc del dev eth0 root
	must tc -n server qdisc add dev eth0 root netem limit 100000 "$@"
}

# download QDISC...: shapes what comes from the server, on an ifb.
download() {
	if ! ip link show ifb9 >/dev/null 2>&1; then
		must ip link add ifb9 up type ifb
		must tc qdisc add dev wan ingress
		must tc filter add dev wan ingress matchall action mirred egress redirect dev ifb9
	fi
	tc qdisc del dev ifb9 root 2>/dev/null
	must tc qdisc add dev ifb9 root handle 1: "$@"
}

# bottleneck MBIT [DELAY_MS]: the provider's end of the line, a FIFO that holds 400 ms.
bottleneck() {
	tc -n server qdisc del dev eth0 root
	must tc -n server qdisc add dev eth0 root handle 1: netem delay "${2:-20}ms" limit 100000
	must tc -n server qdisc add dev eth0 parent 1: tbf rate "$1mbit" burst 1600 latency 400ms
}

# more_hosts: clients 10.0.1.2 to .4 and servers 10.0.2.2 to .4; likewise fd01::2 and fd02::2.
more_hosts() {
	local side netns dev net n

	echo 0 >/proc/sys/net/ipv6/conf/lan/disable_ipv6
	echo 0 >/proc/sys/net/ipv6/conf/wan/disable_ipv6
	echo 1 >/proc/sys/net/ipv6/conf/all/forwarding
	for side in client:lan:1 server:wan:2; do
		IFS=: read -r netns dev net <<<"$side"
		must ip address add "fd0$net::1/32" dev "$dev" nodad
		for n in 3 4; do
			echo "address add 10.0.$net.$n/24 dev eth0"
		done >"$TMP/batch"
		for n in "fd0$net::"{2,3,4} "fd0$net:0:0:1::2"; do
			echo "address add $n/32 dev eth0 nodad"
		done >>"$TMP/batch"
		echo "route add default via fd0$net::1" >>"$TMP/batch"
		must ip -n "$netns" -batch "$TMP/batch"
	done
}

# Linux has no L4S sender. DCTCP reacts to marks as one does, and the router turns its ECT(0) into ECT(1).
dctcp_as_l4s() {
	must nft -f - <<-END
	table ip l4s {
		chain through { type filter hook forward priority 0; iifname lan ip ecn ect0 ip ecn set ect1; }
	}
	END
	must ip -n client link set eth0 gso_max_segs 1
}

# hold_datagrams client|server: for workload's `ahead`. Its datagrams, which have the mark 1, wait
# for their time on an ifb, and then leave by eth0. An fq on eth0 itself would pace TCP too.
hold_datagrams() {
	must ip -n "$1" link add hold up type ifb
	must tc -n "$1" -batch - <<-END
	qdisc add dev hold root fq limit 100000 flow_limit 100000 timer_slack 0
	qdisc add dev eth0 clsact
	filter add dev eth0 egress handle 1 fw action mirred egress redirect dev hold
	END
}

# wireguard: a tunnel from the client, as 10.9.0.1, to the server, as 10.9.0.2.
# The router must see one flow. But veth, unlike a wire, hands it each inner flow's hash, which
# dynprio uses for a packet that it knows as WireGuard's. So a reserved byte is set on the way.
wireguard() {
	local host

	for host in client server; do
		(umask 077 && wg genkey >"$TMP/$host.key")
		must ip -n $host link add wg0 up type wireguard
		must ip netns exec $host nft -f - <<-END
		table ip disguise {
			chain out { type filter hook output priority 0; udp sport 51820 @th,72,8 set 1; }
			chain in { type filter hook input priority 0; udp dport 51820 @th,72,8 set 0; }
		}
		END
	done
	must ip netns exec server wg set wg0 private-key "$TMP/server.key" listen-port 51820 \
		peer "$(wg pubkey <"$TMP/client.key")" allowed-ips 10.9.0.1
	must ip netns exec client wg set wg0 private-key "$TMP/client.key" listen-port 51820 \
		peer "$(wg pubkey <"$TMP/server.key")" allowed-ips 10.9.0.2 endpoint 10.0.2.2:51820
	must ip -n client address add 10.9.0.1/24 dev wg0
	must ip -n server address add 10.9.0.2/24 dev wg0
}
