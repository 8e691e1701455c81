#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: libxml2-utils
# dynprioctl replay's figures, against arithmetic and the floating-point model,
# and its reports. At 8mbit a byte takes a microsecond.
# shellcheck source=selftests/lib/replaying.sh
. "$(dirname "$0")/../lib/replaying.sh"

waits=(sent_packets drops late mean_delay_us max_delay_us)

# Three long packets, then a short one marked EF, which goes at 1000 us or at 3000 us.
csv 0,1000,1 1,1000,1 2,1000,1 500,100,2,1 | mkcapture 0 46 >four.pcap
run four.pcap bandwidth 8mbit edf 1ms 2050us fifo short off
is "the urgent packet waits for one other" "$(figures classes.0. "${waits[@]}")" "1 0 0 500 500"
is "the others wait for it" "$(figures classes.1. "${waits[@]}")" "3 0 1 1065.667 2098"
is "in FIFO it waits for all, and is late" "$(figures vs.classes.0. "${waits[@]}")" "1 0 1 2500 2500"
is "load and utilization" "$(figures "" offered_load utilization capture.duration_us)" "6.2 1 500"
run four.pcap bandwidth 8mbit edf 1ms 2050us late drop fifo short off
is "late drop" "$(figures classes.1. "${waits[@]}")" "2 1 1 549.5 1099"

run four.pcap bandwidth 8mbit overhead 114 besteffort fifo short off
is "overhead replaces the link header, on both sides" \
	"$(figures "" total.max_delay_us vs.total.max_delay_us total.sent_bytes)" "2800 2800 3100"
run four.pcap bandwidth 8mbit --vs "besteffort fifo short off" bandwidth 4mbit
is "--vs has its own rate, and the first one's classes" "${REPLAY[vs.classes.0.max_delay_us]}" 5500
run four.pcap bandwidth 8mbit limit 2
is "plain FIFO has the same limit, and drops the last to come" "${REPLAY[vs.classes.0.drops]}" 1
run four.pcap bandwidth 8mbit strict bands 3 priomap 0 0 0 0 1 2
is "priomap: EF's TOS bits mean priority 4" "$(figures classes. {0,1,2}.sent_packets)" "3 1 0"
has "which is a guess, and it says so" "$(<warnings)" "no priorities"

poisson 40k --model slopes=8:4:2:1 {a,b,c,d},load=0.22,flows=8 >mix.csv
mkcapture 46 34 0 8 <mix.csv >mix.pcap
run mix.pcap bandwidth 10mbit slopes 8 4 2 1 fifo short off
i=0
for stream in a b c d; do
	near "Poisson: class $((i + 1)) against the model" \
		"${REPLAY[classes.$((i++)).mean_delay_us]}" "${RESULT[$stream.model_us]}" 0.2
done
near "Poisson: FIFO against the model" "${REPLAY[vs.total.mean_delay_us]}" "${RESULT[all.fifo_us]}" 0.2

# Lindley's recursion gives each of FIFO's waits.
awk -F , 'NR > 1 { if (free < $1) free = $1; print free - $1; free += 0.8 * $2 }' mix.csv |
	sort -g >sorted
for percent in 50 99; do
	near "p$percent is good to 1%" "${REPLAY[vs.total.p${percent}_delay_us]}" \
		"$(sed -n "$((400 * percent))p" sorted)" 1
done

offered() { echo $((${REPLAY[$1sent_packets]} + ${REPLAY[$1drops]})); }

for options in "" "limit 50 discard tail" "edf 1ms 2ms 3ms 4ms late drop" "ratios 1 2 4 8 ingress" \
	       "weights 1 2 3 4 fifo memlimit 20kb"; do
	run mix.pcap bandwidth 2mbit "$options"
	holds "overload, ${options:-defaults}: both sides drop" \
		"${REPLAY[total.drops]} > 0 && ${REPLAY[vs.total.drops]} > 0"
	is "and every packet is sent or dropped" "$(offered total.) $(offered vs.total.)" "40000 40000"
done

# TCP with 54 bytes of headers: three full segments and one of 100 bytes.
csv 0,4534,1 10,100,2,1 | mkcapture 0:tcp 46 >gso.pcap
run gso.pcap bandwidth 8mbit
is "a GSO packet is one packet" "$(figures "" total.sent_packets classes.0.max_delay_us)" "2 4524"
has "with a warning" "$(<warnings)" "--mtu 1500"
run gso.pcap bandwidth 8mbit --mtu 1500
is "--mtu splits it, and voice waits for one segment" \
	"$(figures "" extra_segments classes.2.sent_bytes classes.0.max_delay_us)" "3 4696 1504"
run gso.pcap bandwidth 8mbit overhead 38 no-split-gso --mtu 1500
is "left whole, each segment has its overhead" "${REPLAY[classes.0.max_delay_us]}" $((4696 + 4 * 24 - 10))

text=$(replay four.pcap bandwidth 8mbit edf 1ms 2050us fifo short off | tr -s ' ')
has "the table has a row for each side" "$text" \
	$':1 dynprio 1 0 0 500us 500us 500us 500us 0\n FIFO 1 0 1 2.5ms 2.5ms 2.5ms 2.5ms 0'
has "it says what is left out" "$text" "do not slow down for CoDel"
has "and so does the JSON" "${REPLAY[note]}" CoDel

# xpath EXPRESSION: in picture.svg, whose elements are in SVG's namespace.
xpath() { xmllint --xpath "$1" picture.svg 2>&1; }
path='//*[local-name()="path"]'

name=$'<script>alert("&\')\xff\e\xef\xbf\xbf]]>\xc3\xa9.pcap'
ln -s mix.pcap "$name"
run "$name" bandwidth 10mbit --svg picture.svg
is "a name stays text in the SVG" \
	"$(xpath 'concat(count(//*[local-name()="script"]), //*[local-name()="text"])')" \
	$'0<script>alert("&\')\\xff\\x1b\\xef\\xbf\\xbf]]>\xc3\xa9.pcap'
is "it has a curve for each class on each side, and an area of load for each class" \
	"$(xpath "concat(count(${path}[string-length(@d) > 200][@stroke][@stroke != '#222']), ' ',
			 count(${path}[@fill]))")" "8 4"

# The first area is all classes together, and the dark line after them is at 100%.
base=$(xpath "string(${path}[@fill]/@d)") full=$(xpath "string(${path}[@fill][4]/following::*/@d)")
near "the load that it draws is the capture's" "$(awk -v full="${full##* }" -F '[ VHZ]' '
	{ for (i = 3; i < NF - 2; i += 2) { sum += $2 - $i; n++ }; print sum / n / ($2 - full) }' <<<"$base")" \
	0.88 3

csv 0,100,1 | mkcapture >one.pcap
csv 0,100,1 9e13,100,1 | mkcapture >years.pcap
for case in "one.pcap 400gbit" "years.pcap 1gbit short off" "mix.pcap 8kbit strict bands 16"; do
	replay "${case%% *}" bandwidth "${case#* }" --svg picture.svg >/dev/null
	is "$case: the picture is sound" "$? $(xmllint --noout picture.svg 2>&1; grep -cE 'nan|inf' picture.svg)" "0 0"
done
refuses "--svg onto the capture" "overwrite the capture" replay one.pcap bandwidth 1mbit --svg one.pcap
has "--svg onto a full disk" "$(replay one.pcap bandwidth 1mbit --svg /dev/full 2>&1; echo "status $?")" \
	$'No space left on device\nstatus 1'

finish
