#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# matrix.sh [KERNEL...]
#
# The selftests on the oldest and the newest kernel; `make test` has the one in
# between. The newest is run with Debian 13's tc, 6.15, in place of this machine's.
# shellcheck source=selftests/lib/relay.sh
. "$(dirname "$0")/../lib/relay.sh"

# These measure the core's decisions, which are the same on every kernel.
CORE_ONLY='/(deadlines|disciplines|lane|plan|ratios|replay)\.sh'
read -ra tests <<<"${MATRIX_TESTS:-$(printf '%s\n' selftests/netns/*.sh | grep -vE "$CORE_ONLY" | xargs)}"
scripts/prepare "${tests[@]}" || exit

# It runs on its own release's libraries, by way of that release's loader.
newer_tc() {
	local root libs

	root=$(scripts/debian-root trixie) || return
	libs=$root/usr/lib/x86_64-linux-gnu
	mkdir -p "$1"
	printf '#!/bin/sh\nexec "%s" --library-path "%s" "%s" "$@"\n' \
		"$libs/ld-linux-x86-64.so.2" "$libs" "$root/usr/sbin/tc" >"$1/tc"
	chmod +x "$1/tc"
}

[ $# != 0 ] || set -- 6.1 newest
for kernel; do
	tools=$TOP/.build/tc-for-$kernel
	if [ "$kernel" = newest ]; then
		newer_tc "$tools" || exit
		has "the newer tc runs" "$("$tools/tc" -V)" iproute2-6.15
	fi
	ok "$kernel: the module builds without warnings" scripts/build-module "$kernel"
	# shellcheck disable=SC2016 # the guest's shell expands these
	relay "$kernel" scripts/guest -k "$kernel" -t 7200 env "DYNPRIO_TRACES=${DYNPRIO_TRACES:-}" \
		bash -c 'PATH=$0:$PATH; uname -r; tc -V; exec selftests/run "$@"' "$tools" "${tests[@]}"
done
finish
