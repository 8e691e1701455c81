#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# However much is queued, no change or dequeue holds the lock for long, and a change
# loses and reorders nothing. On the exact clock, a microsecond is 1,000 instructions.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

must modprobe nf_conntrack
ROOM=(limit 1000000 memlimit 1gb target 100s)
BACKLOG=$(many 20000)
# Moving one packet takes about a microsecond, so this is a small part of the backlog.
MOST_US=1000

# brief DESCRIPTION COMMAND...
brief() { timed holds "$1 never holds the CPU for long" "$(stalls "${@:2}" 2>"$TMP/said" || cat "$TMP/said") < $MOST_US"; }

qdisc bandwidth 8kbit "${ROOM[@]}"
play --packets 1M --linger 1ms "p,len=100,arrivals=burst,count=$BACKLOG,flows=1500"
for words in "bandwidth 9kbit" nat fifo "bands 1 strict" flows; do
	# shellcheck disable=SC2086 # words
	brief "$words" tc qdisc change dev dp0 root dynprio $words
done
stats
is "and every packet is still there, or sent" "$((STATS[0.qlen] + STATS[0.packets])) ${STATS[0.drops]}" "$BACKLOG 0"
brief "a lower limit" tc qdisc change dev dp0 root dynprio limit $((BACKLOG / 2))
stats
is "which is counted as such" "${STATS[0.overlimit_drops]}" "${STATS[0.drops]}"
holds "and is kept to" "${STATS[0.qlen]} <= $BACKLOG / 2 && ${STATS[0.qlen]} > $BACKLOG / 2 - 100"
brief "a child for the class" tc qdisc add dev dp0 parent 1:1 pfifo
stats
is "which drops what it held" "${STATS[0.qlen]} $((STATS[0.drops] + STATS[0.packets]))" "0 $BACKLOG"

# Packets come and go during each move, as thousands are queued.
qdisc bandwidth 10mbit "${ROOM[@]}"
printf 'qdisc change dev dp0 root dynprio %s\n' nat fifo flows dual-srchost >"$TMP/batch"
later 0.1 tc -batch "$TMP/batch"
play --packets 1M "old,len=100,arrivals=burst,count=$((BACKLOG / 4)),flows=20" \
	new,len=100,arrivals=constant,pps=20k,stop=0.3,flows=20
wait
has "queues change under load" "$(tc qdisc show dev dp0)" dual-srchost
is "and no packet is lost or reordered" "${RESULT[all.lost]} ${RESULT[all.reordered]}" "0 0"

# Each host's GSO packet puts it over 400 turns in debt.
qdisc bandwidth 400mbit no-split-gso dual-srchost host 0.0.0.0/0 weight 0.1 "${ROOM[@]}"
brief "a dequeue among 500 hosts deep in debt" \
	traffic --linger 0.1 big,arrivals=constant,pps=2000,len=63766,gso=1448,count=1000,flows=500,hosts=500
stats
is "all of whose packets are sent" "${STATS[0.packets]}" 44000
finish
