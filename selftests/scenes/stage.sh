# shellcheck shell=bash disable=SC2034 # its variables are also for the files beside it
# SPDX-License-Identifier: GPL-2.0
# In a guest: builds the network that the file $SETTINGS describes, and plays on it.
NO_TAP=1

# read_settings FILE
read_settings() {
	seeds=() players=() line=() network=() options=() ours=() peer=() during=() does=() beside=()
	counters=() groups=() capacity=() follows=() path_changes=()
	# shellcheck source=/dev/null
	. "$1"
	way=${line[0]} mbit=${line[1]} rtt_ms=${line[2]:-20} from_s=${during[0]} to_s=${during[1]}
}

read_settings "$SETTINGS"
kind=dynprio
[[ ! ${network[*]} =~ queues=([0-9]+) ]] || QUEUES=${BASH_REMATCH[1]} kind=dynprio_mq
# shellcheck source=selftests/lib/router.sh
. "$(dirname "${BASH_SOURCE[0]}")/../lib/router.sh"
# shellcheck source=selftests/scenes/applications.sh
. "$TOP/selftests/scenes/applications.sh"
# shellcheck source=selftests/scenes/downloads.sh
. "$TOP/selftests/scenes/downloads.sh"
# shellcheck source=selftests/scenes/varying.sh
. "$TOP/selftests/scenes/varying.sh"

if [ "$way" = up ]; then shaped=wan sender=client; else shaped=ifb9 sender=server; fi
[ -z "${counters:-}" ] || span_s=$(calc "$to_s - $from_s")

# masquerade [RULE...]
masquerade() {
	must nft -f - <<-END
	table inet home {
		chain out { type nat hook postrouting priority srcnat; oifname wan masquerade; }
		${*:-}
	}
	END
}

lay_line() {
	case $way in
	up | down) way_back delay "${rtt_ms}ms" ;;
	ingress) bottleneck "${line[3]:-$(calc "$mbit * 1.1")}" "$rtt_ms" ;;
	*) must false "no line goes $way" ;;
	esac
}

more_hosts
lay_line
[ "$way" = up ] || download pfifo
if [[ "${does[*]} ${beside[*]} ${network[*]}" == *@(,udp|datagrams)* ]]; then
	hold_datagrams $sender
	[[ ${network[*]} != *upload=* ]] || hold_datagrams client
fi
[ ${#capacity[@]} = 0 ] || make_varying_line
download_mbit='' upload_mbit='' server_cc=cubic
for word in "${network[@]}"; do
	case $word in
	nat) masquerade ;;
	flowtable)
		masquerade "flowtable fast { hook ingress priority 0; devices = { lan, wan }; }
			chain through { type filter hook forward priority 0; meta l4proto tcp flow add @fast; }" ;;
	l4s) dctcp_as_l4s ;;
	queues=* | datagrams) ;;
	crowd)
		must ip route add 10.1.0.0/16 via 10.0.1.2
		must ip -n client route add local 10.1.0.0/16 dev eth0 ;;
	crowded=*) crowd_server "${word#*=}" ;;
	no-timestamps) must ip netns exec client sh -c 'echo 0 >/proc/sys/net/ipv4/tcp_timestamps' ;;
	cc=*)
		server_cc=${word#*=}
		must ip -n server route change default via 10.0.2.1 congctl "$server_cc" ;;
	download=*) download_mbit=${word#*=} ;;
	upload=*) upload_mbit=${word#*=} ;;
	wireguard) wireguard ;;
	wifi) must tc qdisc add dev lan root netem slot 2ms 2ms limit 100000 ;;
	large-windows) must ip netns exec client sh -c 'echo 4096 4194304 6291456 >/proc/sys/net/ipv4/tcp_rmem' ;;
	*) must false "no network has $word" ;;
	esac
done

# add_groups KIND OPTION...: the lines for tc. Another qdisc is a leaf of htb for each group with
# addresses.
add_groups() {
	local group minor parent rate ceil addresses address at side=dst

	[ "$way" != up ] || side=src
	for group in "${groups[@]}"; do
		read -r minor parent rate ceil addresses <<<"$group"
		at="class add dev $shaped classid 1:$minor parent"
		if [[ $1 = dynprio* ]]; then
			echo "$at 1:${parent#0} dynprio rate ${rate}mbit ceil ${ceil}mbit" \
				"${addresses:+address ${addresses// / address }}"
			continue
		fi
		echo "$at 1:${parent/#0/1} htb rate ${rate}mbit ceil ${ceil}mbit quantum 1514"
		[ -z "$addresses" ] || echo "qdisc add dev $shaped parent 1:$minor $*"
		for address in $addresses; do
			echo "filter add dev $shaped parent 1: protocol ip u32 match ip $side $address flowid 1:$minor"
		done
	done
}

