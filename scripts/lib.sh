# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# What the scripts share: where things are, and installing Debian packages.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${DYNPRIO_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/dynprio}
export TOP CACHE
PATH=$PATH:/usr/sbin:/sbin

say() { echo "$*" >&2; }
die() { say "${0##*/}: $*"; exit 1; }

# Some virtual machines have a /dev/kvm that runs no stock kernel, for want of hardware support.
has_kvm() { [ -w /dev/kvm ] && grep -qwE 'vmx|svm' /proc/cpuinfo; }

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# quietly LOG COMMAND...: show the command's output only if it fails.
quietly() {
	local log=$1

	shift
	"$@" >"$log" 2>&1 && return
	tail -n 40 "$log" >&2
	die "failed: $* (see $log)"
}

# locked NAME: wait for, then hold until exit, a lock on one cache entry.
locked() {
	local fd

	mkdir -p "$CACHE"
	exec {fd}>"$CACHE/$1.lock"
	flock "$fd"
}

# Package lists go stale, and a mirror drops superseded kernels.
apt_update() {
	[ -z "$(find "$CACHE/apt.log" -mmin -60 2>/dev/null)" ] || return 0
	mkdir -p "$CACHE"
	as_root apt-get update >"$CACHE/apt.log" 2>&1 ||
		say "apt-get update reported errors; see $CACHE/apt.log"
}

# need PACKAGE...: install those that are missing.
need() {
	local package missing=()

	command -v dpkg-query >/dev/null ||
		die "this needs Debian. Elsewhere, 'make' and 'make selftest' work."
	for package; do
		dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null |
			grep -q 'ok installed' || missing+=("$package")
	done
	[ ${#missing[@]} != 0 ] || return 0
	say "Installing ${missing[*]}"
	apt_update
	quietly "$CACHE/install.log" as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -o DPkg::Lock::Timeout=600 \
		--no-install-recommends "${missing[@]}"
}

# The Debian mirror that this machine is set up to use.
mirror() {
	apt_update
	# shellcheck disable=SC2016 # apt expands these itself
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1
}
