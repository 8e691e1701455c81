#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Who is using the link, as dynprioctl top --hosts and tc show it.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

qdisc
refuses "without host-stats" 'dp0: "host-stats" is off' dynprioctl top --hosts
qdisc flows host-stats
refuses "in a mode without hosts" "hosts are not told apart" dynprioctl top --hosts

# The IPv4 host sends 240 kbit/s in each of two classes, and the IPv6 host 320 in one.
qdisc bandwidth 10mbit dual-srchost host-stats host6-prefix 64
traffic --help &>/dev/null
later 3 dynprioctl metrics --output "$TMP/metrics"
later 3 dynprioctl top --hosts --interval 50ms --count 1 >"$TMP/lines"
later 3 tc -s class show dev dp0 >"$TMP/classes"
play {a\,dscp=46\,pps=60,b\,pps=60,c\,encap=ipv6\,pps=80}",len=500,arrivals=constant,stop=8"
wait
is "each host once, the busiest first" "$(awk '{ print $5 }' "$TMP/lines" | xargs)" \
	"host 10.0.1.9 fd00::/64"
timed near "a host's rate is the sum over its classes" "$(awk 'NR == 2 { print $6 }' "$TMP/lines")" 480000 15
timed near "in bits a second" "$(awk 'NR == 3 { print $6 }' "$TMP/lines")" 320000 15
is "tc lists them by class" "$(awk '$1 == "host" { print $2 }' "$TMP/classes" | xargs)" \
	"10.0.1.9 fd00::/64 10.0.1.9"
timed near "metrics count a host's bytes: three seconds of 40,000" \
	"$(awk '/^dynprio_host_sent_bytes_total.*fd00::/ { print $2 }' "$TMP/metrics")" 120000 15
finish
