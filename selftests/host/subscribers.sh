#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The readers of subscribers and networks, on files as people save them.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
cd "$TMP" || exit

printf '%s\n' "upload = bandwidth 1gbit" "subscribers = plans.csv" "network = net.json" >conf
cat >clean.csv <<END
Circuit ID,Circuit Name,Parent Node,IPv4,IPv6,Download Min Mbps,Upload Min Mbps,Download Max Mbps,Upload Max Mbps,Comment
1,Café,sector,"198.51.100.1, 198.51.100.8/29",2001:db8:1::/56,1,0.5,50,10.5,
2,Mill,north,198.51.100.2,,2,1,100,20,
1,Café,sector,198.51.100.3,,1,0.5,50,10.5,
END
cat >clean.json <<END
{"north": {"downloadBandwidthMbps": 500, "uploadBandwidthMbps": 100, "type": "site",
  "children": {"sector": {"downloadBandwidthMbps": 200, "uploadBandwidthMbps": 40}}}}
END
wanted="node|north|-|0|500000000|0|100000000
node|sector|north|0|200000000|0|40000000
subscriber|Café|sector|1000000|50000000|500000|10500000|198.51.100.1 198.51.100.8/29 2001:db8:1::/56 198.51.100.3
subscriber|Mill|north|2000000|100000000|1000000|20000000|198.51.100.2"
cp clean.json net.json

# plans FILTER...: of the clean file, after it went through the filter.
plans() {
	"$@" <clean.csv >plans.csv
	dynprio-setup plans eth0 conf 2>&1 | tr '\t' '|'
}
same() { is "$1" "$(plans "${@:2}")" "$wanted"; }

same "a clean file" cat
same "semicolons and decimal commas" sed -E 's/,/;/g; s/(;1?0)\.5/\1,5/g'
same "a byte-order mark and CRLF" sed '1s/^/\xef\xbb\xbf/; s/$/\r/'
same "scientific notation" sed '3s/,100,/,1E+02,/'
same "UTF-16" iconv -f UTF-8 -t UTF-16
same "Windows-1252" iconv -f UTF-8 -t WINDOWS-1252
same "a quoted line break" sed '3s/$/"one\ntwo"/'
same "padding and empty rows" sed '3s/,/ , /g; 2s/$/\n\n,,,,,,,,,/'
same "a title and a comment" sed '1s/^/Our plans,,\n/; 3s/^/# away\n/'
same "another order of columns" sed -E 's/^([^,]*),(.*)/\2,\1/'
same "a note of several lines, with commas and numbers" sed '3s/$/"flats 1, 2, 3,\n4 and 5"/'
same "a list of addresses on several lines" sed '2s/1, 198/1,\n198/'
same "a quote inside a field" sed '2,3s/$/a 12" dish/'
same "a later row without rates" sed '4s/,1,0.5,50,10.5,/,,,,,/'
same "headings without the unit" sed '1s/ Mbps//g'
same "headings as UISP's integration writes them" sed '1{s/ Mbps//g; s/ /_/g; s/.*/\L&/}'
same "a heading with the unit comes before one without" sed '1s/Comment/Upload Max/; 1!s/$/7/'
same "a column that numbers the rows" sed '1s/Comment/ID/; 1!s/$/7/'

said=$(plans sed '2s/sector/east/; 3s/,100,/,fast,/; 4s/^1\(.*\)100\.3/3\1100.2/')
has "an unknown parent is reported with its line" "$said" 'plans.csv:2: the network has no node "east"'
has "and a bad rate" "$said" 'plans.csv:3: "Download Max Mbps" must be'
has "and a duplicate address" "$said" 'plans.csv:4: 198.51.100.2 already belongs to "2", on line 3'
has "a header alone" "$(plans head -n 1)" "warning: it lists no subscriber"
has "a missing column" "$(plans sed '1s/Upload Max/Up/')" 'no column "Upload Max Mbps"'
has "a comma that may mean thousands" "$(plans sed '3s/,100,/,"1,000",/')" "may mean thousands"
has "and such a point among semicolons" "$(plans sed 's/,/;/g; 3s/;100;/;2.500;/')" "may mean thousands"
is "a name cannot drive the terminal" "$(plans sed 's/Mill/\x1b[2J/' | grep -c $'\033')" 0

# named DESCRIPTION STATUS PART FILTER...: `check` has that status, and says PART.
named() {
	local said status=0

	"${@:4}" <clean.csv >plans.csv
	said=$(dynprio-setup check eth0 conf 2>&1) || status=$?
	if [ $status = "$2" ]; then has "$1" "$said" "$3"; else fail "$1" "status $status: $said"; fi
}

