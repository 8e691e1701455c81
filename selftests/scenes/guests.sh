# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# What `run` and `households` share: starting guests, and keeping figures between runs.
#
#   PLAYERS which play anew: dynprio, peer, idle or again (all). The others keep their figures
#   OURS    more options for dynprio
#   JOBS    how many guests run at once (one for each CPU)
#   ON      a kernel of scripts/guest, in place of User Mode Linux

# shellcheck source=scripts/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/lib.sh"
cd "$TOP" || exit

ALL_PLAYERS=(dynprio peer idle again)
: "${JOBS:=$(nproc)}"
# shellcheck disable=SC2034 # for the caller
read -ra more_ours <<<"${OURS:-}"
read -ra anew <<<"${PLAYERS:-${ALL_PLAYERS[*]}}"
for who in "${anew[@]}"; do
	[[ " ${ALL_PLAYERS[*]} " == *" $who "* ]] || die "PLAYERS are of ${ALL_PLAYERS[*]}, not \"$who\""
done

# forget_figures SETTINGS PLAYED DIRECTORY SEEDS: removes those of PLAYERS, or everyone's if the
# settings are not what the file PLAYED remembers. SEEDS is a pattern.
forget_figures() {
	local now who players=("${anew[@]}") files=()

	now="${ON:-} $(<"$1")"
	[[ -e $2 && $(<"$2") == "$now" ]] || players=("${ALL_PLAYERS[@]}")
	echo "$now" >"$2"
	# shellcheck disable=SC2206 # it is a pattern
	for who in "${players[@]}"; do files+=("$3/$who".$4); done
	rm -f "${files[@]}"
}

# prepare_guests SECONDS: builds what they need, and gives each that long.
prepare_guests() {
	scripts/prepare "$0"
	DYNPRIO_MODULES=${DYNPRIO_MODULES:-$(scripts/build-module "${ON:-scenes}")}
	export DYNPRIO_MODULES DYNPRIO_SECONDS=${DYNPRIO_SECONDS:-$1}
}

allowed_cpus() {
	awk -F '[\t,]' '/^Cpus_allowed_list/ {
		for (i = 2; i <= NF; i++) {
			n = split($i, range, "-")
			for (cpu = range[1]; cpu <= range[n]; cpu++) print cpu
		} }' /proc/self/status
}

# in_guest DIRECTORY COMMAND...: a guest that fails leaves the file `failed` there.
# UML switches processes for each system call, which is far quicker on one CPU than across two.
in_guest() {
	local cpus guest=(scripts/uml -k scenes) TIMEFORMAT='%U %S'

	[ -z "${ON:-}" ] || guest=(scripts/guest -k "$ON")
	mapfile -t cpus < <(allowed_cpus)
	{
		time taskset -c "${cpus[(FIRST_CPU + SLOT) % ${#cpus[@]}]}" "${guest[@]}" -o "$1" \
			env "DYNPRIO_AUTORATE=${DYNPRIO_AUTORATE:-}" "${@:2}" >>"$1/log" 2>&1
	} 2>>"$1/seconds" || touch "$1/failed"
}

# in_guests: does so for each line of its input. Runs side by side do not all start at CPU 0.
in_guests() {
	export -f in_guest allowed_cpus
	FIRST_CPU=$RANDOM xargs -r -L 1 -P "$JOBS" --process-slot-var SLOT bash -c 'in_guest "$@"' -
}

# report PROGRAM ARGUMENT...: one of the awk programs here.
report() {
	echo "TAP version 13"
	awk -v library=1 -f selftests/lib/calc.awk -f selftests/scenes/verdicts.awk \
		-f "selftests/scenes/$1" "${@:2}"
}
