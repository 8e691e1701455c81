#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: lowdown mandoc
# The man pages, the manual's links, and the completion, against the programs that they describe.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
cd "$TOP" || exit

# words: those of standard input, each once.
words() { grep -oE '[[:alnum:]]+' | sort -u; }

for page in $(scripts/manual/man-page); do
	scripts/manual/man-page "$page" >"$TMP/$page.8"
	is "$page(8) is made" $? 0
	is "$page(8) is clean" "$(mandoc -Tlint -Wwarning "$TMP/$page.8" 2>&1)" ""
	mandoc -Tascii -Owidth=1000 "$TMP/$page.8" | sed 's/.\x08//g' >"$TMP/$page.txt"
	is "$page(8) shows no Markdown" "$(grep -E '`|\*\*|\]\(|^ *[|#]{2}|\|---' "$TMP/$page.txt")" ""
done

# PAGE SOURCE...: only headings, the heads of tables and the targets of links may be left out.
while read -r page sources; do
	# shellcheck disable=SC2086 # a file a word
	is "$page(8) has every word of $sources" "$(cd Documentation && tac $sources |
		sed '/^|---/,+1d; /^#/d; /^```/d; s/\]([^)]*)//g' | words |
		comm -23 - <(words <"$TMP/$page.txt"))" ""
done <<END
tc-dynprio options.md statistics.md
dynprioctl dynprioctl.md monitoring.md replay.md theory/predict.md
dynprio-setup dynprio-setup.md
END
has "a backslash survives" "$(<"$TMP/dynprio-setup.txt")" "'dynprio@br\\x2dlan'"

# dead_links FILE: those that lead to no file, or to no heading in it.
dead_links() {
	local file anchor

	grep -oE '\]\([^):]+\)' "$1" | tr -d ']()' | while IFS='#' read -r file anchor; do
		file=$(dirname "$1")/${file:-${1##*/}}
		[ -e "$file" ] && { [ -z "$anchor" ] ||
			grep -qx -- "$anchor" <(sed -n 's/^#\+ //; T; s/[^[:alnum:] -]//g; s/ /-/g; s/.*/\L&/p' "$file"); } ||
			echo "$1: $file#$anchor"
	done
}
manual=(README.md Documentation/{,*/}*.md)
is "every link leads somewhere" "$(for file in "${manual[@]}"; do dead_links "$file"; done)" ""

# lacking FILE WORD...: the words that it does not have.
lacking() {
	local word

	[ $# -gt 1 ] || echo "there are no words to look for"
	for word in "${@:2}"; do
		grep -qE -- "(^|[^a-z0-9-])$word([^a-z0-9-]|$)" "$1" || echo "$word"
	done
}

mapfile -t usage < <(TC_LIB_DIR=tc/plugin tc qdisc add dynprio help 2>&1 | sed -n '/\[/{s/^ *[a-z ]*://; p}' |
		     grep -oE '\b[a-z][a-z0-9-]+' | grep -vx dynprio | sort -u)
is "tc-dynprio(8) has every option" \
	"$(lacking "$TMP/tc-dynprio.txt" "${usage[@]}")" ""

for command in predict plan replay top metrics; do
	mapfile -t flags < <(dynprioctl "$command" --help | grep -oE -- '--[a-z][a-z0-9-]*')
	is "dynprioctl(8) has every flag of $command" \
		"$(lacking "$TMP/dynprioctl.txt" "${flags[@]}")" ""
done

# shellcheck disable=SC1090
for file in scripts/packaging/completion/*.bash; do . "$file"; done
compopt() { echo "(files)"; }

# completes WANTED WORD...: the last word is the one being typed.
completes() {
	local COMP_WORDS=("${@:2}") COMP_CWORD=$(($# - 2)) COMPREPLY=()

	is "completing \"${*:2}\"" \
		"$({ "_${2//-/_}" "$2" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}"; } | xargs)" "$1"
}

completes "predict plan" dynprioctl p
completes "--loads" dynprioctl predict --lo
completes "" dynprioctl predict --rate ""
completes "slopes slope-exponent" dynprioctl predict --json slo
completes "send drop" dynprioctl predict edf 1ms late ""
completes "" dynprioctl predict limit ""
completes "auto off" dynprioctl predict short-flows ""
completes "hosts host host6-prefix host-stats" dynprioctl predict hos
completes "pppoe-vcmux pppoe-llcsnap pppoe-ptm" dynprioctl plan pppoe
completes "(files)" dynprioctl replay ""
completes "(files)" dynprioctl replay --svg a.svg ""
completes "(files)" dynprioctl replay a.pcap --svg ""
completes "bandwidth bands" dynprioctl replay --json a.pcap ban
completes "--vs" dynprioctl replay a.pcap --v
completes "show" dynprioctl s
completes "lo" dynprioctl show lo
completes "lo" dynprioctl top lo
completes "lo" dynprioctl plan --dev lo
completes "apply" dynprio-setup a
completes "lo" dynprio-setup check lo
completes "(files)" dynprio-setup check lo ""
completes "--ifb" dynprio-setup apply --i
completes "lo" dynprio-setup apply --ifb ifb4lo lo
completes "(files)" dynprio-setup apply --ifb ifb4lo lo ""
completes "--trace" dynprio-setup follow --t
completes "(files)" dynprio-setup follow --trace lo ""
finish
