#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: tmux
# dynprioctl top against the running qdisc: piped, and in a real terminal.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

refuses "no such device" 'no device "nope"' dynprioctl top nope
refuses "no qdisc" "no dynprio qdisc on dp0" dynprioctl top dp0
refuses "two devices" "one word too many" dynprioctl top dp0 dp1
refuses "an interval of 1 us" "--interval must be" dynprioctl top --interval 1

term() { tmux -S "$TMP/tmux" -f /dev/null "$@"; }
at_exit "term kill-server 2>/dev/null"

# The guest's clock jumps while a program is first read, so that is done before the traffic.
must term new-session -d -x 80 -y 12 "PS1='prompt ' exec bash --norc" \; set status off
for program in awk head sleep stty timeout tr traffic; do "$program" --version &>/dev/null; done

# Class 1 gets 64 kbit/s. Class 2 is offered twice the link, and its queue stays full.
options=(bandwidth 256kbit edf 100ms 200ms fifo short 300 limit 20)
qdisc "${options[@]}"
traffic --packets 50k voice,dscp=46,len=200,pps=40,arrivals=constant \
	flood,len=1000,pps=64,arrivals=constant >/dev/null &
sender=$!
at_exit "end_job $sender"

under_way 2
dynprioctl top --interval 2s --count 2 >"$TMP/lines"
is "piped: a heading, and a line for each class and update" \
	"$(awk '{ printf "%s%d ", $7, NF }' "$TMP/lines")" "class21 121 221 121 221 "
ok "piped: no escape sequences" test -z "$(tr -d '[:print:]\n' <"$TMP/lines")"
# shellcheck disable=SC2016 # awk's own fields
collect ROWS awk 'NR == 1 { split($0, name) }
	NR > 3 { for (i = 1; i <= NF; i++) print $7 "." name[i] "=" $i }' "$TMP/lines"
is "piped: where, utilization and threshold" \
	"${ROWS[1.device]} ${ROWS[1.handle]} ${ROWS[1.parent]} ${ROWS[1.utilization]} ${ROWS[1.threshold]}" \
	"dp0 1: root 1.000 300"
is "piped: the rate in force, and no line's delay" "${ROWS[1.bandwidth_bps]} ${ROWS[1.line_delay_us]}" "256000 -"
timed near "piped: the rates add up to the link's" "${ROWS[1.rate_bps]} + ${ROWS[2.rate_bps]}" 256000 3
timed near "piped: packets a second" "${ROWS[2.packets_per_s]} * 8000" "${ROWS[2.rate_bps]}" 3
timed holds "piped: the flood is queued, dropped and late" \
	"${ROWS[2.backlog_packets]} >= 5 && ${ROWS[2.drops]} >= 150 && ${ROWS[2.late]} >= 50"
stats
timed near "piped: recent p99 is tc's" "${ROWS[2.recent_p99_us]}" "${STATS[0.classes.1.recent_p99_delay_us]}" 20
timeout 20 dynprioctl top --interval 100ms | head -n 3 >/dev/null
is "piped: it ends with its reader" "${PIPESTATUS[0]}" 141

# shows DESCRIPTION REGEX: waits for the screen to match. A line ends with "|".
shows() {
	local i screen

	for ((i = 0; i < 20; i++)); do
		sleep 0.5
		screen=$(term capture-pane -p | tr '\n' '|')
		if [[ $screen =~ $2 ]]; then
			pass "$1"
			return
		fi
	done
	fail "$1" "${screen//|/$'\n'}"
}

must term send-keys "stty -g >$TMP/before; dynprioctl top dp0" Enter
time='[0-9.]+m?s'
full="^dp0  dynprio 1: root  bandwidth 256Kbit\|utilization 100%  threshold 300b\|"
full+="class +rate +pkt/s +backlog +drops +marks +late +p50 +p99\|:1 +[0-9.]+Kbit [^|]*\|"
full+=":2 +[12][0-9][0-9]Kbit +[23][0-9] +[0-9]+p +[1-9][0-9]+ +0 +[1-9][0-9]+ +$time +$time\|+q quits"
shows "terminal: every figure" "$full"
end_job "$sender"

term resize-window -x 32 -y 4
shows "terminal: a small window keeps what matters most" \
	"^dp0 [^|]*\|utilization[^|]*\|class +rate +drops +p99\|q quits; j and k[^|]*\|$"
term send-keys j Down
shows "terminal: it scrolls" "^class [^|]*\|:1 [^|]*\|:2 "
term resize-window -x 1 -y 1 \; run-shell "sleep 0.3" \; resize-window -x 80 -y 12
shows "terminal: and grows again, even from one cell" "^dp0 .*marks.*\|:2 "

tc qdisc del dev dp0 root
shows "terminal: the qdisc is removed" "^no dynprio qdisc on dp0; waiting for one\|+q quits"
ip link del dp0
sleep 1.5
ip link add dp0 type veth peer name dp1
qdisc diffserv3
shows "terminal: the device goes, and comes back with other classes" "unlimited.*\|:3 +0bit +0 "

term send-keys C-z
shows "terminal: Ctrl-Z gives the shell its screen" "prompt stty.*Stopped"
term send-keys fg Enter
shows "terminal: fg takes it again" "^dp0 .*\|:3 "
term send-keys q
shows "terminal: q quits" "prompt stty.*prompt\|+$"
term send-keys "echo status \$?; dynprioctl top; stty -g >$TMP/after; echo over" Enter
shows "terminal: without DEV it finds the qdisc" "^dp0 "
term send-keys C-c
shows "terminal: the exit status is 0, and Ctrl-C quits too" "\|status 0\|over\|"
is "terminal: its modes and cursor are as before" \
	"$(<"$TMP/after") $(term display -p '#{cursor_flag}#{wrap_flag}#{alternate_on}')" \
	"$(<"$TMP/before") 110"

finish
