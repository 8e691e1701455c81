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
1,Café,sector,198.51.100.3,,9,9,9,9,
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

said=$(plans sed '2s/sector/east/; 3s/,100,/,fast,/; 4s/^1\(.*\)100\.3/3\1100.2/')
has "an unknown parent is reported with its line" "$said" 'plans.csv:2: the network has no node "east"'
has "and a bad rate" "$said" 'plans.csv:3: "Download Max Mbps" must be'
has "and a duplicate address" "$said" 'plans.csv:4: 198.51.100.2 already belongs to "2", on line 3'
has "a header alone" "$(plans head -n 1)" "warning: it lists no subscriber"
has "a missing column" "$(plans sed '1s/Upload Max/Up/')" 'no column "Upload Max Mbps"'
has "a comma that may mean thousands" "$(plans sed '3s/,100,/,"1,000",/')" "may mean thousands"
has "and such a point among semicolons" "$(plans sed 's/,/;/g; 3s/;100;/;2.500;/')" "may mean thousands"
is "a name cannot drive the terminal" "$(plans sed 's/Mill/\x1b[2J/' | grep -c $'\033')" 0

sed 's/sector/north/' clean.json >net.json
has "a node inside itself" "$(plans cat)" 'net.json:2: a loop'
node='{"downloadBandwidthMbps": 1, "uploadBandwidthMbps": 1, "children": '
{ printf "{\"n%d\": $node" {1..9} && printf '{}' && printf '}}%.0s' {1..9}; } >net.json
has "nine levels" "$(plans cat)" "8 deep"
head -c 40 clean.json >net.json
has "a network that is cut short" "$(plans cat)" "net.json:1: "

rounds=${FUZZ_FILES:-6000}
ok "the fuzzer builds" env -u MAKEFLAGS make -s -C "$TOP" .build/bin/fuzz-subscribers
fuzz() {
	fuzz-subscribers "$rounds" "${SEED:-1}" clean.csv clean.json damaged >accepted 2>said ||
		{ tail -n 40 said && false; }
}
ok "$rounds damaged files are refused, or give sound plans" fuzz
holds "both outcomes are common" "abs($(<accepted) / $rounds - 0.5) < 0.45"
finish
