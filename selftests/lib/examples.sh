# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# For running the commands in the README, the manual and the man pages; examples.awk
# says what counts as one. Each block of commands starts with a bare eth0 and eth1.
# If it begins by using a qdisc, eth0 is given one.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "${BASH_SOURCE[0]}")/netns.sh"

needs_qdisc='^tc .*(show|change|del|class |filter )|^dynprioctl (show|top|metrics)|^dynprioctl .*--dev'

# bare_devices: a new eth0 and eth1, and no ifb.
bare_devices() {
	must ip -batch - <<-END
		$(sed -n 's/^ *\(eth0\|ifb[^:]*\):.*/link del \1/p' /proc/net/dev)
		link add eth0 numtxqueues 4 type veth peer name eth1 numtxqueues 4
		address add 192.0.2.1/24 dev eth0
		link set eth0 up
		link set eth1 up
	END
}

# provide_files COMMAND CAPTURE: makes the files that the command reads.
provide_files() {
	local word words

	read -ra words <<<"$1"
	for word in "${words[@]}"; do
		case $word in
		*.pcap | *.pcapng) cp "$2" "$word" ;;
		*.pcap.gz) gzip <"$2" >"$word" ;;
		*.csv) cut -d , -f 1-3 "$TMP/short.csv" >"$word" ;;
		esac
	done
}

# run_example COMMAND: it succeeds, or fails if it is shown to. A new shell would be slow.
run_example() (
	set -f -o pipefail
	if [[ $1 == *"# fails" ]]; then ! eval "$1"; else eval "$1"; fi
) </dev/null

# each_example TREE ACTION: for each command in that tree's documents, sets the scene
# and runs ACTION PLACE COMMAND SAMPLE. The file SAMPLE exists if output is shown, and
# the capture is then the one that the manual describes. Otherwise a short one serves.
each_example() {
	local block place command current='' count=0 sample capture

	must traffic --offline --packets 300 --records "$TMP/short.csv" {a,b,c,d},pps=170 >/dev/null
	must mkcapture 46 34 0 8 <"$TMP/short.csv" >"$TMP/short.pcap"
	mkdir "$TMP/samples" "$TMP/work"
	must cd "$1"
	# shellcheck disable=SC2046 # a file a word
	must awk -v "samples=$TMP/samples" -f "$TOP/selftests/lib/examples.awk" README.md \
		$(find Documentation -name "*.md" -o -name "*.8" | sort) >"$TMP/commands"
	must cd "$TMP/work"

	while read -r block place command; do
		sample=$TMP/samples/$((++count)) capture=$TMP/short.pcap
		if [[ $block != "$current" && ($command =~ (^|&&\ )(tc|ip)\  || $command =~ $needs_qdisc) ]]; then
			bare_devices
			[[ ! $command =~ $needs_qdisc ]] ||
				must tc qdisc add dev eth0 root handle 1: dynprio bandwidth 20mbit
			current=$block
		fi
		if [[ -e $sample && $command == *.pcap* ]]; then
			capture=$TMP/manual.pcap
			[ -e "$capture" ] || must "$TOP/scripts/manual/sample-capture" >"$capture"
		fi
		provide_files "$command" "$capture"
		"$2" "$place" "$command" "$sample" </dev/null
	done <"$TMP/commands"
}
