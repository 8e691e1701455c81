#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What people mistype: each command shows what it understood, warns, or names the cause.
# shellcheck disable=SC2086 # options are words
# shellcheck source=selftests/lib/replaying.sh
. "$(dirname "$0")/../lib/replaying.sh"

csv 0,100,1 9e6,100,1 | mkcapture >two.pcap
PREDICT="predict --packets 2000 --loads 0.1,0.1,0.1,0.1"
PLAN="plan --loads 0.1,0.1 --ratios 1,1"

# COMMANDS|ARGUMENTS|UNDERSTOOD|WARNING. The figures follow from tc(8)'s units.
while IFS='|' read -r commands arguments understood warning; do
	for command in $commands; do
		case $command in
		predict) dynprioctl $PREDICT $arguments ;;
		plan) dynprioctl $PLAN $arguments ;;
		replay) dynprioctl replay two.pcap $arguments ;;
		esac >out 2>err
		has "$command $arguments: it is shown" "$(<out)" "$understood"
		if [ -n "$warning" ]; then
			is "with one warning" "$(grep -c "warning: .*did you mean $warning?" err)" 1
		else
			is "with no warning" "$(grep -c "did you mean" err)" 0
		fi
	done
done <<'END'
predict plan replay|bandwidth 20Mbps|bandwidth 160Mbit|20Mbit
predict plan replay|bandwidth 20000|bandwidth 20Kbit|20000kbit
predict plan|--rate 500kbps|bandwidth 4Mbit|500kbit
predict replay|bandwidth 1mbit edf 4 10 25 60|edf 4us 10us 25us 60us|4ms
predict replay|bandwidth 1mbit deadlines 4ms 10ms 25 60ms|deadlines 4ms 10ms 25us 60ms|25ms
predict plan replay|bandwidth 1mbit flows rtt 50|interval 50us|50ms
predict|--rate 1mbit flows rtt 5|interval 5us|5ms
predict|--rate 1mbit --fifo-wait 9 fifo strict|FIFO wait 9us|9ms
replay|bandwidth 1mbit --vs bandwidth 1mbps|bandwidth 8Mbit|1mbit
predict plan replay|bandwidth 20000000 flows rtt 50000 limit 100|interval 50ms|
predict replay|bandwidth 20mbit slopes 8 4 2 1 starts 0 0 0 500us|starts 0 0 0 500us|
END
is "--waits with no unit" "$(dynprioctl plan --rate 1gbit --loads 0.1,0.1 --waits 5,20 2>&1 | grep -c 'mean .*ms?')" 1

while IFS='|' read -r arguments cause; do
	refuses "$arguments" "$cause" dynprioctl $PREDICT $arguments
done <<'END'
bandwidth 20 Mbit|no space before the unit: write 20Mbit
bandwidth 20000 kbit/s|write 20000kbit
--rate 20 Mbit|"Mbit" is a unit
--rate 1mbit edf 4 ms 10 ms 25 ms 60 ms|write 4ms
--rate 1mbit memlimit 4 mb|write 4mb
--rate 1mbit edf 4ms,10ms,25ms,60ms|spaces between its values
bandwidth 20|a bare rate is bits a second
--rate 20|a bare rate is bits a second
--rate 1mbit rtt 5000s|"rtt" sets the interval
END

for words in "predict help" "predict --rate 1mbit help" "help predict" "plan fifo help" "replay two.pcap help"; do
	has "dynprioctl $words" "$(dynprioctl $words; echo "status $?")" $'dynprio bandwidth 20mbit\nstatus 0'
done
is "a plan in quotes is taken as its words" "$(dynprioctl $PREDICT "bandwidth 1mbit strict")" \
	"$(dynprioctl $PREDICT bandwidth 1mbit strict)"

# shellcheck disable=SC2317 # the examples call it
tc() { echo "tc $*"; }
# shellcheck disable=SC2317
sudo() { "$@"; }

for place in --help theory/predict.md; do
	example=$(if [ $place = --help ]; then dynprioctl plan --help; else cat "$TOP/Documentation/$place"; fi |
		  sed -n '/[$](dynprioctl plan/{N;p}')
	has "$place: the example applies a plan" "$(eval "$example" 2>/dev/null)" "root dynprio bandwidth"
	is "$place: and with a typo it leaves the link alone" "$(eval "${example/--loads/--lods}" 2>/dev/null)" ""
done
finish