open="a quote is opened here"
named "a name that starts with a quoted word" 1 "plans.csv:3: $open" \
	sed '3s/Mill/"Old" Forge/; 4s/^1,Café/3,"Inn"/'
named "a quote that the next row's name closes" 1 "plans.csv:3: $open" \
	sed '3s/Mill/"Mill/; 4s/^1,Café/3,Dish 12"/'
named "a quote that the next row's note closes" 1 "plans.csv:3: $open" sed '3s/$/"away/; 4s/$/12"/'
named "a note's quote that the next row's name closes" 1 "plans.csv:3: $open" \
	sed '3s/$/"away/; 4s/Café/"Café"/'
named "the rows after an open quote are still read" 1 'plans.csv:4: "Upload Max Mbps" must be' \
	sed '3s/Mill/"Mill/; 4s/^1\(.*\)10\.5/3\1fast/'
named "a row that starts with #" 0 "plans.csv:3: warning: this row is left out, as #" \
	sed 's/^[^,]*,//; 3s/^/#1 /'
has "which quotes make a name" "$(plans sed 's/^[^,]*,//; 3s/^Mill/"#1 Mill"/')" "subscriber|#1 Mill|north"
named "a row above the header" 0 "plans.csv:1: warning: this row is left out, as it is above" \
	sed -n '1{h; d}; 2{p; g}; p'
rounded='s/^[12],/1.23457E+15,/'
named "IDs that a spreadsheet rounded" 0 "plans.csv:3: warning: a spreadsheet has rounded" sed "$rounded"
is "and their circuits stay apart" "$(plans sed "$rounded" | grep -v warning)" "$wanted"
for slip in "Download Min/Downlaod Min" "Parent Node/Parnet" "IPv6/IP6" "Circuit ID/Circuit No"; do
	named "the heading ${slip#*/}" 0 "are ignored: \"${slip#*/}" sed "1s/$slip/"
done
named "one ID with two plans" 0 'plans.csv:4: warning: "1" has another plan on line 2' sed '4s/,50,/,60,/'
has "has the first" "$(plans sed '4s/,50,/,60,/')" "$wanted"
named "one ID with two parents" 0 'plans.csv:4: warning: "1" has another parent' sed '4s/sector/north/'
named "one ID with two names" 0 'plans.csv:4: warning: "1" has another name' sed '4s/Café/Inn/'
named "check refuses a file with one bad row" 1 "plans.csv:3: " sed '3s/,100,/,0,/'

# network SCRIPT: the clean network, after sed.
network() { sed "$1" clean.json >net.json; }
# parent_of NAME ID ANCHOR: where a subscriber with these three goes.
parent_of() {
	plans printf '%s\n' "Circuit ID,Parent Node,Parent Node ID,Anchor Node ID,IPv4,Download Max Mbps,Upload Max Mbps" \
		"1,$1,$2,$3,192.0.2.1,5,5" | sed '/^node/d; s/^subscriber|1|\([^|]*\).*/\1/'
}
network 's/"type": "site"/"id": "n"/; s/: 40/&, "id": 7, "name": "South side"/'
is "a parent by its anchor's ID" "$(parent_of '' '' 7)" sector
is "a parent by its ID" "$(parent_of '' n '')" north
is "the anchor comes first" "$(parent_of north n 7)" sector
is "then the parent's ID" "$(parent_of north 7 gone)" sector
is "then the name" "$(parent_of north gone gone)" north
is "which may be the node's \"name\"" "$(parent_of 'South side' '' '')" sector
has "an ID that no node has" "$(parent_of '' '' gone)" 'plans.csv:2: the network has no node with the ID "gone"'
network 's/"type": "site"/"id": "n"/; s/: 40/&, "id": "n"/'
has "an ID that two nodes have" "$(parent_of '' n '')" 'net.json:2: warning: an earlier node has the ID "n"'

# DESCRIPTION|SCRIPT|THE SECTOR'S CEILINGS
while IFS='|' read -r what script download upload; do
	network "$script"
	has "$what" "$(plans cat)" "node|sector|north|0|$download|0|$upload"$'\nsubscriber|Café|sector'
