#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# dynprioctl metrics against tc's figures, and against waits measured outside
# the qdisc. host/promtool.sh checks its syntax.
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"

# value NAME LABELS: of each series that has these labels, in $TMP/metrics.
value() { grep "^dynprio_$1{.*$2" "$TMP/metrics" | awk '{ printf "%s%s", sep, $NF; sep = " " }'; }

is "with no qdisc, it says so" "$(dynprioctl metrics | grep -v '^#')" "dynprio_qdiscs 0"
refuses "no such device" 'no device "nope"' dynprioctl metrics nope
refuses "no qdisc on the device" "no dynprio qdisc on dp0" dynprioctl metrics dp0

qdisc bandwidth 10mbit edf 2ms 8ms fifo short 300 limit 30
play --packets 2000 --records "$TMP/records" a,dscp=46,load=0.3 b,load=0.75
stats
ok "it needs no privilege" setpriv --reuid 65534 --inh-caps -all dynprioctl metrics
dynprioctl metrics dev dp0 >"$TMP/metrics"
for key in sent_packets sent_bytes drops late ack_drops; do
	is "$key is tc's" "$(value "${key}_total" 'device="dp0",handle="1:",parent="root"')" \
		"$(per_class $key)"
done
for key in flows bulk_flows; do
	is "$key is tc's" "$(value $key 'device="dp0"')" "$(per_class $key)"
done
is "rate and threshold" "$(value bandwidth_bytes_per_second '') $(value threshold_bytes '')" \
	"1250000 300"
is "the histogram counts each sent packet" \
	"$(value wait_seconds_count '') $(value wait_seconds_bucket +Inf)" \
	"${RESULT[a.received]} ${RESULT[b.received]} ${RESULT[a.received]} ${RESULT[b.received]}"
timed near "its sum is in seconds" "$(value wait_seconds_sum 'class="2"')" \
	"${RESULT[b.mean_us]} * ${RESULT[b.received]} / 1e6" 1

# The wait outside also has the way through the stack, of some microseconds.
# shellcheck disable=SC2016 # awk's own fields
timed is "each bucket holds the packets that waited no longer" "$(awk -F '[," ]+' '
	NR == FNR { if ($4 == 1 && $5 >= 0) wait[n++] = $5 / 1e6; next }
	/_bucket.*class="2",le="[0-9]/ {
		le = $(NF - 2); least = most = 0; buckets++
		for (i in wait) { least += wait[i] <= le; most += wait[i] <= le + 20e-6 }
		if ($NF < least || $NF > most) print le ": " $NF " is not " least " to " most
	}
	END { print buckets " buckets" }' "$TMP/records" "$TMP/metrics")" "40 buckets"

mkdir "$TMP/collector"
(umask 022 && dynprioctl metrics dp0 --output "$TMP/collector/dynprio.prom")
is "--output leaves one file, which the collector may read" \
	"$(stat -c %a "$TMP"/collector/*) $(grep -c ^dynprio_drops "$TMP"/collector/*)" "644 2"
refuses "--output, when the device has gone" "no device" \
	dynprioctl metrics nope --output "$TMP/collector/dynprio.prom"
is "leaves no stale figures" "$(grep -v '^#' "$TMP"/collector/*)" 'dynprio_qdiscs{device="nope"} 0'
must tc qdisc add dev dp1 root dynprio
for dev in dp0 dp1; do
	must dynprioctl metrics $dev --output "$TMP/collector/$dev.prom"
done
must tc qdisc del dev dp1 root
is "several devices' files share no series, which a collector would refuse" \
	"$(sed '/^#/d; s/ [^ ]*$//' "$TMP"/collector/*.prom | sort | uniq -d)" ""
is "and each has its count" "$(grep -h ^dynprio_qdiscs "$TMP"/collector/dp?.prom)" \
	$'dynprio_qdiscs{device="dp0"} 1\ndynprio_qdiscs{device="dp1"} 1'
refuses "--output into no directory" "No such file" dynprioctl metrics --output "$TMP/no/file"
refuses "--output onto a directory" "not a regular file" dynprioctl metrics --output "$TMP/collector"

counts() { dynprioctl metrics "$1" | sed -n 's/^dynprio_qdiscs{device="\(.*\)"} /\1=/p' | xargs; }
apply() { printf '%s\n' "$@" >"$TMP/conf" && dynprio-setup apply --ifb inward dp1 "$TMP/conf"; }
must apply "upload = bandwidth 1mbit" "download = bandwidth 8mbit ingress"
dynprioctl metrics dp1 >"$TMP/metrics"
is "a device's metrics have its upload and its download" \
	"$(value bandwidth_bytes_per_second 'device="dp1"') $(value bandwidth_bytes_per_second 'device="inward"')" \
	"125000 1000000"
is "with a count for each" "$(counts dp1)" "dp1=1 inward=1"
is "which anyone may read" "$(setpriv --reuid 65534 dynprioctl metrics dp1 | grep -c '^dynprio_qdiscs.* 1$')" 2
must tc filter del dev dp1 ingress
is "a download that no longer reaches its qdisc counts 0" "$(counts dp1)" "dp1=1 inward=0"
must apply "upload = bandwidth 1mbit" "download = bandwidth 8mbit ingress"
must tc qdisc del dev dp1 root
is "and so does an upload that has lost its own" "$(counts dp1)" "dp1=0 inward=1"
must apply "download = bandwidth 8mbit ingress"
is "a direction that the file leaves out has no count to alert on" "$(counts dp1)" "inward=1"
must dynprio-setup remove dp1

odd=$'a"b\\c\xff\e\xc3\xa9'
must ip link add "$odd" numtxqueues 8 numrxqueues 8 type veth peer name other
must tc qdisc add dev "$odd" root handle 1: mq
for ((i = 1; i <= 8; i++)); do
	echo "qdisc add dev DEV parent 1:$i dynprio strict bands $((2 * i))"
done | DEV=$odd awk '{ $4 = ENVIRON["DEV"] } 1' | must tc -batch -
dynprioctl metrics "$odd" >"$TMP/metrics"
has "a device's name is escaped" "$(<"$TMP/metrics")" $'{device="a\\"b\\\\c\\\\xff\\\\x1b\xc3\xa9",'
is "under mq, each queue has its own classes, over several netlink messages" \
	"$(awk -F '"' '/_count/ { n[$(NF - 3)]++ } END { for (i = 1; i <= 8; i++) printf "%d ", n["1:" i] }' \
		"$TMP/metrics")" "2 4 6 8 10 12 14 16 "

if [ -n "${DYNPRIO_GUEST:-}" ]; then
	must ip link add many numtxqueues 4 type dummy
	must ip link set many up
	as_default tc qdisc add dev many root handle 1: mq
	traffic --tx many --rx many --packets 200 --linger 0.1 a,pps=1000,flows=7 >/dev/null
	stats many
	dynprioctl metrics many >"$TMP/metrics"
	got='' wanted=''
	for i in 1 2 3 4; do
		got+="$(value wait_seconds_count "handle=\"0:\",parent=${STATS[$i.parent]},class=\"3\"") "
		wanted+="${STATS[$i.classes.2.sent_packets]} "
	done
	is "qdiscs that all have handle 0 keep their own histograms" "$got" "$wanted"
fi

finish
