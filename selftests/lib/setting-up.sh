# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# For dynprio-setup on a link whose far end answers pings, which shows that
# packets get through both directions' qdiscs and filters to the stack.
#
#	192.0.2.2 wan ======= isp 192.0.2.1, in the namespace "isp"

# shellcheck source=selftests/lib/netns.sh
. "$(dirname "${BASH_SOURCE[0]}")/netns.sh"

# shellcheck disable=SC2034 # the tests read them
upload="upload = bandwidth 19mbit" download="download = bandwidth 90mbit ingress"

# Some kernels make two ifbs of their own when the module loads.
must ip -batch - <<END
netns add isp
link add probe type ifb
link del probe
END

# new_link: a bare wan, with nothing left of the last one.
new_link() {
	must ip -batch - <<-END
		$(sed -n 's/^ *\(wan[^:]*\|ifb[-4][^:]*\):.*/link del \1/p' /proc/net/dev)
		link add wan ${QUEUES:+numtxqueues $QUEUES} type veth peer name isp netns isp
		address add 192.0.2.2/24 dev wan
		link set wan up
	END
	must ip -n isp -batch - <<<$'address add 192.0.2.1/24 dev isp\nlink set isp up'
}

# apply_to DEV LINE...
apply_to() {
	printf '%s\n' "${@:2}" >"$TMP/conf"
	dynprio-setup apply "$1" "$TMP/conf"
}

# verdict PART COMMAND...: "silent"; or "warns" or "refuses", in words that have PART.
verdict() {
	local said status=0

	said=$("${@:2}" 2>&1) || status=$?
	case "$status $said" in
	"0 ") echo silent ;;
	"0 "*warning:*"$1"*) echo warns ;;
	"1 "*"$1"*) echo refuses ;;
	*) echo "status $status: $said" ;;
	esac
}

# pinned_programs: xdp-pass and tc-drop, in $TMP/bpf.
pinned_programs() {
	mkdir "$TMP/bpf"
	must mount -t bpf bpf "$TMP/bpf"
	at_exit "umount $TMP/bpf"
	must bpf-verdict xdp 2 "$TMP/bpf/xdp-pass"
	must bpf-verdict tc 2 "$TMP/bpf/tc-drop"
}

answers() { ping -nq -c 1 -W 2 192.0.2.1; }

# state: every device's names, qdiscs and ingress filters, less the numbers that run on.
state() {
	{
		ip link show | awk '/^[0-9]/ { sub(/@.*/, "", $2); print $2 } /altname/'
		tc qdisc show
		sed -n 's/^ *\(wan[^:]*\):.*/filter show dev \1 ingress/p' /proc/net/dev | tc -batch -
	} | sed -E 's/(refcnt|index) [0-9]+//'
}

# through IFB [KIND]: whether a ping's answer passes the dynprio on it.
through() {
	local before

	stats "$1"
	before=${STATS[0.packets]}
	answers && stats "$1" && [ "${STATS[0.kind]}" = "\"${2:-dynprio}\"" ] &&
		((STATS[0.packets] > before))
}

# home_recipe: the manual's commands for a home router.
home_recipe() {
	must ip link add ifb-wan up type ifb
	must tc -batch - <<-END
		qdisc add dev wan root dynprio bandwidth 10mbit
		qdisc add dev ifb-wan root dynprio bandwidth 50mbit ingress
		qdisc add dev wan clsact
		filter add dev wan ingress matchall action mirred egress redirect dev ifb-wan
	END
}

# unrecorded: what dynprio-setup makes of both lines, but made with ip and tc.
unrecorded() {
	must ip link add ifb-wan up type ifb
	must tc -batch - <<-END
		qdisc add dev ifb-wan root handle 1: dynprio bandwidth 90mbit ingress
		qdisc add dev wan clsact
		filter add dev wan ingress pref 40000 matchall action mirred egress redirect dev ifb-wan
		qdisc add dev wan root handle 1: dynprio bandwidth 19mbit
	END
}