done <<'END'
a virtual node has no ceiling|s/: 40/&, "virtual": true/|0|0
nor has one of that type|s/: 40/&, "type": "Virtual"/|0|0
one that is not virtual has|s/: 40/&, "virtual": false/|200000000|40000000
a bandwidth of 0 is the parent's|s/: 40/: 0/|200000000|100000000
and so is none|s/{"down[^{]*: 40}/{}/|500000000|100000000
a bandwidth in quotes|s/: 40/: "40"/|200000000|40000000
comments with quotes and colons in them|s,"sector",/* it's "a": */ & // b:\n,|200000000|40000000
END
for space in ' ' '\xc2\xa0' '\\u00a0'; do
	network "s/\"sector/&$space/"
	same "a node's name that ends with \"$space\"" sed 's/sector/&\xc2\xa0/'
done

# DESCRIPTION|SCRIPT|STATUS|PART
while IFS='|' read -r what script status part; do
	network "$script"
	named "$what" "$status" "$part" cat
done <<'END'
a misspelt bandwidth|2s/uploadBandwidth/uploadBandwith/|0|net.json:2: warning: "sector" has no "uploadBandwidthMbps"
a bandwidth that is no number|s/: 40/: "40 Mbps"/|1|net.json:2: "sector" needs "uploadBandwidthMbps"
two siblings of one name|2s/"sector"/&: {},\n&/|1|net.json:3: "sector" is already a node, on line 2
two lists of children|2s/"children"/&: {},\n&/|1|net.json:3: "north" has "children" twice
nodes in an array|1s/^/{"nodes": [/; $s/$/]}/|1|net.json:1: "nodes" is an array
misspelt children|2s/children/childs/|1|net.json:2: warning: the nodes in "childs" are left out
END

# chain COUNT: nodes inside each other, with the sector at the bottom.
chain() {
	local node='{"downloadBandwidthMbps": 1, "uploadBandwidthMbps": 1, "children": '

	printf "{\"%s\": $node" north $(seq 3 "$1") sector
	printf '{}'
	printf '}}%.0s' $(seq "$1")
}
chain 31 >net.json
has "a subscriber 32 deep" "$(plans cat)" "subscriber|Café|sector|"
chain 32 >net.json
named "and one 33 deep" 1 'plans.csv:2: inside "sector" it would be nested more than 32 deep' cat
chain 33 >net.json
named "33 levels of nodes" 1 '"sector" is nested more than 32 deep' cat
chain 1000 >net.json
named "a thousand" 1 "net.json:1: it is nested more than 32 deep" cat

# In time that grows with the square, each of these takes over ten seconds of the processor.
in_time() { (ulimit -t 3 && plans "$@"); }
seq 60000 | awk '{ printf "%s\"\\u00e9%d\": {\"downloadBandwidthMbps\": 1, \"uploadBandwidthMbps\": 1}\n",
			  (NR > 1 ? "," : "{"), $1 } END { print "}" }' >net.json
is "60,000 names with escapes" "$(in_time head -n 1 | grep -c '^node|é')" 60000
network ''
has "60,000 open quotes" "$(in_time awk 'NR == 1; END { while (n++ < 60000) print n ",\"a\" b" }')" \
	"further faults are not shown"

# objects COUNT
objects() { awk -v "n=$1" 'BEGIN { printf "{\"a\": {\"b\": ["; while (n--) printf "{},"; print "{}]}}" }'; }
objects 500000 >net.json
has "a network that exhausts the memory" "$(ulimit -v 100000 && plans cat)" \
	"net.json: there is not enough memory"
objects 1000000 >net.json
has "one that would" "$(ulimit -v 100000 && plans cat)" "net.json: it has more than 2,000,000 values"
rm net.json
mkfifo net.json
has "a pipe is not waited for" "$(timeout 20 dynprio-setup check eth0 conf 2>&1)" "not a regular file"
rm net.json

sed 's/sector/north/' clean.json >net.json
has "a node inside itself" "$(plans cat)" 'net.json:2: a loop'
head -c 40 clean.json >net.json
has "a network that is cut short" "$(plans cat)" "net.json:1: "

rounds=${FUZZ_FILES:-6000}
ok "the fuzzer builds" env -u MAKEFLAGS make -s -C "$TOP" .build/bin/fuzz-subscribers
fuzz() {
	fuzz-subscribers "$rounds" "${SEED:-1}" clean.csv clean.json damaged >accepted 2>said ||
		{ tail -n 40 said && false; }
}
ok "$rounds damaged files give only sound plans, whatever their faults" fuzz
holds "both outcomes are common" "abs($(<accepted) / $rounds - 0.5) < 0.45"
finish
