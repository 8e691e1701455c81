#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# With bad subscribers' files, dynprio-setup shapes the link, and harms as few as it can.
# shellcheck source=selftests/lib/subscribing.sh
. "$(dirname "$0")/../lib/subscribing.sh"

# reload [FLAG]: prints the exit status, and keeps the messages.
reload() {
	printf '%s\n' "$upload" "$download" "subscribers = plans.csv" "network = net.json" >"$TMP/conf"
	dynprio-setup apply "$@" wan "$TMP/conf" 2>"$TMP/said"
	echo $?
}
said() { cat "$TMP/said"; }
owner() { tc class show dev ifb-wan | sed -n "s/.* name \([^ ]*\) .*address $1 .*/\1/p"; }

# node NAME MBIT [CHILDREN]
node() { echo "\"$1\": {\"downloadBandwidthMbps\": $2, \"uploadBandwidthMbps\": $2, \"children\": {${3:-}}}"; }
network() { (IFS=, && echo "{$*}" >"$TMP/net.json"); }

new_link
is "with neither file, apply fails" "$(reload)" 1
ok "but the download is shaped" through ifb-wan
has "and the upload" "$(tc qdisc show dev wan)" "dynprio 1: root"

new_link
network "$(node north 50)" "$(node south 60)"
rows a,north,10.1.0.1,20,2 twin,north,10.1.0.1,9,9 lost,east,10.1.0.3,30,3 zero,north,10.1.0.4,0,4 \
	b,south,10.1.0.5,50,5 b,south,10.1.0.1,50,5
is "bad rows at boot give the status 1" "$(reload)" 1
is "each is named" "$(said | grep -o 'plans.csv:[0-9]*' | cut -d : -f 2 | xargs)" "3 4 5 7"
is "the others apply, and an unknown parent means the top" "$(groups wan)" \
	"a<north=2Mbit b<south=5Mbit lost<=3Mbit north<=50Mbit south<=60Mbit"
is "in both directions" "$(groups ifb-wan)" \
	"a<north=20Mbit b<south=50Mbit lost<=30Mbit north<=50Mbit south<=60Mbit"
is "--lenient names them, and succeeds" "$(reload --lenient) $(said | grep -c plans.csv)" "0 4"

network "$(node north 50)"
rows a,north,10.1.0.1,21,2 b,north,10.1.0.5,0,5
is "a bad row keeps its plan and its node, while others change and go" "$(reload) $(groups ifb-wan)" \
	"1 a<north=21Mbit b<south=50Mbit north<=50Mbit south<=60Mbit"
rows 'a,north,"10.1.0.1,10.1.0.5",21,2' b,north,10.1.0.5,50,5
is "and its address, if an earlier row lists that too" "$(reload) $(owner 10.1.0.5) $(owner 10.1.0.1)" "1 b a"
rows '"a" Forge,north,10.1.0.1,21,2' '"b",north,10.1.0.5,55,5'
running="a<north=21Mbit b<north=55Mbit north<=50Mbit south<=60Mbit"
is "a row that a quote has garbled deletes nobody" "$(reload) $(groups ifb-wan)" "1 $running"

rows a,north,10.1.0.1,21,2 b,north,10.1.0.5,55,5
network "$(node north '"fast"')" "$(node south 60)"
is "a bad node keeps its ceiling" "$(reload) $(groups ifb-wan)" "1 $running"
network "$(node north 5)" "$(node north 6 "$(node south 60)")"
is "so does one whose name is given twice" "$(reload) $(groups ifb-wan | grep -c 'north<=50Mbit')" "1 1"
network "$(node north 50)" "$(node south 60)"
is "mended files succeed" "$(reload) $(groups ifb-wan)" "0 $running"
truncate -s 40 "$TMP/net.json"
rows a,north,10.1.0.1,22,2 b,north,10.1.0.5,55,5
running=${running/21/22}
is "without its network, a new plan applies inside the running node" "$(reload) $(groups ifb-wan)" "1 $running"
network "$(node north 50)" "$(node south 60)"
: >"$TMP/plans.csv"
is "an empty file deletes nobody, even by force" "$(reload --force) $(groups ifb-wan)" "1 $running"

# many COUNT [UPLOAD_MBIT]
many() {
	mapfile -t list < <(seq "$1" | sed "s/.*/s&,north,10.2.0.&,50,${2:-25}/")
	rows "${list[@]}"
}
counts() { for dev in wan ifb-wan; do tc class show dev $dev | grep -c 'name s[0-9]'; done | xargs; }

many 100
is "a hundred subscribers" "$(reload) $(counts)" "0 100 100"
many 50 26
is "a file cut to half deletes none" "$(reload) $(counts)" "1 100 100"
has "and says why" "$(said)" "the files lack 50 of its 100 subscribers"
has "its rows still apply" "$(groups wan)" "s50<north=26Mbit"
rows
is "nor does its header" "$(reload) $(counts)" "1 100 100"
many 79
is "nor one that lacks just over a fifth" "$(reload) $(counts)" "1 100 100"
many 80
is "a fifth may go" "$(reload) $(counts)" "0 80 80"
many 21
is "--force deletes more" "$(reload --force) $(counts)" "0 21 21"
many 10
is "eleven of 21 may not go" "$(reload) $(counts)" "1 21 21"
many 11
is "ten may" "$(reload) $(counts)" "0 11 11"

truncate -s -1 "$TMP/plans.csv"
is "a last row needs no line end if it changes nothing" "$(reload) $(said)" "0 "
many 10
truncate -s -2 "$TMP/plans.csv"
is "one that is cut inside a rate deletes nobody" "$(reload) $(counts)" "1 11 11"
has "is named" "$(said)" "plans.csv:11: the last row has no line end"
has "and keeps its plan" "$(groups wan)" "s10<north=25Mbit"
has "unless by force" "$(reload --force) $(groups wan)" "0 north<=50Mbit s10<north=2Mbit"

mapfile -t towers < <(for i in {1..11}; do node "t$i" 50; done)
network "$(node north 50)" "${towers[@]}"
many 100
must test "$(reload)" = 0
network
is "a network that has lost its nodes moves nobody" "$(reload) $(groups wan | grep -o '<north' | wc -l)" "1 100"

# chain FIRST LAST: each node is inside the one before, and node N has a ceiling of 100 + N.
chain() {
	local inside='' i

	for ((i = $2; i >= $1; i--)); do inside=$(node "n$i" $((100 + i)) "$inside"); done
	network "$inside"
	rows "a,n$2,10.1.0.1,20,2"
}
chained() {
	{
		echo "a<n$2=2Mbit"
		echo "n$1<=$((100 + $1))Mbit"
		for ((i = $1 + 1; i <= $2; i++)); do echo "n$i<n$((i - 1))=$((100 + i))Mbit"; done
	} | sort | xargs
}
new_link
chain 10 40
is "a subscriber 32 deep" "$(reload) $(groups wan)" "0 $(chained 10 40)"
chain 9 39
is "there, a top node comes as the bottom one goes" "$(reload) $(groups wan)" "0 $(chained 9 39)"
chain 1 31
is "and eight at once" "$(reload) $(groups wan)" "0 $(chained 1 31)"
chain 1 32
has "a subscriber that is too deep goes as deep as it can" "$(reload) $(groups wan)" "1 a<n31=2Mbit"
finish
