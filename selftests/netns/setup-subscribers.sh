#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprio-setup turns subscribers and a network into groups, in both directions.
# shellcheck source=selftests/lib/subscribing.sh
. "$(dirname "$0")/../lib/subscribing.sh"

# changes COMMAND...: how many classes the kernel reports as changed meanwhile.
changes() {
	tc monitor >"$TMP/events" &
	sleep 1
	must "$@"
	sleep 1
	end_job $!
	grep -c "class dynprio" "$TMP/events"
}

cat >"$TMP/net.json" <<END
{"north": {"downloadBandwidthMbps": 50, "uploadBandwidthMbps": 10},
 "south": {"downloadBandwidthMbps": 60, "uploadBandwidthMbps": 12}}
END
new_link
rows a,north,192.0.2.2,20,2 b,south,10.1.0.0/24,30,3
must apply
is "what leaves is the subscribers' upload" "$(groups wan)" \
	"a<north=2Mbit b<south=3Mbit north<=10Mbit south<=12Mbit"
is "what arrives is their download" "$(groups ifb-wan)" \
	"a<north=20Mbit b<south=30Mbit north<=50Mbit south<=60Mbit"
must answers >/dev/null
for dev in wan ifb-wan; do
	has "$dev: a ping counts for its subscriber" \
		"$(tc -s class show dev $dev | grep -A 1 'name a ')" " 1 pkt"
done
is "applying the same again changes no group" "$(changes apply)" 0
rows a,north,192.0.2.2,25,2 b,south,10.1.0.0/24,30,3
is "a new download plan changes one" "$(changes apply)" 1

must tc class add dev wan parent 1: classid 1:100 dynprio ceil 1mbit name mine address 10.7.0.1
rows a,south,10.1.0.0/24,25,2 c,north,192.0.2.2,40,4
must apply
after="a<south=2Mbit c<north=4Mbit mine<=1Mbit north<=10Mbit south<=12Mbit"
is "subscribers move, come, go and swap addresses; tc's group stays" "$(groups wan)" "$after"

rows a,north,10.7.0.1,25,2
is "an address of tc's group is refused" "$(verdict 10.7.0.1 apply)" refuses
is "and nothing has changed" "$(groups wan)" "$after"

rows a,north,10.1.0.1,25,2
must apply "faces = subscribers"
has "facing the subscribers, what leaves is their download" "$(groups wan)" "a<north=25Mbit"
must apply_to wan "$upload" "$download"
is "without the keys their groups go" "$(groups wan)" "mine<=1Mbit"

must dynprio-setup remove wan
mkdir "$TMP/manual"
# shellcheck disable=SC2016 # Markdown has backticks
sed -n '/^```sh/,/^```$/ { /^```/d; s/^sudo //; s/eth0/wan/g; p }' "$TOP/Documentation/isp.md" \
	>"$TMP/commands"
ok "the manual's commands run" env -C "$TMP/manual" bash -e "$TMP/commands"
is "and make its groups" "$(groups ifb-wan)" "Mill<north=50Mbit north<=300Mbit"
must dynprio-setup remove wan

# many_rows UPLOAD_MBIT
many_rows() {
	awk -v "up=$1" -v "header=$HEADER" 'BEGIN { print header
		for (i = 0; i < 1000; i++) printf "s%d,north,10.2.%d.%d,50,%d\n", i, i / 256, i % 256, up
	}' >"$TMP/plans.csv"
}
with_plan() { tc class show dev wan | grep -c "name s[0-9]* .*ceil $1Mbit"; }

many_rows 5
must apply
many_rows 6
{ UPSET="kill 400" LD_PRELOAD=$BIN/upset.so dynprio-setup apply wan "$TMP/conf"; } 2>/dev/null
holds "a kill in the middle leaves each with its old plan or its new one" \
	"$(with_plan 5) > 0 && $(with_plan 6) > 0 && $(with_plan '[56]') == 1000"
must apply
is "the next apply finishes" "$(with_plan 6)" 1000
finish
