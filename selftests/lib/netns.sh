# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# For tests that need a kernel. Each runs in namespaces of its own, with
#
#	traffic --> [qdisc 1:] dp0 ======= dp1 --> traffic
#
# and touches no other interface. The kernel must already have sch_dynprio.
# QUEUES, if set, is the number of dp0's transmit queues.

if [ -z "${DYNPRIO_UNSHARED:-}" ]; then
	DYNPRIO_UNSHARED=1 exec unshare --net --mount "$BASH" "$0" "$@"
fi
unset DYNPRIO_UNSHARED

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/tap.sh"
export TC_LIB_DIR=${TC_LIB_DIR:-$TOP/tc/plugin}

# What `traffic` measured, and what tc reports.
# shellcheck disable=SC2034 # the tests read them
declare -A RESULT STATS

# No router solicitations among the test's packets, and private names for namespaces.
[ ! -d /proc/sys/net/ipv6 ] || echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
mkdir -p /run/netns
mount -t tmpfs netns /run/netns
ip -batch - <<END || exit
link add dp0 ${QUEUES:+numtxqueues $QUEUES} type veth peer name dp1
link set dp0 up
link set dp1 up
END

# must COMMAND...: set-up, without which the rest would mean nothing.
must() { "$@" || { echo "Bail out! failed: $*"; exit 1; }; }

# For benchmarks: its garbage collector scans every bucket, and that would count as shaping.
# The size is the whole kernel's, and only the first namespace may set it.
shrink_conntrack() {
	must test -n "${DYNPRIO_GUEST:-}"
	must nsenter -t 1 -n sh -c 'echo 1024 >/sys/module/nf_conntrack/parameters/hashsize'
}

# root KIND OPTION...: a new root qdisc on dp0.
root() {
	tc qdisc del dev dp0 root 2>/dev/null
	must tc qdisc add dev dp0 root handle 1: "$@"
}

qdisc() { root dynprio "$@"; }
change() { tc qdisc change dev dp0 root handle 1: dynprio "$@"; }

# host_rules FIRST LAST: the words of that many rules, each for one address.
host_rules() { seq -s ' ' -f 'host 2001:db8::%g weight 2' "$1" "$2"; }

# as_default COMMAND...: with dynprio as default_qdisc. That setting is the whole
# machine's, so only a guest's may be changed.
as_default() {
	local setting=/proc/sys/net/core/default_qdisc was

	must test -n "${DYNPRIO_GUEST:-}"
	was=$(nsenter -t 1 -n cat $setting)
	must nsenter -t 1 -n sh -c "echo dynprio >$setting"
	must "$@"
	must nsenter -t 1 -n sh -c "echo $was >$setting"
}

# play ARGUMENT...: runs `traffic`, for ${RESULT[STREAM.KEY]}.
play() { collect RESULT traffic "$@"; }

# busy COMMAND...: with the CPU never idle. A guest's clock leaps ahead while it
# idles over a program's files, and a backlog would drain meanwhile.
busy() {
	local spinner status=0

	# Where computing takes no time, a spinner would stop the clock.
	[ "${DYNPRIO_GUEST:-}" != exact-scenes ] || { "$@"; return; }
	while kill -0 $$; do :; done &
	spinner=$!
	"$@" || status=$?
	kill $spinner
	wait $spinner 2>/dev/null
	return $status
}

# later SECONDS COMMAND...: in the background, that long after dp0 next sends.
# The shell keeps the time itself, as starting `sleep` would let the clock leap.
later() {
	local before

	before=$(dp0_counters)
	(
		exec {silent}<> <(:)
		for ((i = 0; i < 10000; i++)); do
			[ "$(dp0_counters)" = "$before" ] || break
			read -rt 0.002 -u "$silent"
		done
		read -rt "$1" -u "$silent"
		busy "${@:2}"
	) &
}

# under_way SECONDS: returns that long after dp0 next sends.
under_way() {
	later "$1" true
	wait $!
}

dp0_counters() {
	local name counters

	while read -r name counters; do
		[[ $name != dp0:* ]] || echo "$name$counters"
	done </proc/net/dev
}

# stats [DEV]: tc's JSON, for ${STATS[0.classes.2.drops]}. The root qdisc is 0.
# shellcheck disable=SC2120 # DEV is optional
stats() { collect STATS flat tc -s -j qdisc show dev "${1:-dp0}"; }

# levels: the same for the generic counts alone. Older tc's JSON for hfsc is broken.
levels() {
	# shellcheck disable=SC2016 # awk's own fields
	collect STATS awk '
		$1 == "qdisc" { n = count++; print n ".kind=\"" $2 "\"" }
		$1 == "Sent" { print n ".packets=" $4 "\n" n ".drops=" $7 + 0 }
		$1 == "backlog" { print n ".backlog=" $2 + 0 "\n" n ".qlen=" $3 + 0 }' \
		<(tc -s qdisc show dev dp0)
}

# per_class KEY: that statistic of the root's every class, as words.
per_class() {
	local i values=()

	for ((i = 0; i < ${STATS[0.options.bands]}; i++)); do
		values+=("${STATS[0.classes.$i.$1]}")
	done
	echo "${values[*]}"
}

# classes KEYS LOAD...: streams c1, c2... that name classes 1:1, 1:2...
classes() {
	local i

	for ((i = 2; i <= $#; i++)); do
		echo "c$((i - 1)),priority=$((0x10000 + i - 1)),load=${!i}${1:+,$1}"
	done
}

# Delays are exact only where the clock counts instructions, and none is
# slowed by a sanitizer.
exact_time() { [[ ${DYNPRIO_GUEST:-} == exact-* && $DYNPRIO_GUEST != *debug ]]; }

# timed CHECK DESCRIPTION ...: a check that needs exact time.
timed() {
	if exact_time; then "$@"; else skip "$2" "needs the guest's exact clock"; fi
}

# many COUNT: a sample that only timed checks need at its full size.
many() { if exact_time; then echo "$1"; else echo $(($1 / 10)); fi; }

# Whether to run the cases that only repeat a check on more packets or other options.
# long/accuracy.sh asks for them.
in_full() { [ -n "${DYNPRIO_FULL:-}" ]; }

# load_module NAME: one of selftests/modules, until the test ends.
load_module() {
	must insmod "$DYNPRIO_MODULES/dynprio_$1.ko"
	at_exit "rmmod dynprio_$1"
}

# ask_module NAME WORD...: runs it, and prints its answer.
ask_module() {
	local file=/sys/module/dynprio_$1/parameters/run

	echo "${*:2}" >"$file" && cat "$file"
}

# have KIND...: whether the kernel has these qdiscs.
have() {
	local kind

	for kind; do
		[ -d "/sys/module/sch_$kind" ] || modprobe -q "sch_$kind" || return
	done
}
