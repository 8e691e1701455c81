# shellcheck shell=bash disable=SC2154 # `play` sets these
# SPDX-License-Identifier: GPL-2.0
# A line whose capacity varies, and the two programs that follow it: dynprio-setup for dynprio,
# and for cake the checkout of cake-autorate that $DYNPRIO_AUTORATE names.

# Neither program is given any address but these, which are the scene's own server's.
REFLECTORS=(10.0.2.{11..16})

# The provider's end is a FIFO of 2 MB. Unlike tbf, this one gains no burst from each change.
PROVIDER="dynprio fifo short off besteffort burst 0 limit 1400 discard tail memlimit 64mb"

make_varying_line() {
	must ip -n server -batch <(printf 'address add %s/24 dev eth0\n' "${REFLECTORS[@]}")
	if [ "$way" = up ]; then
		provider="dev line root"
		must ip -n server link add line up type ifb
		must tc -n server qdisc add dev eth0 clsact
		must tc -n server filter add dev eth0 ingress matchall action mirred egress redirect dev line
	else
		provider="dev eth0 parent 1:1"
	fi
}

# crowd_server ADDRESS: what that one sends first passes a slow link of its own, with a long queue.
crowd_server() {
	must ip -n server link add crowded up type ifb
	must tc -n server -batch - <<-END
	qdisc add dev crowded root tbf rate 2mbit burst 1600 latency 500ms
	filter add dev eth0 egress pref 1 protocol ip u32 match ip src $1 action mirred egress redirect dev crowded
	END
}

reset_line() {
	must tc -n server -batch - <<-END
	qdisc replace dev eth0 root handle 9: pfifo
	qdisc replace dev eth0 root handle 1: netem delay ${rtt_ms}ms limit 100000
	qdisc replace $provider handle 3: pfifo
	qdisc replace $provider handle 2: $PROVIDER bandwidth ${capacity[0]}kbit
	END
}

# Prints tc's commands, each at its time. A tenth with no capacity gets the least rate there is.
line_commands() {
	local start_us=${EPOCHREALTIME/./} tenth change path=() silent left_us left_s

	for change in "${path_changes[@]}"; do path[${change%% *}]=${change#* }; done
	exec {silent}<> <(:)
	for ((tenth = 1; tenth < 10 * to_s; tenth++)); do
		left_us=$((start_us + 100000 * tenth - ${EPOCHREALTIME/./}))
		printf -v left_s 0.%06d $((left_us > 0 ? left_us : 1))
		read -rt "$left_s" -u "$silent"
		# With a rate, netem keeps packets in order when its delay falls.
		[ -z "${path[tenth]:-}" ] ||
			echo "qdisc change dev eth0 root netem limit 100000 rate 100gbit ${path[tenth]}"
		((capacity[tenth] == capacity[tenth - 1])) ||
			echo "qdisc change $provider handle 2: dynprio bandwidth $((capacity[tenth] < 8 ? 8 : capacity[tenth]))kbit"
	done
}

# Prints line.mbit, the mean capacity of the measured time.
vary_line() {
	local sum=0 tenth

	line_commands | tc -n server -batch - || return
	for ((tenth = 10 * from_s; tenth < 10 * to_s; tenth++)); do ((sum += capacity[tenth])); done
	echo "line.mbit=$((sum / (to_s - from_s)))e-4"
}

start_follow() {
	local key=download

	[ "$way" != up ] || key=upload
	printf '%s\n' "$key = bandwidth ${mbit}mbit" "follow-$key = ${follows[0]}mbit ${follows[1]}mbit" \
		"${follows[2]:+reflectors = ${follows[*]:2}}" >"$TMP/wan.conf"
	dynprio-setup follow --trace --ifb ifb9 wan "$TMP/wan.conf" >"$TMP/trace" &
}

# It has its defaults but for the rates and the reflectors, and adjusts only the scene's direction.
start_autorate() {
	local side=dl other=ul

	[ "$way" != up ] || side=ul other=dl
	if [ ! -d "$TMP/autorate" ]; then
		must mount -t sysfs sysfs /sys
		mkdir "$TMP/autorate"
		must cp "$DYNPRIO_AUTORATE"/*.sh "$TMP/autorate"
		ip link show ifb9 >/dev/null 2>&1 || download pfifo
	fi
	printf '%s\n' "reflectors=(${REFLECTORS[*]})" 'reflectors_url=""' dl_if=ifb9 ul_if=wan log_to_file=0 \
		"adjust_${other}_shaper_rate=0" "connection_active_thr_kbps=$(calc "${follows[0]} * 500")" \
		"min_${side}_shaper_rate_kbps=$(calc "${follows[0]} * 1000")" \
		"base_${side}_shaper_rate_kbps=$(calc "$mbit * 1000")" \
		"max_${side}_shaper_rate_kbps=$(calc "${follows[1]} * 1000")" >"$TMP/autorate/config.scene.sh"
	# As under systemd, it then logs to its standard output and nowhere else.
	INVOCATION_ID=1 CAKE_AUTORATE_SCRIPT_PREFIX=$TMP/autorate \
		bash "$TMP/autorate/cake-autorate.sh" "$TMP/autorate/config.scene.sh" >"$OUT/autorate.log" 2>&1 &
}

# Both get two seconds of an idle line first.
start_follower() {
	reset_line
	if [ "$player" = dynprio ]; then start_follow; else start_autorate; fi
	follower=$!
	sleep 2
}

# Prints rate.least_mbit, of the measured time, and rate.last_mbit, the mean of its last second.
stop_follower() {
	must kill "$follower"
	wait "$follower"
	[ "$player" = dynprio ] || return 0
	cp "$TMP/trace" "$OUT/trace.$SEED"
	awk -v from=$((2 + from_s)) -v to=$((2 + to_s)) '
		NR == 2 { start = $1 }
		NR < 2 || $1 - start < from || $1 - start > to { next }
		!least || $3 < least { least = $3 }
		$1 - start > to - 1 { sum += $3; count++ }
		END { printf "rate.least_mbit=%.3f\nrate.last_mbit=%.3f\n", least / 1e6, sum / count / 1e6 }' "$TMP/trace"
}