# shape KIND OPTION...: a new qdisc, which knows nothing of the last run.
shape() {
	local add="qdisc replace dev $shaped root handle 1:" side=''

	# An idle link is the ideal, so it does not pay for `ingress`.
	[[ $way != ingress || $player = idle ]] || side=ingress
	[ -z "$download_mbit" ] || download "$1" bandwidth "${download_mbit}mbit"
	{
		echo "qdisc replace dev $shaped root handle 9: pfifo"
		if [[ $1 != dynprio* && ${#groups[@]} != 0 ]]; then
			echo "$add htb"
			echo "class add dev $shaped parent 1: classid 1:1 htb rate ${mbit}mbit quantum 1514"
		elif [ "$1" = fq_codel ]; then
			echo "$add htb default 1"
			echo "class add dev $shaped parent 1: classid 1:1 htb rate ${mbit}mbit quantum 1514"
			echo "qdisc add dev $shaped parent 1:1 $*"
		else
			echo "$add $* bandwidth ${mbit}mbit $side ${options[*]}"
		fi
		add_groups "$@"
		if [ -n "$upload_mbit" ]; then
			echo "qdisc replace dev wan root handle 9: pfifo"
			echo "qdisc replace dev wan root handle 1: $* bandwidth ${upload_mbit}mbit nat dual-srchost"
		fi
	} >"$TMP/shape"
	must tc -batch "$TMP/shape"
}

# The root qdisc's counters at both ends of the measured time. Starting a program costs
# as much as a thousand system calls, so one `flatten` takes both.
read_counters() {
	local show=(tc -s -j qdisc show dev "$shaped" root) from to

	sleep "$from_s" && from=$("${show[@]}") && sleep "$span_s" && to=$("${show[@]}") &&
		flatten <<<"{ \"from\": ${from:1:-1}, \"to\": ${to:1:-1} }"
}

# run ACTIVITY...: applications run beside `workload`, which does all the others.
run() {
	local activity list=() jobs=() i

	if [ ${#capacity[@]} != 0 ]; then
		start_follower
		vary_line >"$TMP/job.0" &
		jobs+=($!)
	fi
	for activity; do
		if application "$activity"; then
			"${application[@]}" >"$TMP/job.${#jobs[@]}" &
			jobs+=($!)
		else
			[[ $way = up || $activity, == *,up,* ]] || activity+=,down
			[[ $activity != *,udp* || $activity == *,ahead=* ]] || activity+=,ahead=2
			list+=("$activity")
		fi
	done
	if [ -n "${counters:-}" ]; then
		read_counters >"$TMP/job.${#jobs[@]}" &
		jobs+=($!)
	fi
	[ ${#list[@]} = 0 ] || workload "$from_s" "$to_s" "${list[@]}" || exit
	for i in "${!jobs[@]}"; do
		wait "${jobs[i]}" || exit
		echo "$(<"$TMP/job.$i")"
	done
	[ ${#capacity[@]} = 0 ] || stop_follower
	# What a datagram's time includes, beyond its wait.
	if [ "$way" = up ]; then echo path_ms=0; else echo "path_ms=$rtt_ms"; fi
}

# No run learns from the last one's TCP.
for host in client server; do
	must ip netns exec $host sh -c 'echo 1 >/proc/sys/net/ipv4/tcp_no_metrics_save'
done

# play_once: what $player measures with $SEED goes to $OUT/PLAYER.SEED, unless that was kept.
play_once() {
	local file=$OUT/$player.$SEED figures

	[ ! -s "$file" ] || return 0
	case $player in
	peer | again) shape "${peer[@]:-cake}" ;;
	*) shape $kind "${ours[@]}" ;;
	esac
	# A run that fails must leave nothing to be kept.
	if [ "$player" = idle ]; then run "${does[@]}"; else run "${does[@]}" "${beside[@]}"; fi >"$TMP/figures"
	mapfile -t figures <"$TMP/figures"
	printf '%s\n' "${figures[@]}" >"$file"
}
