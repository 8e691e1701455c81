#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A follower beside apply and tc: what they set holds, and an idle one troubles nobody.
# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "$0")/../lib/setting-up.sh"

metric() { dynprioctl metrics "$1" | sed -n "s/^dynprio_$2_bytes_per_second{device=\"$1\".* //p"; }
rate() { metric "$1" bandwidth; }
follows_up_to() { [ "$(metric "$1" follow_most)" = "$2" ]; }
pings() { ip netns exec isp nstat -asz IcmpInEchos | awk 'NR == 2 { print $2 }'; }

start() {
	dynprio-setup follow wan "$TMP/conf" 2>>"$TMP/log" &
	follower=$!
	must eventually eval 'dynprioctl metrics wan | grep -q ^dynprio_follow_most'
}
# shellcheck disable=SC2016 # whichever runs by then
at_exit 'end_job ${follower:-0}'
stop() { kill "$follower" && wait "$follower"; }

new_link
must apply_to wan "upload = bandwidth 1234kbit" "download = bandwidth 2mbit ingress" \
	follow-{up,down}load" = 1mbit 4mbit"
start
is "an idle line keeps the very rate that was applied" "$(rate wan)" 154250
timeout 5 tc monitor >"$TMP/events" &
monitor=$!
sleep 3
must tc qdisc add dev dp0 root pfifo
wait "$monitor"
is "an idle follower causes no notifications" "$(grep -oE 'dynprio|pfifo' "$TMP/events" | xargs)" pfifo

must apply_to wan "upload = bandwidth 16mbit" "download = bandwidth 24mbit ingress" \
	"follow-upload = 8mbit 32mbit" "reflectors = 192.0.2.1"
sleep 2
is "rates that apply sets outside the old limits hold" "$(rate wan) $(rate ifb-wan)" "2000000 3000000"
ok "the follower has the new limits" follows_up_to wan 4000000
ok "it has let go of the download" follows_up_to ifb-wan ""
is "and it pings the new reflector" "$(pings)" 1

sed -i s/16mbit/9mbit/ "$TMP/conf"
must tc qdisc change dev wan root dynprio bandwidth 30mbit
must stop
is "on stopping it restores what was applied, and not what was only edited" "$(rate wan)" 2000000

must dynprio-setup apply wan "$TMP/conf"
start
must apply_to wan "upload = bandwidth 100mbit"
sleep 2
is "it ends when apply leaves it nothing to follow" "$(jobs -rp)" ""
end_job "$follower"
ok "with success" wait "$follower"
is "and that rate holds" "$(rate wan)" 12500000
is "it has logged nothing" "$(<"$TMP/log")" ""

# The qdisc counts each packet at the length that the size table gives it.
counted() {
	local before len

	for len in 60 100 1000; do
		stats wan
		before=${STATS[0.bytes]}
		play --tx wan --rx isp/isp --linger 0.1 --packets 1 "a,arrivals=burst,len=$len"
		stats wan
		echo $((STATS[0.bytes] - before))
	done | xargs
}

# With 30 bytes of overhead, the packets take 90, 130 and 1030. ATM's cells have 48 of 53 bytes.
while IFS='|' read -r table lengths; do
	new_link
	must apply_to wan "upload = bandwidth 2mbit" "follow-upload = 1mbit 4mbit"
	# shellcheck disable=SC2086 # words
	must tc qdisc change dev wan root stab overhead 30 $table dynprio bandwidth 3mbit
	start
	is "a change of rate keeps a size table with \"$table\"" "$(rate wan): $(counted)" "250000: $lengths"
	must stop
done <<END
linklayer ethernet|90 130 1030
mpu 128 mtu 2047 tsize 2048|128 130 1030
linklayer atm mpu 100|159 159 1166
END
finish
