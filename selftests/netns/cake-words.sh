#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Command lines from cake's grammar, and what cake prints for them, mean the same to dynprio.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

if ! have cake; then
	skip "cake's command lines" "needs cake"
	finish
fi

# run KIND FILE [FLAG]: what tc shows of a new qdisc for each line. A refusal ends the batch.
# Each kind has its own default for the classes, so one is named first.
run() {
	awk -v kind="$1" '{
		print "qdisc replace dev dp0 root handle " 1 + NR % 2 ": " kind " besteffort " $0
		print "qdisc show dev dp0" }' "$2" >"$TMP/batch"
	root pfifo
	tc "${@:3}" -batch "$TMP/batch"
}

# settings KIND FILE: the same from the JSON, a line for each, in terms that both share.
settings() {
	run "$1" "$2" -j | awk '
		function get(key,  text) {
			if (!match($0, "\"(" key ")\":[^,}]*"))
				return ""
			text = substr($0, RSTART, RLENGTH)
			gsub(/^[^:]*:|"/, "", text)
			return text
		}
		function same_word(word) {
			if (word == "unlimited" || word == "") return 0
			if (word == "disabled") return "off"
			return word == "enabled" ? "on" : word
		}
		{
			print same_word(get("bandwidth")), get("overhead"), get("atm|framing") ~ /^.tm$/ ? get("atm|framing") : "noatm",
			      get("raw"), same_word(get("mpu")), get("flowmode"),
			      get("rtt|interval_us"), get("diffserv|preset"), get("nat"), get("wash"), get("ingress"),
			      get("split_gso"), same_word(get("ack-filter|ack_filter"))
		}'
}

# differences FILE A B: the first lines of FILE for which the two disagree.
differences() { paste -d '|' "$@" | awk -F '|' '$2 != $3' | head -n 5; }

lines=$(many 1000)
awk -v lines="$lines" -v seed="${SEED:-1}" -f "$TOP/selftests/lib/cake-lines.awk" >"$TMP/typed"
settings cake "$TMP/typed" >"$TMP/cake"
is "cake takes the lines" "$(wc -l <"$TMP/cake")" "$lines"
holds "and they differ" "$(sort -u "$TMP/cake" | wc -l) > 0.7 * $lines"
settings dynprio "$TMP/typed" >"$TMP/dynprio"
is "dynprio takes each, and shows the same" "$(differences "$TMP"/{typed,cake,dynprio})" ""

# cake rounds the rate and the rtt that it prints, so those come from its own reading of them.
head -n $((lines / 5)) "$TMP/typed" >"$TMP/some"
run cake "$TMP/some" | sed 's/^qdisc cake [12]: root refcnt [0-9]* //' >"$TMP/printed"
settings dynprio "$TMP/printed" >"$TMP/dynprio"
is "dynprio takes all that cake prints" "$(wc -l <"$TMP/dynprio")" $((lines / 5))
sed 's/bandwidth unlimited/unlimited/' "$TMP/printed" |
	awk '{ for (i = 1; i < NF; i++) if ($i == "overhead") for (n = $(i + 1); n > 256; n -= 4) {
		$(i + 1) -= 4; more = more " ether-vlan" }
	       print $0 more; more = "" }' >"$TMP/retyped"
settings cake "$TMP/retyped" >"$TMP/cake"
is "and shows the same" "$(differences "$TMP"/{printed,cake,dynprio})" ""

refuses "autorate-ingress is refused, with what to do" 'dynprio-setup follow' change autorate-ingress
finish
